"""The rows above a table: header fields, titles, and units such as «в тыс. руб.»."""

import re

from msgspec.structs import replace

from recon.core.statements.statement import Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, CellError, Draft, HeaderCell, Heading, Row, text_of
from recon.intake.common.fields import HEADER_FIELDS
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import label_of, said_of_header
from recon.intake.values.dates import dates_in, is_date
from recon.intake.values.numbers import is_blank, looks_like_number
from recon.intake.values.texts import clean

_LONGEST_TITLE = 1000
_UNITS = re.compile(
    r"(?:единиц[аы]\s+измерения|ед\.\s*изм\.?|\bin|\bв|^|[(,])[\s:]*(?P<units>[^(),:]{1,30})\)?\.?$",
    re.IGNORECASE,
)
_SCALED = re.compile(
    r"(?<![0-9])(?<![0-9] )\b(?:тыс|тысячах|млн|миллионах)\.?\s*"
    r"(?:\w+\s)?(?:руб|р\.|₽|долл|евро|юан|rub|usd)"
    r"|\bв\s+(?:тысячах|миллионах)\b(?!\s*(?:шт|па[её]в|кв))"
    r"|\bin\s+(?:thousands|millions)\b|\b(?:rub|usd)\s*(?:'000|thousands?|millions?|mln)\b",
    re.IGNORECASE,
)
_IN_KOPECKS = re.compile(
    r"(?!.*(?:руб|[0-9] коп)).*(?:\bв копейках|(?:_|, |\()(?:коп|kop\w*)\.?\)?$)", re.I
)
_FIGURE_IN_TEXT = re.compile(
    r"(?<=[\s:=])(?<![0-9]\s)(-?[0-9]+(?:[\s,.][0-9]{3})*"
    r"(?:[.,][0-9]+|\s?руб\.?\s?[0-9]{2}\s?коп\.?)?)(?=(?<=коп\.)|\s*(?:$|[(₽]|[.;]$|руб|шт|RUB))"
)
_LISTED = re.compile(r"-?[0-9]{1,3}(?:[\s,.][0-9]{3})+[.,][0-9]{2}\s*(?:руб\w*|₽|RUB)?[.;,]*")
_SAID_AS = {"date": "на", "fund": "Фонд:"}
_MONEY = frozenset({"value", "amount", "accrued", "nav", "total_assets", "total_liabilities"})


def header_cells(row: Row, place: Place) -> tuple[list[HeaderCell], list[Cell]]:
    """The `name, value` pairs that the row holds, and the cells left over."""
    cells = [part for cell in row if cell != "" for part in _pairs_in(cell)]
    found: list[HeaderCell] = []
    if len(cells) > 2 and text_of(cells[0]).rstrip(".").isdigit():
        del cells[0]  # The row's own number.
    while cells and isinstance(label := cells[0], str) and len(label) < _LONGEST_TITLE:
        name, colon, value = label.partition("=" if "=" in label.partition(":")[0] else ":")
        if colon and value.strip() and (heading := vocabulary.header_field(name)):
            found.append(HeaderCell(heading, value.strip(), place))
            del cells[0]
        elif heading := vocabulary.header_field(label):
            found.append(HeaderCell(heading, cells[1] if len(cells) > 1 else "", place))
            del cells[:2]
        else:
            break
        if cells and vocabulary.is_units(text_of(cells[0])):
            last = found.pop()
            units = f"{last.heading.text} {text_of(cells.pop(0))}"
            found.append(HeaderCell(vocabulary.with_units(units, heading.field), last.cell, place))
    return found, cells


def _pairs_in(cell: Cell) -> list[Cell]:
    """«Фонд: Север   Дата: 14.02.2024» is two."""
    if (
        not isinstance(cell, str)
        or len(cell) > _LONGEST_TITLE
        or cell.count(":") + cell.count("=") < 2
    ):
        return [cell]
    return list(re.split(r"(?:\s{2,}|[;|]\s*)(?=[^\W\d][\w ]{1,30}[:=])", cell))


def read_preamble_row(row: Row, place: Place, draft: Draft) -> None:
    if not take_header_row(row, place, draft):
        take_title(row, place, draft)


def take_header_row(row: Row, place: Place, draft: Draft) -> bool:
    """Whether the row states header fields. A total with several figures is left to its table."""
    found, rest = header_cells(row, place)
    if not found:
        return False
    last = found[-1]
    if last.heading.field == "date" and said_of_header(text_of(last.cell)):
        # «Дата | СЧА» are the names of two columns.
        return False
    is_number = HEADER_FIELDS[last.heading.field or ""] == "number"
    if rest and draft.separator == "," and (is_number or last.heading.text == last.heading.field):
        # An unquoted decimal comma leaves the kopecks in a cell of their own.
        expected = _("one value after the name; put a value that contains the separator in quotes")
        draft.complain(CellError("extra_cells", expected), place, last.heading.text, label_of(rest))
    elif is_number and (rest or (len(found) == 1 and _is_own_wording(last))):
        return False
    elif rest:
        draft.titles.append((label_of(rest), place))
    for cell in found:
        _take_header_cell(cell, draft)
    return True


def _take_header_cell(found: HeaderCell, draft: Draft) -> None:
    """Beside a name that people wrote there may be more than the value."""
    heading, text, place = found.heading, text_of(found.cell), found.place or Place(0)
    if (
        heading.text != heading.field
        and heading.field == "date"
        and dates_in(text)
        and not is_date(text)
    ):
        draft.titles.append((f"{heading.text} на {text}", place))
    elif heading.field == "currency" and scale_in(text):
        draft.titles.append((f"{heading.text}: {text}", place))
    else:
        draft.header.append(found)
        if heading.field == "fund":
            draft.notes.append((text, place))


def _is_own_wording(found: HeaderCell) -> bool:
    """Only a field's own name is taken on trust. «Итого активы» is checked as any total is."""
    is_total = found.heading.field in ("nav", "total_assets", "total_liabilities")
    return is_total and looks_like_number(found.cell) and found.heading.text != found.heading.field


def take_title(row: Row, place: Place, draft: Draft) -> None:
    cells = [cell for cell in row if cell != ""]
    text = clean(" ".join(map(text_of, cells))[:_LONGEST_TITLE])
    draft.titles.append((text, place))
    if len(cells) == 2 and not is_blank(cells[1]):
        draft.warnings.append(Notice("unknown_header", {"text": text[:100]}, (place,)))


def take_later_row(row: Row, place: Place, draft: Draft, *, is_last: bool) -> bool:
    """Whether a row of words in or under a table states header fields.

    `is_last`: no figures follow it, so that «Дата» in it is that of a signature.
    """
    found, rest = header_cells(row, place)
    is_canonical = all(cell.heading.text == cell.heading.field for cell in found)
    if found and not rest and is_canonical:
        draft.header += found
        return True
    is_stated = bool(found) and all(cell.cell != "" for cell in found) and names_statement(row)
    if not (
        is_last
        and is_stated
        and vocabulary.key_of(found[0].heading.text) == vocabulary.key_of("дата")
    ):
        names = (
            f"{_SAID_AS.get(cell.heading.field or '', '')} {text_of(cell.cell)}" for cell in found
        )
        draft.notes.append((" ".join(names) if is_stated else label_of(row), place))
    return is_stated


def names_statement(row: Row) -> bool:
    """Whether the row gives a fund, a date or a currency, which may be written as a number."""
    found, rest = header_cells(row, Place(0))
    is_worded = all(HEADER_FIELDS[cell.heading.field or ""] != "number" for cell in found)
    return bool(found) and is_worded and not rest


def with_figure_apart(row: Row) -> Row:
    """«Стоимость чистых активов: 1 234,50 руб.» in one cell, as a name and a figure."""
    filled = [cell for cell in row if cell != ""]
    if len(filled) != 1 or not isinstance(text := filled[0], str) or len(text) > _LONGEST_TITLE:
        return row
    for found in _FIGURE_IN_TEXT.finditer(text):
        name = re.sub(
            r"\s+(?:составля[ею]т|составила|равна)$", "", text[: found.start()].strip(" :=–—-.…_")
        )
        # A list in a letter has an amount at the end of each of its rows.
        is_listed = _LISTED.fullmatch(text, found.start()) and any(map(str.isalpha, name))
        # «Таким образом, СЧА составляет…»
        clauses = (name, name.rpartition(", ")[2])
        if (named := next(filter(said_of_header, clauses), None)) or is_listed:
            return [named or name, found[1]]
    return row


def take_header_columns(grid: Grid, draft: Draft) -> bool:
    """Takes the totals that stand in columns of their own. True if the table has nothing else."""
    is_one_row = len(grid.rows) - len(grid.wordy) == 1
    numbers, others = [], []
    for at, heading in enumerate(grid.headings):
        said, named = said_of_header(heading.text), vocabulary.header_field(heading.text)
        if is_one_row and not named and is_date(first := text_of(grid.rows[-1][at])):
            draft.titles.append((f"{heading.text} {first}", grid.place(0)))
        if not (said or named) or (heading.field and not is_one_row):
            continue
        if len(cells := set(grid.columns[at]) - {""}) != 1:
            continue
        cell, place = cells.pop(), grid.place(0)
        if said and said in HEADER_FIELDS and looks_like_number(cell):
            numbers.append(HeaderCell(vocabulary.with_units(heading.text, said.value), cell, place))
        elif named and not said:
            others.append(HeaderCell(named, cell, place))
    has_nav = any(found.heading.field == "nav" for found in numbers)
    is_all = is_one_row and has_nav and not grid.having("kind", "id", "isin", "name")
    if is_all or (has_nav and not is_one_row):
        draft.header += [*numbers, *others] if is_all else numbers
    return is_all


def apply_units(grids: list[Grid], draft: Draft) -> None:
    """A title's «тыс. руб.» holds for the tables under it, and a title sheet's for all."""
    with_tables = {grid.sheet.name for grid in grids if grid.heading_row}
    notes = [
        (label_of(row), Place(number, grid.sheet.name))
        for grid in grids
        for number, row in (zip(grid.numbers, grid.rows, strict=True) if grid.wordy else ())
        if number in grid.wordy and scale_in(label_of(row))
    ]
    own = [title for grid in grids for title in grid.titles]
    for text, place in dict.fromkeys([*draft.titles, *notes, *own]):
        if (units := _units_in(text)) is None:
            continue
        is_general = (text, place) in draft.titles or (text, place) in notes
        if units.currency and (text, place) in draft.titles:
            draft.header.append(HeaderCell(Heading(text, "currency"), units.currency, place))
        sheets = {place.sheet} if place.sheet in with_tables else {place.sheet, *with_tables}
        for grid in grids if units.scale or not is_general else ():
            if (text, place) in grid.titles or (is_general and grid.sheet.name in sheets):
                grid.scale = units.scale
        if units.scale:
            draft.warnings.append(Notice("scaled", {"text": text[:100]}, (place,)))
            draft.header[:] = (
                replace(cell, heading=scaled(cell.heading, units.scale))
                if is_general and cell.place and cell.place.sheet in sheets
                else cell
                for cell in draft.header
            )


def _units_in(title: str) -> Heading | None:
    tail = title[-80:]
    for start in range(len(tail)):
        found = _UNITS.match(tail, start)
        if found and vocabulary.is_units(found["units"]):
            units = vocabulary.with_units(f"value {found['units']}", None)
            return replace(units, scale=units.scale or scale_in(title))
    scale = scale_in(title)
    return Heading(title, scale=scale) if scale else None


def scale_in(text: str) -> int:
    """The power of ten of «тыс. руб.» anywhere in the text, unless it is an amount's own."""
    if _IN_KOPECKS.match(text):
        return -2
    found = _SCALED.search(text)
    return vocabulary.scale_of(vocabulary.words_of(found[0])) if found else 0


def scaled(heading: Heading, scale: int) -> Heading:
    has_own_units = heading.scale or heading.currency
    return (
        heading if has_own_units or heading.field not in _MONEY else replace(heading, scale=scale)
    )
