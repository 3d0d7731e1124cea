"""Gives each cell of a PDF's rows its column, table by table, however many pages a table takes."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from msgspec import Struct

from recon.intake.common import limits
from recon.intake.files.pdf.rows import Cell, Row

# Two edges this near, in points, are one.
_NEAR = 2.5
# Every cell is held against every column.
_MOST_COMPARISONS = 10_000_000


class _Column(Struct):
    left: float
    right: float
    # The rows that have a cell in it.
    rows: set[int]


def laid_out(rows: list[Row]) -> list[list[str]]:
    if any(len(row.cells) > limits.COLUMNS for row in rows):
        raise limits.too_many_cells()
    return [cells for table in _tables(rows) for cells in _in_columns(table)]


def _tables(rows: list[Row]) -> Iterator[list[Row]]:
    table: list[Row] = []
    edges: tuple[float, ...] = ()
    has_figures = False
    for row in rows:
        if row.edges:
            begins = not all(any(abs(c.left - x) < _NEAR for x in edges) for c in row.cells)
        else:
            is_heading = not row.has_figures and len(row.cells) > 1 and has_figures
            begins = len(row.cells) > 1 and (
                bool(edges) or (is_heading and _stands_over_figures(row, table))
            )
        if begins and table:
            yield table
            table, has_figures = [], False
        if begins or not edges:
            edges = row.edges
        has_figures |= row.has_figures and row.texts[:2] != ["1", "2"]
        table.append(row)
    if table:
        yield table


def _stands_over_figures(row: Row, table: list[Row]) -> bool:
    """A new table's names reach as far right as figures do. The rest of a wrapped row does not."""
    above = next(found for found in reversed(table) if found.has_figures)
    return row.cells[-1].right > above.cells[-1].left or row.top - table[-1].bottom > row.first.size


def _in_columns(table: list[Row]) -> Iterator[list[str]]:
    is_ruled = any(row.edges for row in table)
    starts = _ruled_starts(table) if is_ruled else []
    columns = [] if is_ruled else _free_columns(table)
    for row in table:
        texts = [""] * max(len(starts), len(columns), 1)
        for cell in row.cells:
            if is_ruled:
                at = max(bisect_right(starts, cell.left + _NEAR) - 1, 0) if row.edges else 0
            else:
                at = _column_of(cell, columns, is_alone=len(row.cells) == 1)
            while at < len(texts) - 1 and texts[at]:
                at += 1
            texts[at] = f"{texts[at]} {cell.text}".strip()
        yield texts


def _ruled_starts(table: list[Row]) -> list[float]:
    starts: list[float] = []
    for left in sorted({cell.left for row in table if row.edges for cell in row.cells}):
        if not starts or left - starts[-1] > _NEAR:
            starts.append(left)
    return starts


def _overlapped(cell: Cell, columns: list[_Column]) -> list[_Column]:
    return [found for found in columns if found.left < cell.right and cell.left < found.right]


def _free_columns(table: list[Row]) -> list[_Column]:
    """Cells that overlap are one column. The narrow go first, so that a wide one joins no two."""
    first = next((n for n, row in enumerate(table) if row.has_figures and len(row.cells) > 1), 0)
    is_wordy = [not row.has_figures for row in table]
    cells = [
        (number, cell)
        for number, row in enumerate(table)
        for cell in row.cells
        # The lines of a title above the column names belong to no column.
        if len(row.cells) > 1 and (number >= first - 3 or len(row.cells) > 2)
    ]
    columns: list[_Column] = []
    for number, cell in sorted(
        cells, key=lambda found: (is_wordy[found[0]], found[1].right - found[1].left)
    ):
        touched = _overlapped(cell, columns)
        if not touched:
            columns.append(_Column(cell.left, cell.right, {number}))
            if len(columns) > limits.COLUMNS or len(columns) * len(cells) > _MOST_COMPARISONS:
                raise limits.too_many_cells()
            continue
        column = min(touched, key=lambda found: found.left)
        column.rows.add(number)
        if len(touched) == 1:
            column.left, column.right = min(column.left, cell.left), max(column.right, cell.right)
    columns.sort(key=lambda found: found.left)
    # Neighbours that no row fills together are one, as a heading and its figures may be.
    while apart := [pair for pair in pairwise(columns) if pair[0].rows.isdisjoint(pair[1].rows)]:
        one, other = min(apart, key=lambda pair: pair[1].left - pair[0].right)
        one.right, one.rows = other.right, one.rows | other.rows
        columns.remove(other)
    return columns


def _column_of(cell: Cell, columns: list[_Column], *, is_alone: bool) -> int:
    if not columns:
        return 0
    touched = _overlapped(cell, columns)
    if is_alone and not cell.is_figure and len(touched) != 1:
        return 0
    if touched:
        return columns.index(touched[-1] if cell.is_figure else touched[0])
    return min(range(len(columns)), key=lambda at: abs(columns[at].right - cell.right))
