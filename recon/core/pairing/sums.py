"""The search for lines that add up to a given amount. Its work is bounded, whatever the input."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations
from math import comb

from recon.core.money import total
from recon.core.pairing.traits import Node

# Beyond this many tries, sums of unrelated amounts would often agree by chance.
_MOST_SUBSETS = 20_000
_MOST_TRIES = 1_000_000
_MOST_ANSWERS = 20


class Budget:
    """How many more subsets one comparison may try. It grows with the number of lines."""

    def __init__(self, lines: int) -> None:
        self.left = 300_000 + 20 * lines

    def allows(self, cost: int) -> bool:
        affordable = cost <= self.left
        self.left -= cost if affordable else 0
        return affordable


class Subsets:
    """The sums of the smallest and the largest subsets of some nodes: of all, if they are few."""

    def __init__(self, nodes: Sequence[Node], budget: Budget, searches: int = 1) -> None:
        self.nodes, excesses = nodes, [node.excess for node in nodes]
        self.whole = total(excesses)
        self.by_sum: dict[Decimal, list[tuple[int, ...]]] = defaultdict(list, {Decimal(0): [()]})
        room = min(_MOST_SUBSETS, _MOST_TRIES // max(searches, 1))
        for size in range(1, len(nodes) // 2 + 1):
            room -= (count := comb(len(nodes), size))
            if room < 0 or not budget.allows(count):
                break
            picks = combinations(range(len(nodes)), size)
            for picked, amounts in zip(picks, combinations(excesses, size), strict=True):
                self.by_sum[sum(amounts, Decimal(0))].append(picked)

    def cancelling(self, excess: Decimal) -> Iterator[list[Node]]:
        """The subsets that bring this excess to zero, the smallest first."""
        for picked in self.by_sum.get(-excess, ())[:_MOST_ANSWERS]:
            if picked:
                yield [self.nodes[index] for index in picked]
        for left_out in self.by_sum.get(self.whole + excess, ())[: -_MOST_ANSWERS - 1 : -1]:
            if len(left_out) < len(self.nodes):
                yield [node for index, node in enumerate(self.nodes) if index not in left_out]
