"""Gathers a page's text into rows of cells, by its ruled tables or else by its spacing."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from msgspec import Struct

from recon.intake.files.pdf.boxes import Box, ruled_tables
from recon.intake.files.pdf.model import TYPED_RULE, Page, Run
from recon.intake.values.numbers import looks_like_number

# In shares of the font's size: the lines of one cell are no further apart than this.
_LEADING = 1.45
_CODE = re.compile(r"[0-9A-Z:.,/-]+")
_BROKEN_AMOUNT = re.compile(r"-?[0-9]{1,3}(?: [0-9]{3})*\n[0-9]{3}(?: [0-9]{3})*[.,][0-9]+")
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
        runs, rows, taken = _without_doubles(page.runs), list[Row](), set[int]()
        for table in ruled_tables(runs, page):
            if _is_table(table, runs):
                rows += _ruled_rows(table)
                taken.update(id(run) for own in table.values() for run in own)
        ruled.append(rows)
        lines.append(_lines([run for run in runs if id(run) not in taken]))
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
    is_hyphenated = (start[-1:] in "-/" and len(start) > 1) or second[:1] in "»),"
    return first + second if is_broken or is_hyphenated else f"{first} {second}".strip()


def _without_doubles(runs: list[Run]) -> list[Run]:
    """Bold type may be made by printing twice. A typed line is no text."""
    runs = [run for run in runs if not TYPED_RULE.fullmatch(run.text)]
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


def _is_table(table: dict[Box, list[Run]], runs: list[Run]) -> bool:
    """A frame around several cells is none, nor are column names boxed above free rows."""
    crowded = sum(map(_holds_several_cells, table.values()))
    if len({box.left for box in table}) < 2 or 10 * crowded > len(table) or crowded > 2:
        return False
    bottom = max(box.bottom for box in table)
    under = [run for run in runs if 0 < run.top + run.size / 2 - bottom < 3 * run.size]
    has_figures = any(looks_like_number(run.text) for own in table.values() for run in own)
    return has_figures or not any(len(line) > 1 for line in _lines(under))


def _ruled_rows(table: dict[Box, list[Run]]) -> Iterator[Row]:
    by_top: dict[float, list[Box]] = defaultdict(list)
    for box in sorted(table):
        by_top[box.top].append(box)
    edges = tuple(sorted({edge for box in table for edge in (box.left, box.right)}))
    for top, boxes in by_top.items():
        cells = [Cell(_text(table[box]), box.left, box.right) for box in boxes]
        first = _first_words([run for box in boxes for run in table[box]])
        bottom = min(box.bottom for box in boxes)
        yield Row(cells, top, bottom, first, edges, any(box.is_open for box in boxes))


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
        pitches = sorted(pitch for pitch, _is_ruled in pairs) or [2 * _LEADING]
        self.row_pitch = pitches[len(pitches) // 5]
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
    between = (rule for rule in page.horizontals if top < rule.at < bottom)
    return any(rule.start < lower[-1].right and lower[0].left < rule.end for rule in between)


def _clash(upper: list[Run], lower: list[Run]) -> bool:
    ours, theirs = (
        [run for run in line[1:] if looks_like_number(run.text)] for line in (upper, lower)
    )
    return any(
        one.left < other.right and other.left < one.right and not _is_broken(one, other)
        for one in ours
        for other in theirs
    )


def _is_broken(upper: Run, lower: Run) -> bool:
    """Whether these are the halves of one amount, wrapped at a space between its thousands."""
    return bool(_BROKEN_AMOUNT.fullmatch(f"{upper.text}\n{lower.text}"))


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
