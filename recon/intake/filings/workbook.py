"""Form 0420502 as a workbook of XBRL tables: a sheet for each table, and in it a block per fund."""

import datetime as dt
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from recon.core.statements.statement import Notice, Place
from recon.i18n import _
from recon.intake.common.draft import (
    Cell,
    Draft,
    Row,
    Sheet,
    Unreadable,
    Workbook,
    draft_for,
    text_of,
)
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.files.workbooks import NAV_FORM, OPENING_ROWS, table_address
from recon.intake.filings import labels
from recon.intake.filings.entries import Entry, Excerpt
from recon.intake.filings.form import no_figures, read_form
from recon.intake.filings.tables import (
    FormRow,
    FormTable,
    label_in,
    numbered_columns,
    particulars_in,
)
from recon.problems import refusal

FORMAT = "0420502"
_CORNER = "наименование показателя"
_TOP_ROWS = 16
_FUND_AXIS = re.compile(r"Z=\s*Идентификатор[^-]*-(.*)")
_OF_LIABILITIES = re.compile(r"_(?:r4|rasshifr_ob_\w+)$", re.IGNORECASE)


class Area(Struct, frozen=True):
    """Some cells of a sheet, counted from 0."""

    sheet: Sheet
    rows: range
    columns: range


class _Block(Struct, frozen=True):
    # The fund's key; empty in a table that has a row for each fund.
    fund: str
    table: FormTable
    headings: list[Area]
    body: Area


def _address(sheet: Sheet) -> str | None:
    return table_address(cell for row in sheet.rows[:OPENING_ROWS] for cell in row)


def is_table_workbook(book: Workbook) -> bool:
    return any(map(_address, book.sheets))


def workbook_entries(book: Workbook) -> list[Entry]:
    addresses = [_address(sheet) or "" for sheet in book.sheets]
    own = [(s, at) for s, at in zip(book.sheets, addresses, strict=True) if NAV_FORM.search(at)]
    if not own:
        raise other_form(next(filter(None, addresses)))
    blocks = [block for sheet, address in own for block in _blocks_of(sheet, address)]
    funds = list(dict.fromkeys(block.fund for block in blocks if block.table.has_figures))
    if not funds:
        raise no_figures()
    unused = [key for key in dict.fromkeys(b.fund for b in blocks) if key and key not in funds]
    warnings = [Notice("empty_fund", {"text": key[:100]}) for key in unused]
    return [_entry(book, blocks, fund, warnings, len(funds + unused) == 1) for fund in funds]


def other_form(address: str) -> Exception:
    expected = _("the NAV statement, form 0420502 or 0420872, but this is another report")
    return refusal("other_form", expected, address.rpartition("/")[2])


def form_reader(
    book: Workbook, tables: Sequence[FormTable], warnings: Iterable[Notice] = ()
) -> Callable[[Given, Mapping], Draft]:
    def read(_given: Given, mapping: Mapping) -> Draft:
        draft = replace(draft_for(book), format=FORMAT, warnings=list(warnings))
        return read_form(tables, draft, mapping)

    return read


def _entry(
    book: Workbook, blocks: list[_Block], fund: str, warnings: list[Notice], one_fund: bool
) -> Entry:
    tables, areas, is_alone = [], [], one_fund
    for block in blocks:
        table = block.table
        if block.fund == fund or (not block.fund and not _lists_funds(table)):
            areas += [*block.headings, block.body] if block.fund == fund else []
        elif not block.fund:
            rows = [row for row in table.rows if not row.is_empty]
            own = [row for row in rows if fund in row.stub[:1] or (one_fund and len(rows) == 1)]
            table, is_alone = replace(table, rows=own), is_alone and own == rows
            areas += block.headings
            areas += (replace(block.body, rows=range(r.place.row - 1, r.place.row)) for r in own)
        else:
            continue
        tables.append(table)
    stated = {field: label_in(cell) for field, _label, cell, _place in particulars_in(tables)}
    names = (stated.get("fund"), fund, stated.get("rules_number"))
    return Entry(
        tuple(dict.fromkeys(filter(None, names))),
        stated.get("rules_number"),
        None,
        form_reader(book, tables, warnings),
        None if is_alone else partial(excerpt_of, areas),
    )


def _lists_funds(table: FormTable) -> bool:
    return table.column("value") is None and "fund" in map(labels.particular, table.labels)


def _blocks_of(sheet: Sheet, address: str) -> Iterator[_Block]:
    width = max(map(len, sheet.rows), default=0)
    for top, row in enumerate(sheet.rows[:_TOP_ROWS]):
        if corners := [n for n, cell in enumerate(row) if label_in(cell).lower() == _CORNER]:
            for left, right in zip(corners, [*corners[1:], width], strict=True):
                if block := _block(sheet, address, top, corners[0], range(left, right)):
                    yield block
            return


def _block(sheet: Sheet, address: str, top: int, first: int, span: range) -> _Block | None:
    rows = [_padded(row, span) for row in sheet.rows]
    below = range(top + 1, min(top + _TOP_ROWS, len(rows)))
    numberings = ((n, numbered_columns(rows[n])) for n in below)
    numbering, columns = next((pair for pair in numberings if pair[1] and pair[1][0]), (0, []))
    if not columns:
        return None
    # The regulator's own blank leaves some columns without a number.
    columns = [n for n in range(columns[0], len(span)) if n in columns or rows[numbering - 1][n]]
    stacks = [
        [t for row in rows[top:numbering] if (t := label_in(row[n]))] or [""] for n in columns
    ]
    heads = [stack[-1] for stack in stacks]
    found = [
        FormRow(
            Place(number, sheet.name),
            list(map(label_in, row[: columns[0]])),
            [row[n] for n in columns],
        )
        for number, row in enumerate(rows[numbering + 1 :], numbering + 2)
        if any(cell != "" for cell in row)
    ]
    titles = [text for stack in stacks for text in stack[:-1]]
    titles += (label_in(next(filter(None, row), "")) for row in sheet.rows[:top])
    table = FormTable("", heads, found, "assets")
    if (value := table.column("value")) is not None and table.line_column is None:
        captions = _captions(found)
        titles += (heads[value], *(row.stub[0] for row in captions))
        found = found[len(captions) :]
    title = " ".join(dict.fromkeys(titles))
    owed = _OF_LIABILITIES.search(address) or labels.side_in(" ".join([title, *heads]))
    side = "assets" if owed in (None, "assets") else "liabilities"
    axes = (_FUND_AXIS.match(label_in(cell)) for row in rows[:top] for cell in row)
    return _Block(
        next((axis[1].strip() for axis in axes if axis), ""),
        FormTable(title, heads, found, side),
        [Area(sheet, range(top), range(first, first + 1)), Area(sheet, range(numbering + 1), span)],
        Area(sheet, range(numbering + 1, len(rows)), span),
    )


def _captions(rows: list[FormRow]) -> list[FormRow]:
    """A breakdown opens with a row that names its keys, and one that names what it itemises."""
    opening = [row for row in rows[:2] if row.is_empty]
    if opening == rows[:2] and opening[1:] and opening[1].stub[0]:
        return opening
    first = " ".join(rows[0].stub).strip() if opening[:1] == rows[:1] != [] else ""
    return rows[:1] if first and (rows[0].stub[0] or first.startswith("Идентификатор")) else []


def _padded(row: Row, span: range) -> list[Cell]:
    cells = list(row[span.start : span.stop])
    return cells + [""] * (len(span) - len(cells))


def excerpt_of(areas: Iterable[Area]) -> Excerpt:
    """A workbook of these cells alone, each where it stood."""
    import xlsxwriter  # noqa: PLC0415 - reading never needs it

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        # The same cells must give the same bytes, so that a repeated upload is seen as one.
        book.set_properties({"created": dt.datetime(2024, 1, 1, tzinfo=dt.UTC)})
        as_date, sheets = book.add_format({"num_format": "dd.mm.yyyy"}), {}
        for area in areas:
            if (name := area.sheet.name) not in sheets:
                usable = name and book.get_worksheet_by_name(name) is None and _is_sheet_name(name)
                sheets[name] = book.add_worksheet(name if usable else None)
            for top in area.rows:
                for left, cell in enumerate(_padded(area.sheet.rows[top], area.columns)):
                    at = top, left + area.columns.start
                    if isinstance(cell, dt.date):
                        sheets[name].write_datetime(*at, cell, as_date)
                    elif isinstance(cell, float):
                        sheets[name].write_number(*at, cell)
                    elif cell != "":
                        text = "#N/A" if isinstance(cell, Unreadable) else text_of(cell)
                        sheets[name].write_string(*at, text)
    return Excerpt(buffer.getvalue(), ".xlsx")


def _is_sheet_name(name: str) -> bool:
    return len(name) <= 31 and not re.search(r"[\[\]:*?/\\]|^'|'$", name)
