"""The lines that are still unpaired, and the other side's lines that each is near to."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from decimal import Decimal
from operator import itemgetter

from recon.core.pairing.interest import inside
from recon.core.pairing.proposals.evidence import Linker
from recon.core.pairing.proposals.parts import Fitter
from recon.core.pairing.proposals.sums import Budget
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.traits import Match, Node, in_order
from recon.core.statements.statement import Side

# A key that more pairs of lines share tells nothing about any one pair, unless one side has few.
_MOST_PAIRS, _FEW = 1600, 3
# How many pairs of neighbours one round may have, beside those that share a key with no other line.
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 12_000, 1000
# What linking two lines costs, where trying one sum costs 1.
_LINK_COST = 20
_PREFIX = 4
_HOLDING_OTHERS = (Subject.INTEREST, Subject.IMPAIRMENT, Subject.COUPON, Subject.CLAIMS, None)


class Pool:
    def __init__(
        self, free: list[Node], differing: list[Match], linker: Linker, every_node: list[Node]
    ) -> None:
        self.free = dict.fromkeys(in_order(free))
        # The pairs and groups that have a difference, which more lines may explain.
        self.differing = dict.fromkeys(sorted(differing, key=lambda match: match.order))
        self.linker = linker
        self.fitter = Fitter(self.linker, every_node)
        self.budget = Budget(len(free))
        # For interest or impairment that is still inside its line: that line's match.
        self.within: dict[Node, Match] = {}
        self.neighbours: dict[Node, dict[Node, None]] = {}
        # The differences of the pairs and groups.
        self.excesses: set[Decimal] = set()
        # How many assets and liabilities are free, by `is_owed`.
        self.left: Counter[bool] = Counter()
        self._keys: dict[Node, list[Hashable]] = {}

    def members(self) -> Iterator[Node]:
        return (node for match in self.differing for node in match.nodes if not node.host)

    def look_inside(self) -> None:
        """Frees the interest inside lines, where the other side has a total that may hold it."""
        for node in self.within:
            self.free.pop(node, None)
        self.within, self.excesses = {}, {match.excess for match in self.differing}
        self.left = Counter(node.is_owed for node in self.free)
        totals = (n for n in (*self.free, *self.members()) if n.may_be_total)
        sides = {node.side.other for node in totals if _may_hold_what_is_inside(node)}
        for match in self.differing:
            for side in (side for side in Side if side in sides):
                if part := inside(match, side):
                    self.within[part] = match
                    self.free[part] = None

    def find_neighbours(self) -> None:
        """Lines are neighbours if they share a key that few others have, the rarest keys first."""
        self.neighbours = defaultdict(dict)
        having: dict[Side, dict[Hashable, list[Node]]] = {side: defaultdict(list) for side in Side}
        for node in (*self.free, *self.members()):
            if (keys := self._keys.get(node)) is None:
                keys = self._keys[node] = _keys_of(node)
            own_side = having[node.side]
            for key in keys:
                own_side[key].append(node)
        first, second = having.values()
        shared = [(len(first[k]) * len(second[k]), str(k), k) for k in first.keys() & second.keys()]
        room = max(_NEIGHBOURS - len(self.free), _FEWEST_NEIGHBOURS + len(self.free) // 4)
        for count, _text, key in sorted(shared, key=itemgetter(0, 1)):
            ours, theirs = first[key], second[key]
            is_telling = count <= _MOST_PAIRS or min(len(ours), len(theirs)) <= _FEW
            # A few totals against very many lines cost no more than those lines do.
            is_few = is_telling and count > _MOST_PAIRS and self.budget.allows(_LINK_COST * count)
            if count == 1 or is_few or (is_telling and count <= room):
                room -= count if count > 1 and not is_few else 0
                for own, others in ((ours, theirs), (theirs, ours)):
                    for node in own:
                        self.neighbours[node].update(dict.fromkeys(others))

    def near(self, node: Node) -> list[Node]:
        return [found for found in self.neighbours.get(node, ()) if found in self.free]

    def take(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            del self.free[node]


def _may_hold_what_is_inside(node: Node) -> bool:
    return node.subject in _HOLDING_OTHERS or node.is_remainder or "isin" in node.numbers


def _keys_of(node: Node) -> list[Hashable]:
    """Every line has the first, so that among few lines all are neighbours."""
    traits, own = node.traits, node.traits.wording.own
    keys: list[Hashable] = [None, (node.subject, node.is_owed), node.kind, *own]
    keys += (node.nav_share.normalize(), *traits.numbers.items())
    keys += {f"{stem[:_PREFIX]}*" for stem in own}
    keys += (" ".join(sorted(firm)) for firm in traits.wording.firms if len(firm) > 1)
    keys += traits.codes.numbers
    if node.line.quantity:
        keys.append(("quantity", node.line.quantity.normalize()))
    return keys
