"""Form 0420502 as an accounting system prints it: titles and tables, one under another."""

import datetime as dt
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from msgspec import Struct

from recon.core.statements.statement import Place
from recon.intake.common.draft import Cell, CellError, Row, Sheet, Workbook, text_of
from recon.intake.common.vocabulary import key_of
from recon.intake.filings import labels
from recon.intake.filings.entries import Entry
from recon.intake.filings.form import no_figures
from recon.intake.filings.tables import (
    FormRow,
    FormTable,
    is_total_word,
    label_in,
    numbered_columns,
    particulars_in,
)
from recon.intake.filings.workbook import Area, excerpt_of, form_reader
from recon.intake.values.dates import DateStyle, read_date
from recon.intake.values.numbers import is_blank, looks_like_number

_OPENING_ROWS = 80
_MOST_HEADING_ROWS = 4
_OPENS_TABLE = re.compile(r"раздел|подраздел|расшифровк|[0-9]+\.[0-9]", re.IGNORECASE)
_ROW_LABEL = key_of("наименование показателя")
_ROW_NUMBER = frozenset(map(key_of, ("номер строки", "№ п/п", "№ строки", "N п/п")))
_FIRST_HEADINGS = _ROW_NUMBER | {_ROW_LABEL, key_of("стоимость актива")}


class _Printed(Struct):
    """One fund's form. A workbook may have a sheet for each fund, or one form on several."""

    tables: list[FormTable] = []
    areas: list[Area] = []
    hidden: bool = False


def is_printed_form(sheet: Sheet) -> bool:
    """Only this form has both line codes and a column for «the current reporting date»."""
    for row in sheet.rows[:_OPENING_ROWS]:
        texts = [cell for cell in row if isinstance(cell, str) and "строки" in cell.lower()]
        if any(labels.column_field(label_in(text)) == "code" for text in texts):
            heads = [label_in(cell) for cell in row]
            return any(labels.mentions(text, ["на текущую отчетную дату"]) for text in heads)
    return False


def printed_entries(book: Workbook) -> list[Entry]:
    forms = [_Printed()]
    for sheet in book.sheets:
        for table, area in _tables_of(sheet):
            starts_form = any(field == "fund" for field, *_rest in particulars_in([table]))
            if starts_form or sheet.hidden != forms[-1].hidden:
                forms.append(_Printed(hidden=sheet.hidden))
            forms[-1].tables.append(table)
            forms[-1].areas.append(area)
    filled = [form for form in forms if any(table.has_figures for table in form.tables)]
    names = {_particular(form, "fund") for form in forms} - {""}
    is_alone = len(filled) == 1 and len(names) <= 1
    entries = [
        Entry(
            tuple(filter(None, (_particular(form, "fund"), _particular(form, "rules_number")))),
            _particular(form, "rules_number") or None,
            _date_of(form, book),
            form_reader(book, form.tables),
            None if is_alone else partial(excerpt_of, form.areas),
        )
        for form in filled
        if not form.hidden
    ]
    if not entries:
        raise no_figures()
    return entries


def _particular(form: _Printed, wanted: str) -> str:
    found = (cell for field, _label, cell, _place in particulars_in(form.tables) if field == wanted)
    return label_in(next(found, ""))


def _date_of(form: _Printed, book: Workbook) -> dt.date | None:
    for field, _label, cell, _place in particulars_in(form.tables):
        if field == "date":
            # A date that cannot be read is reported when the form is.
            with suppress(CellError):
                return read_date(cell, DateStyle(True, book.dates_from_1904))
    return None


def _filled(row: Row) -> dict[int, Cell]:
    return {index: cell for index, cell in enumerate(row) if cell != ""}


def _is_heading(row: Row) -> bool:
    cells = list(_filled(row).values())
    if len(cells) < 2 or any(not isinstance(c, str) or looks_like_number(c) for c in cells):
        return False
    texts = list(map(label_in, cells))
    return any(labels.particular(text) or key_of(text) in _FIRST_HEADINGS for text in texts)


def _tables_of(sheet: Sheet) -> Iterator[tuple[FormTable, Area]]:
    """Each table runs from its headings to the titles of the next."""
    rows, tops = sheet.rows, list[int]()
    for index, row in enumerate(rows):
        # Headings merged down the page repeat in the next row.
        if _is_heading(row) and not (tops and index < _first_entry(rows, tops[-1])):
            tops.append(index)
    table, side, start = None, "assets", 0
    for top, bottom in zip(tops, [*tops[1:], len(rows)], strict=False):
        titles = [
            label_in(*found.values()) for found in map(_filled, rows[start:top]) if len(found) == 1
        ]
        body = _first_entry(rows, top)
        columns = _columns(rows[top:body])
        end = _end_of(rows, body, bottom)
        side = next(filter(None, map(labels.side_in, reversed(titles))), side)
        title = next((text for text in reversed(titles) if labels.breakdown_of(text, side)), "")
        lines = [
            (Place(n + 1, sheet.name), _cells(rows[n], list(columns))) for n in range(body, end)
        ]
        found = _table(title or " ".join(titles[-1:]), list(columns.values()), lines, side)
        is_new = title or any(map(_OPENS_TABLE.match, titles))
        if table and not is_new and found.labels == table.labels and not _is_closed(table):
            # The headings were printed again after a page break.
            table.rows.extend(found.rows)
            found = FormTable("", [], [], side)
        else:
            table = found
        yield found, Area(sheet, range(start, end), range(max(map(len, rows[start:end]))))
        start = end


def _is_closed(table: FormTable) -> bool:
    return any(row.is_total for row in table.rows)


def _first_entry(rows: Sequence[Row], top: int) -> int:
    """The row after the headings and, if there is one, after their row of numbers."""
    below = range(top + 1, min(top + _MOST_HEADING_ROWS + 1, len(rows)))
    for index in below:
        cells = _filled(rows[index]).values()
        if len(numbered_columns(rows[index])) > 1 or list(map(label_in, cells)) == ["1"]:
            return index + 1
        if any(not isinstance(c, str) or c[:1].isdigit() or is_total_word(c) for c in cells):
            return index
    return top + 1


def _columns(headings: Sequence[Row]) -> dict[int, str]:
    """Where each column begins, and its label: the words of all the heading rows above it."""
    words: dict[int, dict[str, None]] = {}
    for row in headings:
        for index, cell in _filled(row).items() if not numbered_columns(row) else ():
            words.setdefault(index, {})[label_in(cell)] = None
    return {index: " ".join(words[index]) for index in sorted(words)}


def _end_of(rows: Sequence[Row], body: int, bottom: int) -> int:
    """A table ends with «Итого» or else with its last row of several cells."""
    end = body
    for index in range(body, bottom):
        cells = list(_filled(rows[index]).values())
        if cells and is_total_word(label_in(cells[0])):
            return index + 1
        if len(cells) > 1 or (cells and looks_like_number(cells[0])):
            end = index + 1
    return end


def _cells(row: Row, starts: list[int]) -> list[Cell]:
    """A column may be merged over several of the sheet's, and its cell be any of them."""
    cells: list[Cell] = [""] * len(starts)
    for index, cell in _filled(row).items():
        column = max(bisect_right(starts, index) - 1, 0)
        if cells[column] == "":
            cells[column] = cell
    return cells


def _table(
    title: str, heads: list[str], lines: list[tuple[Place, list[Cell]]], side: str
) -> FormTable:
    table = FormTable(title, heads, [], side)
    code, value = table.column("code"), table.column("value")
    named = next((n for n, head in enumerate(heads) if key_of(head) == _ROW_LABEL), 0)
    numbered = key_of(heads[0]) in _ROW_NUMBER
    for place, cells in lines:
        first = label_in(next((cell for cell in cells if cell != ""), ""))
        if table.column("current") is not None:
            stub = [label_in(cells[named]), "" if code is None else label_in(cells[code])]
            table.rows.append(FormRow(place, stub, cells))
        elif is_total_word(first):
            table.rows.append(FormRow(place, [first], cells))
        elif (
            value is not None
            and table.rows
            and _continues(table.rows[-1].cells, cells, value, numbered=numbered)
        ):
            _join(table.rows[-1].cells, cells)
        elif not all(map(is_blank, cells[numbered:])):
            table.rows.append(FormRow(place, [], cells))
    return table


def _continues(above: list[Cell], cells: list[Cell], value: int, *, numbered: bool) -> bool:
    """Whether the row is the second half of an item that is merged or wrapped over two."""
    if not numbered:
        return cells[value] == ""
    if cells[0] == "":
        return is_blank(cells[value]) or is_blank(above[value])
    return cells[0] == above[0] and cells[value] in ("", above[value])


def _join(above: list[Cell], cells: list[Cell]) -> None:
    for index, (first, second) in enumerate(zip(above, cells, strict=True)):
        if is_blank(first):
            above[index] = second
        elif not is_blank(second) and second != first and not looks_like_number(first):
            above[index] = f"{text_of(first)} {text_of(second)}"
