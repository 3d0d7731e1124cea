"""Finds the tables in sheets of cells, whichever format they came from."""

from collections.abc import Sequence

from recon.core.statements.statement import Kind, Notice, Place
from recon.i18n import _
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import CellError, Draft, Marker, Sheet
from recon.intake.common.fields import IDENTIFIERS
from recon.intake.common.mapping import Mapping
from recon.intake.layout.column_names import Headings, headings_at
from recon.intake.layout.row_roles import label_of
from recon.intake.layout.table_rows import Body
from recon.intake.layout.titles import apply_title_units, read_preamble_row
from recon.intake.values.numbers import looks_like_number
from recon.problems import refusal

# A table's heading is looked for among this many non-blank rows at the top of a sheet.
_LONGEST_PREAMBLE = 200


def find_tables(sheets: Sequence[Sheet], draft: Draft, mapping: Mapping) -> Draft:
    names = [sheet.name or "" for sheet in sheets]
    for wanted in mapping.sheets if any(names) else ():
        if wanted not in names:
            expected = _("a sheet of this workbook: {names}", names=", ".join(names))
            raise refusal("no_sheet", expected, wanted)
    for sheet in sheets:
        if max(map(len, sheet.rows), default=0) > limits.COLUMNS:
            raise limits.too_many_cells()
        if sheet.hidden and not mapping.sheets:
            if any(looks_like_number(cell) for row in sheet.rows for cell in row):
                draft.warnings.append(Notice("sheet_skipped", {"sheet": sheet.name or ""}))
        elif not mapping.sheets or sheet.name is None or sheet.name in mapping.sheets:
            _read_sheet(_without_skipped(sheet, mapping), draft, mapping)
    if not draft.tables and not draft.problems:
        expected = _(
            "a row of column names with the value and an identifier, such as kind, id, value "
            "(«Вид актива», «Наименование», «Стоимость»); describe any other layout in a mapping"
        )
        raise refusal("no_table", expected)
    if not mapping.sheets and len({table.sheet for table in draft.tables}) > 1:
        _refuse_operations(draft)
    apply_title_units(draft)
    return draft


def _without_skipped(sheet: Sheet, mapping: Mapping) -> Sheet:
    """The rows that the mapping skips are left blank, so that the others keep their numbers."""
    if not (mapping.skip_rows or mapping.skip_starting):
        return sheet
    numbers, starts = set(mapping.skip_rows), tuple(map(str.casefold, mapping.skip_starting))
    rows = [
        () if number in numbers or label_of(row).casefold().startswith(starts) else row
        for number, row in enumerate(sheet.rows, 1)
    ]
    return Sheet(sheet.name, rows, sheet.hidden, sheet.look)


def _refuse_operations(draft: Draft) -> None:
    for table in draft.tables:
        for name in (column.heading.text for column in table.columns):
            if vocabulary.is_word("operations", name):
                expected = _(
                    "holdings, but this sheet seems to list operations; name the sheets to read "
                    "under `sheets` in a mapping"
                )
                place = Place(table.heading_row or 1, table.sheet)
                draft.complain(CellError("operations", expected), place, name, name)


def _read_sheet(sheet: Sheet, draft: Draft, mapping: Mapping) -> None:
    titles_before = len(draft.titles)
    start = _read_preamble(sheet, draft, mapping)
    if start is None:
        return
    index, headings = start
    body = Body(headings, Place(index + 1, sheet.name), draft, mapping)
    # The sheet's name, or a title above the table, may say what its lines are.
    openers = [(sheet.name or "", Place(0)), *draft.titles[titles_before:][-2:]]
    body.markers += [
        Marker(place.row, text)
        for text, place in openers
        # A title that merely begins with "Fund" says nothing about fund units.
        if vocabulary.group(text)
        or mapping.exact_kind(text)
        or (place.row and mapping.kind(text) not in (None, Kind.FUND_UNIT))
    ]
    if headings.date:
        draft.titles.append((f"на {headings.date}", body.place))
    index += headings.height
    while (index := body.take_lines(sheet.rows, index)) < len(sheet.rows):
        row = sheet.rows[index]
        if (again := headings_at(sheet.rows, index, mapping)) and _starts_table(again):
            draft.header += body.header_of_next_table
            if not again.complete:
                _complain_of_heading(again, Place(index + 1, sheet.name), draft)
                break
            if again.columns != body.headings.columns:
                opening = body.trailing_headings()
                draft.tables.append(body.table(sheet.look))
                body = Body(again, Place(index + 1, sheet.name), draft, mapping)
                body.markers += opening
            body.in_footer = False
            index += again.height
        else:
            body.take(row, index + 1, is_continued=index in sheet.look.continued)
            index += 1
    draft.tables.append(body.table(sheet.look))


def _starts_table(headings: Headings) -> bool:
    """Two known words («Акция», «Банк») may be a line, so ask for more, or for the value's name."""
    return headings.complete or len(headings.fields) > 2


def _read_preamble(sheet: Sheet, draft: Draft, mapping: Mapping) -> tuple[int, Headings] | None:
    """Read down to the table's heading, and return its index and columns."""
    filled = (index for index, row in enumerate(sheet.rows) if any(cell != "" for cell in row))
    top = [index for index, _count in zip(filled, range(_LONGEST_PREAMBLE), strict=False)]
    partial: list[tuple[int, Headings]] = []
    for position, index in enumerate(top):
        if headings := headings_at(sheet.rows, index, mapping):
            if headings.complete:
                if all(not _starts_table(earlier) for _index, earlier in partial):
                    _read_header(sheet, top[:position], draft)
                    return index, headings
                break
            partial.append((index, headings))
    tables = [found for found in partial if not found[1].fields.isdisjoint((*IDENTIFIERS, "value"))]
    if tables:
        index, headings = max(tables, key=lambda found: len(found[1].fields))
        _complain_of_heading(headings, Place(index + 1, sheet.name), draft)
    elif sheet.name is not None:
        _read_sheet_without_table(sheet, top, draft, mapping)
    return None


def _read_header(sheet: Sheet, indexes: list[int], draft: Draft) -> None:
    for index in indexes:
        read_preamble_row(sheet.rows[index], Place(index + 1, sheet.name), draft)


def _read_sheet_without_table(sheet: Sheet, top: list[int], draft: Draft, mapping: Mapping) -> None:
    """A title sheet gives header fields; figures on any other sheet must not vanish unnoticed."""
    name, found = sheet.name or "", Draft(format=draft.format)
    _read_header(sheet, top, found)
    header_rows = {cell.place.row - 1 for cell in found.header if cell.place}
    figures = [
        index
        for index in top
        if index not in header_rows and any(map(looks_like_number, sheet.rows[index]))
    ]
    if figures and (mapping.exact_kind(name) or vocabulary.group(name)):
        error = CellError("no_table", _("a row of column names above these figures"))
        draft.complain(error, Place(figures[0] + 1, name), None, label_of(sheet.rows[figures[0]]))
    elif figures:
        draft.warnings.append(Notice("sheet_skipped", {"sheet": name}))
    if len(figures) <= len(found.header):
        draft.header += found.header
        draft.titles += found.titles


def _complain_of_heading(headings: Headings, place: Place, draft: Draft) -> None:
    if "value" in headings.fields:
        expected = _("a column that identifies the item: id, isin, reg_number or name")
    else:
        expected = _("a column of values (value, «Стоимость»); name any other in a mapping")
    found = ", ".join(heading.text for heading in headings.columns if heading.text)
    draft.complain(CellError("missing_column", expected), place, None, found)
