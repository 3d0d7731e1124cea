"""The lines that are still unpaired, and which of them could complete a match."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal

from recon.core.money import total
from recon.core.pairing.sums import Budget, Subsets
from recon.core.pairing.traits import (
    Match,
    Node,
    are_akin,
    contradict,
    families_of,
    in_order,
    same_party,
)
from recon.core.rules.groups import Group
from recon.core.statements.statement import Side


class Refusals:
    """Lines that stood on opposite sides of a refused group are not put together again."""

    def __init__(self, groups: Iterable[Group]) -> None:
        self._having: dict[Hashable, set[int]] = defaultdict(set)
        for number, group in enumerate(groups):
            for side in Side if group.refused else ():
                for member in group.of(side):
                    self._having[side, member.identity].add(number)

    def forbid(self, nodes: Iterable[Node]) -> bool:
        if not self._having:
            return False
        ours, theirs = (set().union(*map(self._of, side)) for side in sides_of(nodes))
        return not ours.isdisjoint(theirs)

    def _of(self, node: Node) -> list[int]:
        label, kind, detail, interest = node.as_line().identity
        # A group written by hand may give the id alone.
        keys = {
            (label, kind, detail, interest),
            (label, kind, "", interest),
            (label, "", "", interest),
        }
        return [number for key in keys for number in self._having.get((node.side, key), ())]


class Pool:
    def __init__(self, nodes: Iterable[Node]) -> None:
        self.free: dict[Node, None] = {}
        self._having: dict[Hashable, list[Node]] = defaultdict(list)
        self.add(nodes)
        self.budget = Budget(len(self.free))

    def add(self, nodes: Iterable[Node]) -> None:
        for node in in_order(nodes):
            self.free[node] = None
            for key in (*families_of(node.line), *node.party_keys, *node.wording.own):
                self._having[key].append(node)

    def take(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            self.free.pop(node, None)

    def has_all(self, nodes: Iterable[Node]) -> bool:
        return all(node in self.free for node in nodes)

    def having(self, keys: Iterable[Hashable]) -> list[Node]:
        """The free nodes of these families, parties or words; none once the budget is spent."""
        lists = [self._having[key] for key in set(keys) if key in self._having]
        if not self.budget.allows(sum(map(len, lists))):
            return []
        return in_order({node for found in lists for node in found if node in self.free})

    def near(self, match: Match) -> list[Node]:
        """Those of the match's counterparty and, unless each side names it, of its families."""
        keys: list[Hashable] = [key for node in match.nodes for key in node.party_keys]
        if not all(node.party_keys for node in match.nodes):
            keys += (family for node in match.nodes for family in families_of(node.line))
        return self.having(keys)

    def closing(
        self, match: Match, nodes: list[Node], fits: Callable[[list[Node]], bool] = bool
    ) -> list[Node]:
        """The fewest of these nodes that leave the match with no difference."""
        subsets = Subsets(nodes, self.budget).cancelling(match.excess) if nodes else ()
        return next(filter(fits, subsets), [])


def is_part_of(node: Node, whole: Node) -> bool:
    """Whether the other side's line could be a total that has this one in it."""
    if not (whole.may_be_total and whole.side is not node.side and are_akin(node.line, whole.line)):
        return False
    if contradict(node.numbers, whole.numbers) or same_party(node, whole) is False:
        return False
    if node.is_holding or node.host:
        # Neither a price nor a coupon's error may vanish in a total of something else.
        is_its_total = whole.is_interest if node.host else whole.kind is node.kind
        return is_its_total or bool(node.host and whole.is_general and whole.kind == "receivable")
    return True


def closer(excess: Decimal, nodes: list[Node]) -> list[Node]:
    """All the nodes if together they lessen the excess, or else those that do so one by one."""
    if abs(excess + total(node.excess for node in nodes)) < abs(excess):
        return nodes
    chosen = []
    for node in reversed(nodes):
        if abs(excess + node.excess) < abs(excess):
            chosen.append(node)
            excess += node.excess
    return chosen


def has_counterpart(node: Node, pool: Pool) -> bool:
    """Whether the other side has a free line that is likelier to be this one than a total is."""
    others = (found for found in pool.having(node.party_keys) if found.side is not node.side)
    return any(are_akin(node.line, found.line) and not found.host for found in others)


def has_namesake(node: Node, pool: Pool) -> bool:
    """Whether the other side has a free line of its kind that is named for the same thing."""
    others = (found for found in pool.having(node.wording.own) if found.side is not node.side)
    return any(
        found.kind is node.kind and found.wording.own <= node.wording.own and not found.host
        for found in others
    )


def sides_of(nodes: Iterable[Node]) -> tuple[list[Node], list[Node]]:
    match = Match(nodes, "")
    return match.of(Side.MANAGER), match.of(Side.DEPOSITORY)
