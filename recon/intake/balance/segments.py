"""The parts of a file that may or may not belong to its balance: tables, and blocks within one."""

from collections.abc import Iterator
from itertools import groupby, islice
from operator import attrgetter

from msgspec import Struct

from recon.intake.balance.beliefs import is_distinctive
from recon.intake.balance.rows import LINE, Node, Role, lines_of, run_adding_to
from recon.intake.layout.row_roles import Said

MOST_SEGMENTS = 60
_MOST_ROWS_TO_CUT, _MOST_CUTS = 1000, 30
# A summary may begin or end with this many lines that nothing itemises.
_SLACK = 3


class Segment(Struct):
    """A table or, where rows follow NAV in it, one of its parts."""

    roots: list[Node]
    # Whether its lines count when no total says otherwise.
    is_usual: bool
    lines: list[Node] = []


def segments_of(roots: list[Node]) -> list[Segment]:
    found: list[Segment] = []
    has_headings = any(node.grid.heading_row for node in roots)
    for grid, nodes in groupby(roots, attrgetter("grid")):
        table, start = list(nodes), 0
        is_usual = bool(grid.heading_row) or not has_headings
        for at in [at for at, node in enumerate(table) if node.said and node.said is Said.NAV]:
            has_lines = any(node.role is LINE or node.parts for node in islice(table, at))
            if has_lines and not _side_total_follows(table[at]):
                found.append(Segment(table[start:at], is_usual))
                start, is_usual = at, False
        found.append(Segment(table[start:], is_usual))
    for segment in found:
        segment.lines = lines_of(segment.roots)
    found = [segment for segment in found if segment.lines]
    return sorted(found, key=lambda segment: not segment.is_usual)


def _side_total_follows(node: Node) -> bool:
    """In a balance sheet NAV may stand above the liabilities."""
    later = [(index, said) for index, said in node.grid.said.items() if index > node.index + 2]
    return any(said is Said.LIABILITIES for _index, said in later) and not any(
        said is Said.LIABILITIES for index, said in node.grid.said.items() if index < node.index
    )


def scopes(count: int, usual: list[int]) -> Iterator[list[int]]:
    """The tables that may make up the balance: all, one, the first, the last, all but one."""
    if count > MOST_SEGMENTS:
        return
    found = [list(range(count)), *([at] for at in range(count))]
    found += ([*usual, at] for at in range(len(usual), count))
    found += [list(range(len(usual), count))] if len(usual) < count else []
    for cut in range(1, len(usual)):
        found += [usual[:cut], usual[cut:], usual[:cut] + usual[cut + 1 :]]
    yield from map(list, dict.fromkeys(map(tuple, found)))


def cuts_in(segment: Segment) -> Iterator[tuple[Segment, Segment]]:
    """The table in two, at each row where a summary or a footer may begin or end."""
    roots, lines = segment.roots, segment.lines
    if len(lines) > _MOST_ROWS_TO_CUT:
        return
    plain = [
        at for at, node in enumerate(roots) if node.role is LINE and not node.grid.items[node.index]
    ]
    sums = {node.value for node in roots if node.parts}
    repeating = [
        at
        for at in plain
        if is_distinctive(value := roots[at].value)
        if value in sums or len(run_adding_to([n for n in lines if n is not roots[at]], value)) > 1
    ]
    places = plain[: -_SLACK - 1 : -1]
    for first, last in zip(repeating[:1], repeating[-1:], strict=True):
        places += (*range(first, first - _SLACK - 1, -1), *range(last + 1, last + _SLACK + 2))
    places += (at for at, node in enumerate(roots) if node.role is Role.SECTION and repeating)
    for at in list(dict.fromkeys(at for at in places if at > 0))[:_MOST_CUTS]:
        upper, lower = (Segment(part, True, lines_of(part)) for part in (roots[:at], roots[at:]))
        if upper.lines and lower.lines:
            yield upper, lower
