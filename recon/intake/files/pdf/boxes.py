"""Finds the drawn cell around each piece of text, and which cells make one table."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from recon.intake.files.pdf.model import Page, Rule, Run
from recon.intake.values.numbers import looks_like_number

# In points.
_NEAR = 2.5


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    # Whether it has no line above or below, as where the page cuts its row.
    is_open: bool


def ruled_tables(runs: list[Run], page: Page) -> Iterator[dict[Box, list[Run]]]:
    """Each table's cells, with the text in them."""
    tables: dict[int, dict[Box, list[Run]]] = defaultdict(lambda: defaultdict(list))
    spans = _spans(page.verticals)
    for run in runs:
        if box := _box_of(run, page):
            middle = run.top + run.size / 2
            tables[bisect_right(spans, middle)][box].append(run)
    yield from tables.values()


def _spans(verticals: list[Rule]) -> list[float]:
    """The heights at which a table begins: no vertical line comes down to them from above."""
    starts, reach = [], -1.0
    for rule in sorted(verticals, key=attrgetter("start")):
        if rule.start > reach + _NEAR:
            starts.append(rule.start)
        reach = max(reach, rule.end)
    return starts


def _box_of(run: Run, page: Page) -> Box | None:
    # A figure that overflows its cell still ends in it, and words still begin in theirs.
    x = run.right - run.size / 4 if looks_like_number(run.text) else run.left + run.size / 4
    y = run.top + run.size / 2
    left, right = _around(page.verticals, x, y)
    if left is None or right is None:
        return None
    above, below = _around(page.horizontals, y, x)
    top, bottom = max(left.start, right.start), min(left.end, right.end)
    has_top = above is not None and above.at >= top - _NEAR
    has_bottom = below is not None and below.at <= bottom + _NEAR
    return Box(
        left.at,
        above.at if above and has_top else top,
        right.at,
        below.at if below and has_bottom else bottom,
        not (has_top and has_bottom),
    )


def _around(rules: list[Rule], at: float, along: float) -> tuple[Rule | None, Rule | None]:
    """The nearest line on either side of the point."""
    middle = bisect_right(rules, at, key=attrgetter("at"))
    before = (rules[n] for n in range(middle - 1, -1, -1))
    after = (rules[n] for n in range(middle, len(rules)))
    first, second = (
        next((r for r in side if r.start <= along <= r.end), None) for side in (before, after)
    )
    return first, second
