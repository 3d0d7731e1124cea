"""Which rows a sum stands for when it does not add up to them. `stack` ends with the nearest."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

from recon.intake.balance.rows import LINE, NOTHING, Node, Role
from recon.intake.balance.standing import Standing, stands_above
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, begins_with_total

# They are looked for within this many rows.
_REACH = 2000
_FEW = 20


def _nearest(stack: list[Node]) -> Iterator[Node]:
    return islice(reversed(stack), _REACH)


def nearest_run(node: Node, stack: list[Node]) -> tuple[int, Decimal]:
    """The count of rows whose sum is nearest to the node, and what it misses by."""
    best, least, found = 0, node.value, NOTHING
    for count, part in enumerate(_nearest(stack), 1):
        found += part.share
        if abs(miss := abs(node.value) - abs(found)) < abs(least):
            best, least = count, miss
        elif abs(found) > 2 * abs(node.value):
            break
    return best, least


def count_below(node: Node, stack: list[Node], least: Standing) -> int:
    count = 0
    for part in _nearest(stack):
        is_inside = part.said is Said.PART or (
            part.role is not Role.SECTION and stands_above(node, part, least)
        )
        if not is_inside or part.said in SIDE_TOTALS:
            break
        count += 1
    return count if any(part.share for part in stack[len(stack) - count :]) else 0


def count_within(node: Node, stack: list[Node]) -> int:
    """The lines under a bare «в том числе» that together are less than the node."""
    count, found = 1, NOTHING
    for part in islice(_nearest(stack), 1, None):
        found += part.share
        if part.role is not LINE or part.said or abs(found) > abs(node.value):
            break
        count += 1
    return count if count > 1 else 0


def count_plain(node: Node, stack: list[Node]) -> int:
    """The lines up to the next heading or total, unless they are many and far outweigh the node."""
    count, found = 0, NOTHING
    for part in _nearest(stack):
        if part.role is not LINE or part.said:
            break
        count, found = count + 1, found + part.value
        if count > _FEW and abs(found) > 2 * abs(node.value):
            return 0
    return count


def count_closed(node: Node, stack: list[Node]) -> int:
    """What a wrong «Итого» closes: of the runs that begin with a section, the nearest in sum."""
    if node.said in SIDE_TOTALS or not begins_with_total(node.label or "итого"):
        return 0
    misses, found = [], NOTHING
    for count, part in enumerate(reversed(stack), 1):
        if part.is_open_total or part.said in SIDE_TOTALS or abs(found) > 2 * abs(node.value):
            break
        found += part.share
        before = stack[-count - 1] if count < len(stack) else None
        if before is None or before.role is not LINE or before.said or before.grid is not part.grid:
            misses.append((abs(abs(node.value) - abs(found)), count))
    return min(misses)[1] if misses and min(misses)[0] < abs(node.value) else 0
