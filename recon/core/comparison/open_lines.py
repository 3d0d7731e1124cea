"""Whether pairing could still avoid the recalculation test, whatever has been proposed."""

from collections.abc import Sequence
from decimal import Decimal

from recon.core.comparison.threshold import reaches
from recon.core.money import total
from recon.core.pairing.lacked import lacked_securities
from recon.core.pairing.outlooks import Outlooks
from recon.core.pairing.traits import Match, Node
from recon.core.results.comparison import Cause, Discrepancy, ThresholdTest


def could_pass(outlooks: Outlooks, items: Sequence[Discrepancy], test: ThresholdTest) -> bool:
    """Whether the test would not be reached with all that is open taken as one item."""
    if test.nav_breached:
        return False
    free = [node for node in outlooks.present.free if node.excess]
    missing = lacked_securities(free)
    lines = [node for node in free if node not in missing]
    has_gap = any(group.excess and _is_total(group) for group in outlooks.present.groups)
    sides = {node.side for node in lines}
    if not (len(sides) == 2 or (sides and has_gap)) or _are_settled(lines, outlooks):
        return False
    closed = [node.excess for node in missing]
    as_one = total(node.excess for node in lines)
    room = {
        is_raised: total(abs(node.excess) for node in lines if (node.excess < 0) == is_raised)
        for is_raised in (True, False)
    }
    for item in (item for item in items if item.manager and item.depository):
        stated = _in_quantity_or_price(item)
        rest = item.nav_effect - stated
        if reaches(max(abs(rest) - room[rest > 0], Decimal(0)), test.limit):
            return False
        closed.append(stated)
        as_one += rest
    return not any(reaches(difference, test.limit) for difference in (*closed, as_one))


def _is_total(agreed: Match) -> bool:
    """It is one even while it has a single part."""
    return bool(agreed.group and agreed.group.size > 2) or any(n.is_general for n in agreed.nodes)


def _in_quantity_or_price(item: Discrepancy) -> Decimal:
    """No more than the whole difference, since a price may have the accrued interest in it."""
    stated = total(item.effects.get(cause, Decimal(0)) for cause in (Cause.QUANTITY, Cause.PRICE))
    return min(stated, item.nav_effect, key=abs)


def _are_settled(lines: list[Node], outlooks: Outlooks) -> bool:
    """Whether a party has gone through the lines, and left alone those that it did not group."""
    refusals = outlooks.refusals
    proposed = set().union(*(group.keys for group in outlooks.proposals))
    return all(
        refusals.is_settled(node)
        or (refusals.is_gone_through and (node.side, node.as_line().identity) in proposed)
        for node in lines
    )
