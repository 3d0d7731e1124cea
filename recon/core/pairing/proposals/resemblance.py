"""Which unpaired lines resemble each other, by their counterparties and names."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from recon.core.pairing import words
from recon.core.pairing.pool import sides_of
from recon.core.pairing.traits import Node, are_akin, contradict, same_party
from recon.core.rules.groups import Basis
from recon.core.statements.statement import LIABILITIES, Kind

# A word or a counterparty that more pairs of lines share tells nothing about any one pair.
_MOST_BY_WORD, _MOST_BY_PARTY = 100, 2500
_SIMILAR = 0.5
_NEAR = Decimal("0.25")


class Link(NamedTuple):
    ours: Node
    theirs: Node
    # 1 for one counterparty, with up to 1 more for the names, and a little for the kind.
    score: float
    is_strong: bool
    basis: Basis

    @property
    def nodes(self) -> tuple[Node, Node]:
        return self.ours, self.theirs

    @property
    def gap(self) -> Decimal:
        return abs(self.ours.excess + self.theirs.excess)

    @property
    def is_near(self) -> bool:
        return self.gap <= _NEAR * max(abs(node.excess) for node in self.nodes)


def may_be_one(ours: Node, theirs: Node) -> bool:
    """Whether nothing that the two lines state forbids it."""
    if contradict(ours.numbers, theirs.numbers) or (ours.host and theirs.host):
        return False
    if (ours.host and not (theirs.is_interest or theirs.is_remainder)) or (
        theirs.host and not (ours.is_interest or ours.is_remainder)
    ):
        return False
    if (ours.kind in LIABILITIES) != (theirs.kind in LIABILITIES):
        # An overdraft, or a derivative out of the money, is a negative asset in some books.
        return ours.nav_share * theirs.nav_share > 0
    return are_akin(ours.line, theirs.line)


def links_among(nodes: Iterable[Node]) -> list[Link]:
    """The likeliest first."""
    having: dict[Hashable, list[Node]] = defaultdict(list)
    abbreviations: set[str] = set()
    for node in (nodes := list(nodes)):
        abbreviations.update(node.wording.abbreviations)
    for node in nodes:
        wording = node.wording
        short = {*wording.abbreviations, *(wording.shortenings.keys() & abbreviations)}
        keys: set[Hashable] = {*node.party_keys, *wording.meanings, *short, ("kind", node.kind)}
        for key in keys:
            having[key].append(node)
    pairs: set[tuple[Node, Node]] = set()
    for key, found in having.items():
        ours, theirs = sides_of(found) if len(found) > 1 else ([], [])
        is_party = isinstance(key, tuple) and key[0] != "kind"
        if len(ours) * len(theirs) <= (_MOST_BY_PARTY if is_party else _MOST_BY_WORD):
            pairs.update((first, second) for first in ours for second in theirs)
    links = (link for pair in pairs if may_be_one(*pair) for link in _link(*pair))
    return sorted(links, key=lambda x: (-x.score, x.gap, sorted(node.order for node in x.nodes)))


def _link(ours: Node, theirs: Node) -> Iterator[Link]:
    party = same_party(ours, theirs)
    if party is False:
        return
    likeness = words.likeness(ours.wording, theirs.wording)
    if not (party or likeness):
        return
    details = [_agree(ours, theirs, field) for field in ("due_date", "currency")]
    details.append(ours.contract == theirs.contract if ours.contract and theirs.contract else None)
    shared = words.shared_words(ours.wording, theirs.wording)
    # Each has a word of its own that the other lacks: «аудитора» against «оценщика».
    are_told_apart = all(node.wording.own - shared for node in (ours, theirs))
    is_named = likeness >= _SIMILAR and not (are_told_apart and likeness < (1 + _SIMILAR) / 2)
    is_named |= any(n.wording.own and n.wording.own <= shared for n in (ours, theirs))
    is_strong = bool(party or is_named) and False not in details
    score = bool(party) + likeness + (ours.kind is theirs.kind) / 4
    score += (details[0] is True) / 2 - (False in details)
    yield Link(ours, theirs, score, is_strong, Basis.COUNTERPARTY if party else Basis.NAME)


def _agree(ours: Node, theirs: Node, field: str) -> bool | None:
    first, second = getattr(ours.line, field), getattr(theirs.line, field)
    if first is None or second is None or (field == "due_date" and ours.kind is not Kind.DEPOSIT):
        return None
    return bool(first == second)
