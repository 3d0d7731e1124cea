"""Parts a table that has the assets on its left and the liabilities on its right."""

from collections import Counter

from recon.intake.common import vocabulary
from recon.intake.common.draft import Row, Sheet
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, label_of, said_of_total, whole_named
from recon.intake.values.numbers import is_blank, looks_like_number

# A balance in two halves fits a page or a few.
_MOST_ROWS = 2000


def halves_of(grid: Grid) -> list[tuple[int, Sheet]]:
    """Each half as a sheet of its own, with the column at which it begins; none for one table."""
    cut = _cut(grid) if len(grid.rows) <= _MOST_ROWS and grid.rows else None
    if cut is None:
        return []
    first = min([grid.heading_place.row, *(title.place.row for title in grid.titles[-1:])])
    rows = [*grid.sheet.rows[first - 1 : grid.numbers[-1]]]
    pairs = [_parted(row, cut) for row in rows]
    above: list[Row] = [()] * (first - 1)
    return [
        (left, Sheet(grid.sheet.name, [*above, *half], look=grid.sheet.look))
        for left, half in zip((0, cut), zip(*pairs, strict=True), strict=True)
    ]


def _parted(row: Row, cut: int) -> tuple[Row, Row]:
    left, right = row[:cut], row[cut:]
    filled = [cell for cell in right if not is_blank(cell)]
    if len(filled) == 1 and looks_like_number(filled[0]) and not any(map(looks_like_number, left)):
        # A total under both halves, with its name on the left and its figure on the right.
        return (), [label_of(left), *right[1:]] if is_blank(right[0]) else right
    return left, right


def _cut(grid: Grid) -> int | None:
    """The right half's first column: words that follow figures, and begin a table too."""
    texts = grid.text_columns
    figures = [
        at
        for at in range(len(grid.headings))
        if at not in texts and any(map(looks_like_number, grid.sample(at)))
    ]
    for start in texts[1:]:
        before = [at for at in figures if texts[0] < at < start]
        if before and figures[-1] > start and _begins_table(grid, start, before):
            return _edge(grid, start, before)
    return None


def _begins_table(grid: Grid, start: int, before: list[int]) -> bool:
    keys = [vocabulary.key_of(heading.text) for heading in grid.headings]
    twice = {key for key, count in Counter(keys).items() if key and count > 1}
    if keys[start] in twice and any(keys[at] in twice for at in before):
        return True
    if whole_named(grid.headings[start].text) in SIDE_TOTALS:
        return True

    def has_total(columns: range) -> bool:
        labels = (
            label_of([row[at]]) for row in grid.rows for at in columns if type(row[at]) is str
        )
        return any(
            said_of_total(label, is_item=False) is Said.TOTAL or whole_named(label) is Said.NAV
            for label in labels
        )

    is_parted = any(not grid.sample(at) for at in range(before[0], start))
    return has_total(range(start, start + 1)) and (is_parted or has_total(range(before[0])))


def _edge(grid: Grid, start: int, before: list[int]) -> int:
    """The right half may number its rows before their words, as the left one does."""
    empty = [
        at for at in range(before[0], start) if not (grid.sample(at) or grid.headings[at].text)
    ]
    if empty:
        return empty[-1] + 1
    margin = next(at for at in range(start) if grid.sample(at))
    return max(before[0] + 1, start - (grid.text_columns[0] - margin))
