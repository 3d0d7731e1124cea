"""The search for lines that add up to a given amount. Its work is bounded, whatever the input."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from recon.core.pairing.traits import Node

# Among more lines, sums of unrelated amounts would often agree by chance.
MOST_SEARCHED, _MOST_FOR_NEAREST = 20, 8
_MOST_ANSWERS = 12


class Budget:
    """How much more work one comparison may do. It grows with the number of lines."""

    def __init__(self, lines: int) -> None:
        self.left = 1_000_000 + 100 * lines

    def allows(self, cost: int) -> bool:
        affordable = cost <= self.left
        self.left -= cost if affordable else 0
        return affordable


def _sums(nodes: Sequence[Node]) -> list[Decimal]:
    """The sum of each subset, at the index whose bits say which nodes it has."""
    sums = [Decimal(0)]
    for node in nodes:
        sums += [found + node.excess for found in sums]
    return sums


def _picked(nodes: Sequence[Node], bits: int) -> list[Node]:
    return [node for index, node in enumerate(nodes) if bits >> index & 1]


def closing(excess: Decimal, nodes: Sequence[Node], budget: Budget) -> Iterator[list[Node]]:
    """The smallest subsets that bring this excess to zero. Each half's sums meet the other's."""
    half = len(nodes) // 2
    if not budget.allows(2 ** (len(nodes) - half + 1)):
        return
    having: dict[Decimal, list[int]] = defaultdict(list)
    for bits, found in enumerate(_sums(nodes[:half])):
        having[-excess - found].append(bits)
    answers = [
        first | second << half
        for second, found in enumerate(_sums(nodes[half:]))
        for first in having.get(found, ())[:_MOST_ANSWERS]
    ]
    for bits in sorted(filter(None, answers), key=int.bit_count)[:_MOST_ANSWERS]:
        yield _picked(nodes, bits)


def nearest(excess: Decimal, nodes: Sequence[Node], budget: Budget) -> Iterator[list[Node]]:
    """The subset of a few nodes that brings this excess nearest to zero."""
    if 0 < len(nodes) <= _MOST_FOR_NEAREST and budget.allows(2 ** len(nodes)):
        gaps = [abs(excess + found) for found in _sums(nodes)]
        if bits := gaps.index(min(gaps)):
            yield _picked(nodes, bits)
