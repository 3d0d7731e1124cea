"""Gathers a page's text into rows of cells, by its ruled tables or else by its spacing."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from msgspec import Struct

from recon.intake.files.pdf.model import Box, Page, Run
from recon.intake.values.numbers import looks_like_number

# In shares of the font's size: the lines of one cell are no further apart than this.
_LEADING = 1.45
_CODE = re.compile(r"[0-9A-Z:.,/-]+")
_SHORTEST_BROKEN_CODE = 6


class Cell(Struct):
    text: str
    left: float
    right: float

    @property
    def is_figure(self) -> bool:
        return looks_like_number(self.text)


class Row(Struct):
    cells: list[Cell]
    top: float
    bottom: float
    # The run that its words begin with.
    first: Run
    # Where the cells of its ruled table begin; empty for a row that stands free.
    edges: tuple[float, ...] = ()
    # Whether the page ends or begins inside it, with no line there.
    is_cut: bool = False

    @property
    def has_figures(self) -> bool:
        return any(cell.is_figure for cell in self.cells)

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]


def rows_of(pages: list[Page]) -> list[list[Row]]:
    """Each page's rows, from the top."""
    ruled, lines = [], []
    for page in pages:
        free = _without_doubles(page.runs)
        rows: list[Row] = []
        for boxes in page.tables:
            found, free = _ruled_rows(boxes, free, page)
            rows += found
        ruled.append(rows)
        lines.append(_lines(free))
    spacing = _Spacing(pages, lines)
    return [
        sorted([*rows, *spacing.rows(found, page)], key=lambda row: row.top)
        for page, rows, found in zip(pages, ruled, lines, strict=True)
    ]


def joined(first: str, second: str) -> str:
    """Two lines of a cell. A code or a number may be broken anywhere, and a word at its hyphen."""
    start, end = first.rpartition(" ")[2], second.partition(" ")[0]
    is_code = _CODE.fullmatch(start) and _CODE.fullmatch(end) and any(map(str.isdigit, start))
    is_broken = is_code and len(start) >= _SHORTEST_BROKEN_CODE and start == first and end == second
    is_hyphenated = start[-1:] in "-/" and len(start) > 1
    return first + second if is_broken or is_hyphenated else f"{first} {second}".strip()


def _without_doubles(runs: list[Run]) -> list[Run]:
    """Bold type may be made by printing twice."""
    return list({(r.text, round(r.left / 2), round(r.top / 2)): r for r in runs}.values())


def _lines(runs: list[Run]) -> list[list[Run]]:
    lines: list[list[Run]] = []
    for run in sorted(runs, key=lambda run: run.bottom):
        if not lines or run.bottom - lines[-1][0].bottom > run.size / 3:
            lines.append([])
        lines[-1].append(run)
    return [sorted(line, key=lambda run: run.left) for line in lines]


def _text(runs: list[Run]) -> str:
    text = ""
    for line in _lines(runs):
        text = joined(text, " ".join(run.text for run in line))
    return text


def _ruled_rows(boxes: list[Box], runs: list[Run], page: Page) -> tuple[list[Row], list[Run]]:
    """The table's rows, and the runs outside it. A frame or a shading is no table."""
    by_top: dict[float, list[Box]] = defaultdict(list)
    for box in boxes:
        by_top[box.top].append(box)
    inside: dict[tuple[float, float], list[Run]] = defaultdict(list)
    free = []
    for run in runs:
        # A figure that overflows its cell still ends in it.
        x = run.right - 1 if looks_like_number(run.text) else run.left + 1
        y = run.top + run.size / 2
        near = (box for top, found in by_top.items() if top <= y for box in found if y < box.bottom)
        box = next((box for box in near if box.left <= x < box.right), None)
        (inside[box.top, box.left] if box else free).append(run)
    crowded = sum(map(_holds_several_cells, inside.values()))
    if len({left for _top, left in inside}) < 2 or 10 * crowded > len(inside) or crowded > 2:
        return [], runs
    edges, rows = tuple(sorted({box.left for box in boxes})), []
    for top, found in sorted(by_top.items()):
        filled = [(box, inside[top, box.left]) for box in sorted(found, key=lambda box: box.left)]
        cells = [Cell(_text(own), box.left, box.right) for box, own in filled if own]
        if cells:
            bottom = min(box.bottom for box in found)
            first = _first_words([run for _box, own in filled for run in own])
            is_cut = not all(any(abs(r.top - y) < 3 for r in page.rules) for y in (top, bottom))
            rows.append(Row(cells, top, bottom, first, edges, is_cut))
    return rows, free


def _holds_several_cells(runs: list[Run]) -> bool:
    figures = [
        run
        for run in runs
        if re.search(r"[.,][0-9]{2}\)?$", run.text) and looks_like_number(run.text)
    ]
    return len(figures) > 1 or any(len(line) > 1 and line[-1] in figures for line in _lines(runs))


def _first_words(runs: list[Run]) -> Run:
    return next((run for run in runs if any(map(str.isalpha, run.text))), runs[0])


class _Spacing:
    """Tells the lines of one row from the next row, where no cells are drawn."""

    def __init__(self, pages: list[Page], lines: list[list[list[Run]]]) -> None:
        # Two lines with figures in one column are surely two rows.
        pairs = [
            (_pitch(upper, lower), _is_ruled_between(upper, lower, page))
            for page, found in zip(pages, lines, strict=True)
            for upper, lower in pairwise(found)
            if _clash(upper, lower)
        ]
        self.row_pitch = min((pitch for pitch, _is_ruled in pairs), default=2 * _LEADING)
        self.rules_rows = 4 * sum(is_ruled for _pitch, is_ruled in pairs) > 3 * len(pairs)

    def rows(self, lines: list[list[Run]], page: Page) -> Iterator[Row]:
        groups: list[list[list[Run]]] = []
        for line in lines:
            if not (groups and self._continues(groups[-1], line, page)):
                groups.append([])
            groups[-1].append(line)
        for group in groups:
            runs = [run for line in group for run in line]
            first = _first_words(sorted(runs, key=lambda run: run.left))
            yield Row(_cells(runs), group[0][0].top, group[-1][0].bottom, first)

    def _continues(self, group: list[list[Run]], line: list[Run], page: Page) -> bool:
        if any(_clash(above, line) for above in group) or _is_ruled_between(group[-1], line, page):
            return False
        pitch = _pitch(group[-1], line)
        return pitch < 0.9 or (
            pitch <= _LEADING and (self.rules_rows or pitch < 0.93 * self.row_pitch)
        )


def _pitch(upper: list[Run], lower: list[Run]) -> float:
    return (lower[0].bottom - upper[0].bottom) / max(lower[0].size, 1)


def _is_ruled_between(upper: list[Run], lower: list[Run], page: Page) -> bool:
    top, bottom = (line[0].top + line[0].size / 2 for line in (upper, lower))
    return any(
        top < r.top < bottom and r.left < lower[-1].right and lower[0].left < r.right
        for r in page.rules
    )


def _clash(upper: list[Run], lower: list[Run]) -> bool:
    ours, theirs = (
        [run for run in line[1:] if looks_like_number(run.text)] for line in (upper, lower)
    )
    return any(
        one.left < other.right and other.left < one.right for one in ours for other in theirs
    )


def _cells(runs: list[Run]) -> list[Cell]:
    """Runs that stand one under another are one cell."""
    stacks: list[list[Run]] = []
    for run in sorted(runs, key=lambda run: run.left):
        stack = stacks[-1] if stacks else []
        is_beside = any(abs(other.bottom - run.bottom) < run.size / 3 for other in stack)
        if is_beside or run.left >= max((other.right for other in stack), default=0):
            stacks.append([])
        stacks[-1].append(run)
    return [Cell(_text(stack), stack[0].left, max(run.right for run in stack)) for stack in stacks]
