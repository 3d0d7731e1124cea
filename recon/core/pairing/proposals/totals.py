"""Which lines may be the parts of the other side's total, or of its net figure."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from decimal import Decimal
from itertools import product

from recon.core.money import total
from recon.core.pairing import words
from recon.core.pairing.pool import Pool, is_part_of
from recon.core.pairing.sums import Subsets
from recon.core.pairing.traits import Match, Node, are_akin, contradict, families_of, same_party
from recon.core.statements.statement import LIABILITIES, Kind

# These are often shown net of what is owed on them, to whomever that is.
SHOWN_NET = frozenset({Kind.BROKER_CASH, Kind.DIVIDEND_RECEIVABLE, Kind.COUPON_RECEIVABLE})
_NETTED = frozenset({Kind.PAYABLE, Kind.TAX_PAYABLE, Kind.OTHER_LIABILITY})


class Sums:
    """One side's sums: of each kind, family and word and, among few lines, of any subset."""

    def __init__(self, nodes: list[Node], pool: Pool) -> None:
        self.pool = pool
        self.sets: dict[Hashable, list[Node]] = defaultdict(list)
        for node in nodes:
            classes: list[Hashable] = [node.kind, *families_of(node.line)]
            classes += (
                ["interest", ("interest", node.host and node.host.kind)] if node.is_interest else []
            )
            classes += [] if node.host or node.is_holding else ["all"]
            for key in (*classes, *product(classes[:2], node.wording.meanings)):
                self.sets[key].append(node)
        self.by_sum: dict[Decimal, list[list[Node]]] = defaultdict(list)
        for found in self.sets.values():
            if len(found) > 1:
                self.by_sum[total(node.excess for node in found)].append(found)
        self.subsets: dict[Hashable, Subsets] = {}

    def cancelling(self, whole: Node, searches: int, *, leniently: bool) -> Iterator[list[Node]]:
        exact = self.by_sum.get(-whole.excess, ())
        yield from sorted(exact, key=lambda found: (len(found), [n.order for n in found[:9]]))
        for key in ("all",) if leniently else (whole.kind, *sorted(families_of(whole.line))):
            if key not in self.subsets:
                self.subsets[key] = Subsets(self.sets.get(key, []), self.pool.budget, searches)
            yield from self.subsets[key].cancelling(whole.excess)


def adds_up_to(parts: list[Node], whole: Node, *, leniently: bool) -> bool:
    if len(parts) < 2:
        return False
    if not leniently:
        return all(is_part_of(node, whole) for node in parts)
    if any(n.host or n.is_holding or contradict(n.numbers, whole.numbers) for n in parts):
        return False
    unlike = [node for node in parts if not are_akin(node.line, whole.line)]
    return is_net_of(parts, whole) and all(same_party(n, whole) is not False for n in unlike)


def is_net_of(parts: list[Node], whole: Node) -> bool:
    """Each part is like the whole, is interest on it, or stands across the balance from it."""

    def fits(node: Node) -> bool:
        is_across = (node.kind in LIABILITIES) != (whole.kind in LIABILITIES)
        is_netted = is_across and Kind.FEE_RESERVE not in (node.kind, whole.kind)
        is_its_interest = whole.kind in (Kind.DEPOSIT, Kind.BOND) and "claims" in families_of(
            node.line
        )
        return are_akin(node.line, whole.line) or is_netted or is_its_interest

    return all(map(fits, parts)) and any(are_akin(node.line, whole.line) for node in parts)


def may_extend(match: Match, node: Node, *, exactly: bool) -> bool:
    others = match.of(node.side.other)
    if node.is_holding or any(contradict(node.numbers, other.numbers) for other in others):
        return False
    parties = {same_party(node, member) for member in match.nodes}
    if any((node.kind in LIABILITIES) == (member.kind in LIABILITIES) for member in match.nodes):
        is_its_interest = node.is_interest and True in parties and not node.host
        wholes = [whole for whole in others if is_part_of(node, whole)]
        is_like = any(w.kind is node.kind or w.is_remainder or True in parties for w in wholes)
        return is_like or (
            is_its_interest and others[0].kind in (Kind.DEPOSIT, Kind.LOAN, Kind.BOND)
        )
    if True in parties or words.OVERDRAFT in node.wording.meanings:
        return node.kind is not Kind.FEE_RESERVE
    is_usual = node.kind in _NETTED and any(member.kind in SHOWN_NET for member in match.nodes)
    return exactly and is_usual and (False not in parties or node.kind is Kind.TAX_PAYABLE)
