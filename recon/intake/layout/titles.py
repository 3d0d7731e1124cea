"""The rows above a table: header fields, titles, and units such as «в тыс. руб.»."""

import re

from msgspec.structs import replace

from recon.core.statements.statement import Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, CellError, Draft, HeaderCell, Heading, Row, text_of
from recon.intake.common.fields import HEADER_FIELDS
from recon.intake.values.numbers import is_blank
from recon.intake.values.texts import clean

_LONGEST_TITLE = 1000
_UNITS = re.compile(
    r"(?:единиц[аы]\s+измерения|ед\.\s*изм\.?|\bin|\bв|^|[(,])[\s:]*(?P<units>[^(),:]{1,30})\)?\.?$",
    re.IGNORECASE,
)
_MONEY = frozenset({"value", "amount", "accrued", "nav", "total_assets", "total_liabilities"})


def header_cells(row: Row, place: Place) -> tuple[list[HeaderCell], list[Cell]]:
    """The `name, value` pairs that the row holds, and the cells left over."""
    cells = [cell for cell in row if cell != ""]
    found: list[HeaderCell] = []
    if len(cells) > 2 and text_of(cells[0]).rstrip(".").isdigit():
        del cells[0]  # The row's own number.
    while cells and isinstance(label := cells[0], str) and len(label) < _LONGEST_TITLE:
        name, colon, value = label.partition(":")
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


def read_preamble_row(row: Row, place: Place, draft: Draft) -> None:
    found, rest = header_cells(row, place)
    draft.header += found
    if not rest:
        return
    text = clean(" ".join(map(text_of, rest))[:_LONGEST_TITLE])
    if not found:
        draft.titles.append((text, place))
        if len(rest) == 2 and not is_blank(rest[1]):
            draft.warnings.append(Notice("unknown_header", {"text": text[:100]}, (place,)))
    elif HEADER_FIELDS[found[-1].heading.field or ""] == "number" or draft.separator == ",":
        # An unquoted decimal comma leaves the kopecks in a cell of their own.
        expected = _("one value after the name; put a value that contains the separator in quotes")
        draft.complain(CellError("extra_cells", expected), place, found[-1].heading.text, text)


def apply_title_units(draft: Draft) -> None:
    with_tables = {table.sheet for table in draft.tables}
    for text, place in draft.titles:
        units = _units_in(text)
        if units is None:
            continue
        if units.currency:
            draft.header.append(HeaderCell(Heading(text, "currency"), units.currency, place))
        if not units.scale:
            continue
        draft.warnings.append(Notice("scaled", {"text": text[:100]}, (place,)))
        # A title sheet speaks for the whole workbook.
        sheets = {place.sheet} if place.sheet in with_tables else {place.sheet, *with_tables}
        for column in (c for table in draft.tables if table.sheet in sheets for c in table.columns):
            column.heading = _scaled(column.heading, units.scale)
        draft.header[:] = (
            replace(cell, heading=_scaled(cell.heading, units.scale))
            if cell.place and cell.place.sheet in sheets
            else cell
            for cell in draft.header
        )


def _units_in(title: str) -> Heading | None:
    tail = title[-80:]
    for start in range(len(tail)):
        found = _UNITS.match(tail, start)
        if found and vocabulary.is_units(found["units"]):
            return vocabulary.with_units(f"value {found['units']}", None)
    return None


def _scaled(heading: Heading, scale: int) -> Heading:
    has_own_units = heading.scale or heading.currency
    return (
        heading if has_own_units or heading.field not in _MONEY else replace(heading, scale=scale)
    )
