"""Finds the tables in sheets of cells, whichever format they came from."""

import re
from collections.abc import Iterator, Sequence

from recon.core.statements.statement import Notice, Place
from recon.i18n import _
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import CellError, Draft, Heading, Row, Sheet, text_of
from recon.intake.common.mapping import MAPPED_RANK, Mapping
from recon.intake.layout import titles
from recon.intake.layout.column_cells import name_columns_by_cells, unname_amounts
from recon.intake.layout.column_names import Headings, headings_at
from recon.intake.layout.grid import Grid, Title
from recon.intake.layout.mending import fill_kinds_down, join_kopecks, join_wrapped_rows
from recon.intake.layout.row_roles import (
    is_page_counter,
    is_signature,
    label_of,
    numbers_the_columns,
)
from recon.intake.layout.side_by_side import halves_of
from recon.intake.values.numbers import is_blank, looks_like_number
from recon.problems import refusal

# A row with a number this near the top may still name the fund or the date.
_HEAD_ROWS = 4
_PLAIN_FIGURE = re.compile(r"-?[0-9][0-9 \xa0]{2,}+(?:[.,][0-9]++)?+").fullmatch


def find_grids(sheets: Sequence[Sheet], draft: Draft, mapping: Mapping) -> list[Grid]:
    """The tables in the file's order. Header fields and titles go to the draft."""
    names = [sheet.name or "" for sheet in sheets]
    for wanted in mapping.sheets if any(names) else ():
        if wanted not in names:
            expected = _("a sheet of this workbook: {names}", names=", ".join(names))
            raise refusal("no_sheet", expected, wanted)
    grids: list[Grid] = []
    for sheet in sheets:
        if max(map(len, sheet.rows), default=0) > limits.COLUMNS:
            raise limits.too_many_cells()
        if sheet.hidden and not mapping.sheets:
            if any(looks_like_number(cell) for row in sheet.rows for cell in row):
                draft.warnings.append(Notice("sheet_skipped", {"sheet": sheet.name or ""}))
        elif not mapping.sheets or sheet.name is None or sheet.name in mapping.sheets:
            grids += _grids_of(_without_skipped(sheet, mapping), draft, mapping)
    if mapping.columns and not any(h.rank == MAPPED_RANK for grid in grids for h in grid.headings):
        expected = _("a column of values (value, «Стоимость»); name any other in a mapping")
        draft.complain(CellError("missing_column", expected), None, None, None)
    grids = [grid for grid in grids if not titles.take_header_columns(grid, draft)]
    titles.apply_units(grids, draft)
    return grids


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


def _grids_of(sheet: Sheet, draft: Draft, mapping: Mapping) -> Iterator[Grid]:
    for whole in _Splitter(sheet, draft, mapping).grids():
        halves = halves_of(_prepared(whole, draft))
        for left, half in halves:
            for grid in _Splitter(half, draft, mapping, is_part=True).grids():
                grid.left = left
                yield _mended(_prepared(grid, draft), draft)
        if not halves:
            yield _mended(whole, draft)


def _prepared(grid: Grid, draft: Draft) -> Grid:
    _even_out(grid, draft)
    join_kopecks(grid)
    unname_amounts(grid)
    return grid


def _mended(grid: Grid, draft: Draft) -> Grid:
    name_columns_by_cells(grid)
    return fill_kinds_down(join_wrapped_rows(grid, draft), draft)


class _Splitter:
    """Goes down a sheet. Figures above the first column names make a table without any."""

    def __init__(
        self, sheet: Sheet, draft: Draft, mapping: Mapping, *, is_part: bool = False
    ) -> None:
        self.sheet, self.draft, self.mapping = sheet, draft, mapping
        self.found = [Grid(sheet, (), None, mapping)]
        # The rows of words since the last row of figures.
        self.loose: list[tuple[int, Row]] = []
        self.in_preamble = not is_part
        self.is_break = True

    def grids(self) -> list[Grid]:
        rows, index = self.sheet.rows, 0
        while index < len(rows):
            index += self._take(index)
            index = self._take_alike(index)
        self._keep_loose(is_last=True)
        return [grid for grid in self.found if grid.rows or grid.heading_row]

    def _take_alike(self, start: int) -> int:
        """Takes the rows that have a figure where the row above has one; returns the next index."""
        grid, rows = self.found[-1], self.sheet.rows
        if self.in_preamble or grid.numbers[-1:] != [start] or start in grid.wordy:
            return start
        at = max(n for n, cell in enumerate(grid.rows[-1]) if looks_like_number(cell))
        end = start
        for row in map(rows.__getitem__, range(start, len(rows))):
            cell = row[at] if at < len(row) else ""
            if not (_PLAIN_FIGURE(cell) if type(cell) is str else _is_large(cell)):
                break
            end += 1
        grid.rows += rows[start:end]
        grid.numbers += range(start + 1, end + 1)
        return end

    def _take(self, index: int) -> int:
        """Takes one row, or the rows of a table's column names; returns how many."""
        row = titles.with_figure_apart(self.sheet.rows[index])
        place = Place(index + 1, self.sheet.name)
        if all(map(is_blank, row)):
            self.is_break = True
        elif numbers_the_columns(row) or is_page_counter(row):
            pass
        elif headings := headings_at(
            self.sheet.rows, index, self.mapping, is_expected=self._expects_table()
        ):
            self._begin(headings, index + 1)
            return headings.height
        elif self.in_preamble and titles.take_header_row(row, place, self.draft):
            pass
        elif any(map(looks_like_number, row)) and not titles.names_statement(row):
            self._keep_loose()
            if self.in_preamble and index < _HEAD_ROWS:
                self.draft.notes.append(
                    (", ".join(text_of(cell) for cell in row if cell != ""), place)
                )
            self.found[-1].rows.append(row)
            self.found[-1].numbers.append(index + 1)
            self.is_break = False
        else:
            self.loose.append((index + 1, row))
        return 1

    def _expects_table(self) -> bool:
        grid = self.found[-1]
        if self.is_break or not grid.heading_row or not grid.rows:
            return True
        return bool(self.loose) and len(self.loose[-1][1]) == 1

    def _keep_loose(self, *, is_last: bool = False) -> None:
        grid = self.found[-1]
        for number, row in self.loose:
            place = Place(number, self.sheet.name)
            if self.in_preamble:
                titles.take_title(row, place, self.draft)
            if grid.heading_row or grid.rows:
                if not titles.take_later_row(row, place, self.draft, is_last=is_last):
                    grid.rows.append(row)
                    grid.numbers.append(number)
                    grid.wordy.add(number)
            else:
                grid.titles.append(Title(label_of(row), place))
        self.loose = []

    def _begin(self, headings: Headings, number: int) -> None:
        """The words since the last figures belong to the table that begins here."""
        above = self.found[-1]
        known = {text for text, _place in self.draft.titles}
        loose = [
            (at, row)
            for at, row in self.loose
            if self.in_preamble or not (label_of(row) in known or is_signature(label_of(row)))
        ]
        if not loose and list(headings.columns) == above.headings:
            # The names were printed again after a page break.
            self.loose = []
            return
        grid = Grid(self.sheet, headings.columns, number, self.mapping)
        for at, row in loose:
            place = Place(at, self.sheet.name)
            if titles.take_header_row(row, place, self.draft):
                continue
            if self.in_preamble:
                titles.take_title(row, place, self.draft)
            else:
                self.draft.notes.append((label_of(row), place))
            if above.heading_row and sum(not is_blank(cell) for cell in row) > 2:
                # A line whose figures are missing.
                above.rows.append(row)
                above.numbers.append(at)
            else:
                grid.titles.append(Title(label_of(row), place))
        self.draft.notes.append((label_of([h.text for h in grid.headings[:2]]), grid.heading_place))
        self.found.append(grid)
        self.loose, self.in_preamble, self.is_break = [], False, False


def _is_large(cell: object) -> bool:
    """A small whole number may be part of a row that numbers the columns, or of a page counter."""
    return type(cell) is float and abs(cell) > limits.COLUMNS


def _even_out(grid: Grid, draft: Draft) -> None:
    """Makes every row as wide as the headings. Cells beyond them are a sign of a broken row."""
    named, widths = len(grid.headings), set(map(len, grid.rows))
    width = max([named, *widths])
    if width > named and grid.heading_row and draft.separator:
        _report_overlong(grid, draft)
    grid.headings += [Heading("")] * (width - named)
    grid.headings = grid.mapping.by_letters(grid.headings)
    if widths - {width}:
        grid.rows = [[*row, *[""] * (width - len(row))] for row in grid.rows]


def _report_overlong(grid: Grid, draft: Draft) -> None:
    width = len(grid.headings)
    overlong = [
        index
        for index, row in enumerate(grid.rows)
        if len(row) > width and any(map(looks_like_number, row))
    ]
    # Where other rows fit, even a spare blank cell may be what an unquoted 1,5 pushed out.
    strict = draft.separator == "," and len(overlong) < len(grid.rows)
    expected = _(
        "{count} cells, as in the heading; put a value that contains the separator in quotes",
        count=width,
    )
    for index in overlong:
        row = grid.rows[index]
        if strict or any(
            cell != "" and not vocabulary.is_units(text_of(cell)) for cell in row[width:]
        ):
            found = (draft.separator or " ").join(map(text_of, row))
            draft.doubt(CellError("extra_cells", expected), grid.place(index), None, found)
