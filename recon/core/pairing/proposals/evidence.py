"""The table of evidence, and what two lines' texts say of their being one thing."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from math import log10

from msgspec import Struct

from recon.core.pairing.texts import notions
from recon.core.pairing.texts.codes import Agreement
from recon.core.pairing.texts.meaning import Meaning
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.texts.words import Wording
from recon.core.pairing.traits import Node, are_akin, contradict
from recon.core.rules.groups import AGAINST, Evidence
from recon.core.statements.identifiers import plain_id
from recon.core.statements.statement import Side

# Ten points are about as much as one more digit that agrees. `strength` scales those marked.
WEIGHTS = {
    Evidence.SAME_NUMBER: 50,
    Evidence.SAME_PARTY: 40,
    Evidence.SAME_QUANTITY: 35,
    Evidence.SAME_ID: 30,
    Evidence.SHARED_WORDS: 30,  # by the share of the words
    Evidence.SIMILAR_PARTY: 25,
    Evidence.SAME_SUBJECT: 25,
    Evidence.SAME_DETAIL: 20,  # halved for a detail that binds nothing, as a currency
    Evidence.SAME_TERMS: 15,
    Evidence.RELATED_SUBJECT: 12,
    Evidence.SHORT_NUMBER: 10,
    Evidence.SAME_KIND: 5,
    Evidence.EQUAL: 9,  # for each significant digit, and three more
    Evidence.NEAR: 12,  # for each leading digit that agrees
    Evidence.SAME_SUM: 50,
    Evidence.MIRRORED: 25,
    Evidence.WHOLE_CLASS: 22,
    Evidence.LAST_TWO: 12,
    Evidence.BELONGS: 5,
    Evidence.SEARCHED: -10,  # for each tenfold of the sums that were tried
    Evidence.NETTED: -5,
    Evidence.INSIDE: -5,
    Evidence.UNRELATED_PART: -10,
    Evidence.OTHER_KIND: -20,
    Evidence.OTHER_QUANTITY: -25,
    Evidence.OTHER_NAME: -30,  # halved where a name may be an issuer's or a place's
    Evidence.OTHER_DETAIL: -30,
    Evidence.LIKELIER_PAIR: -40,
    Evidence.OTHER_SUBJECT: -50,  # less where only a section or a kind gives the subject
    Evidence.OTHER_NUMBER: -60,
}
# These show which thing a line is, and not only what sort of thing.
IDENTIFYING = frozenset({Evidence.SAME_NUMBER, Evidence.SAME_PARTY, Evidence.SIMILAR_PARTY})
NAMING = IDENTIFYING | {Evidence.SHARED_WORDS}

_MOST_DIGITS, _MOST_NEAR_DIGITS = 9, 2.5
_OF_CODES = {
    Agreement.SAME: Evidence.SAME_NUMBER,
    Agreement.FAINT: Evidence.SHORT_NUMBER,
    Agreement.UNLIKE: Evidence.OTHER_NUMBER,
}

Points = dict[Evidence, int]


def weigh(points: Points, evidence: Evidence, strength: float = 1) -> None:
    if weight := round(WEIGHTS[evidence] * strength):
        points[evidence] = weight


def weigh_values(points: Points, size: Decimal, gap: Decimal) -> None:
    """An exact sum is evidence in proportion to its significant digits."""
    if not gap:
        digits = len(size.normalize().as_tuple().digits)
        weigh(points, Evidence.EQUAL, 3 + min(digits, _MOST_DIGITS) if size else 0)
    elif size > abs(gap):
        agreeing = log10(float(size)) - log10(float(abs(gap)))
        weigh(points, Evidence.NEAR, min(agreeing, _MOST_NEAR_DIGITS))


class Link(Struct, frozen=True, gc=False):
    """What the texts of a line on each side say."""

    points: Points
    score: int
    # They name two firms, flats or contracts, and cannot be one whatever their values.
    names_another: bool
    # They are two fees, taxes or operations of one subject.
    is_other_sort: bool

    @property
    def is_identified(self) -> bool:
        return not IDENTIFYING.isdisjoint(self.points)

    @property
    def is_contradicted(self) -> bool:
        return self.names_another or self.is_other_sort or not AGAINST.isdisjoint(self.points)


class Linker:
    """Links lines, knowing how each book names its counterparties."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._nodes = list(nodes)
        self._links: dict[tuple[Node, Node], Link] = {}
        self._habitual: dict[Node, frozenset[str]] | None = None

    def link(self, first: Node, second: Node) -> Link:
        key = (first, second) if first.is_managers else (second, first)
        if (found := self._links.get(key)) is None:
            found = self._links[key] = self._link(*key)
        return found

    def _link(self, ours: Node, theirs: Node) -> Link:
        points: Points = {}
        codes = ours.traits.codes.against(theirs.traits.codes)
        if codes in _OF_CODES:
            weigh(points, _OF_CODES[codes])
        if ours.numbers and share_own_number(ours, theirs):
            weigh(points, Evidence.SAME_NUMBER)
        if not ours.traits.codes.terms.isdisjoint(theirs.traits.codes.terms):
            weigh(points, Evidence.SAME_TERMS)
        elif ours.traits.codes.rates and theirs.traits.codes.rates:
            weigh(points, Evidence.OTHER_DETAIL)
        if ours.line.id and ours.line.name and plain_id(ours.label) == plain_id(theirs.label):
            weigh(points, Evidence.SAME_ID)
        is_other_party = self._weigh_names(points, ours, theirs)
        _weigh_subjects(points, ours, theirs)
        is_other_sort = _weigh_details(points, ours.traits.meaning, theirs.traits.meaning)
        _weigh_quantities(points, ours, theirs)
        is_other = codes is Agreement.OTHER or contradict(ours.numbers, theirs.numbers)
        return Link(points, sum(points.values()), is_other or is_other_party, is_other_sort)

    def firms_of(self, node: Node) -> list[frozenset[str]]:
        """A bare name is a firm's too, if lines like it name firms that the other book has."""
        if firms := node.traits.wording.firms:
            return firms
        if self._habitual is None:
            self._habitual = _habitual_names(self._nodes)
        return [self._habitual[node]] if node in self._habitual else []

    def _weigh_names(self, points: Points, ours: Node, theirs: Node) -> bool:
        """Returns whether they name two different counterparties."""
        for sort in ("ogrn", "inn"):
            if sort in ours.numbers and ours.numbers[sort] == theirs.numbers.get(sort):
                weigh(points, Evidence.SAME_PARTY)
                return False
        first, second = ours.traits.wording, theirs.traits.wording
        ways = [(self.firms_of(ours), first, second), (self.firms_of(theirs), second, first)]
        named = [way for way in ways if way[0]]
        whole = [any(firm <= other.stems for firm in firms) for firms, _own, other in named]
        if whole and all(whole):
            weigh(points, Evidence.SAME_PARTY)
            return False
        if any(own.has_all(firm, other) for firms, own, other in named for firm in firms):
            weigh(points, Evidence.SIMILAR_PARTY)
            return False
        if Subject.PROPERTY not in (ours.subject, theirs.subject) and any(
            _is_bare_name_in(own, other) for firms, own, other in ways if not firms
        ):
            weigh(points, Evidence.SIMILAR_PARTY)
            return False
        # A name in another script may be a translation.
        is_loose = first.is_latin != second.is_latin
        is_loose |= not notions.LOOSELY_NAMED.isdisjoint((ours.subject, theirs.subject))
        if len(named) == 2 and not is_loose:
            return True
        shared = max(own.count_in(other) for _firms, own, other in ways)
        if shared:
            fewer, more = sorted((len(first.own) or 1, len(second.own) or 1))
            weigh(points, Evidence.SHARED_WORDS, min(shared / fewer, 1) * 0.7 + shared / more * 0.3)
        if (first.proper and second.proper and not shared) or len(named) == 2:
            weigh(points, Evidence.OTHER_NAME, 0.5 if is_loose and len(named) < 2 else 1)
        return False


def _is_bare_name_in(own: Wording, other: Wording) -> bool:
    """Whether all that a line has in capitals is in the other, which names something too."""
    name = own.proper or own.capitalised
    is_name = bool(other.firms or (own.proper and other.proper))
    return bool(name) and is_name and own.has_all(name, other)


def _habitual_names(nodes: list[Node]) -> dict[Node, frozenset[str]]:
    firms: dict[Side, set[frozenset[str]]] = {side: set() for side in Side}
    alike: dict[object, list[Node]] = defaultdict(list)
    for node in nodes:
        wording = node.traits.wording
        firms[node.side].update(wording.firms)
        if wording.capitalised and not wording.firms:
            alike[node.side, node.kind, node.subject].append(node)
    found: dict[Node, frozenset[str]] = {}
    for lines in alike.values():
        names = {
            n: frozenset(n.traits.wording.proper or n.traits.wording.capitalised) for n in lines
        }
        known = firms[lines[0].side.other]
        if 2 * sum(name in known for name in names.values()) >= len(lines):
            found |= {node: name for node, name in names.items() if name in known or lines[2:]}
    return found


def share_own_number(ours: Node, theirs: Node) -> bool:
    shared = ours.numbers.items() & theirs.numbers.items()
    return any(sort not in ("inn", "ogrn") for sort, _number in shared)


def covers(whole: Node, part: Node) -> bool:
    """Whether the first line's subject takes in the second's."""
    if whole.subject is None or whole.is_owed != part.is_owed:
        return False
    if part.subject is None:
        is_general = not whole.traits.party_keys
        return (
            is_general and whole.subject in notions.OF_ANY_FIRM and are_akin(whole.line, part.line)
        )
    return part.subject in notions.COVERS.get(whole.subject, ())


def _weigh_subjects(points: Points, ours: Node, theirs: Node) -> None:
    first, second = ours.traits.meaning, theirs.traits.meaning
    if ours.kind is theirs.kind:
        weigh(points, Evidence.SAME_KIND)
    if first.subject and first.subject is second.subject:
        weigh(points, Evidence.SAME_SUBJECT)
        if first.subject in _ADJUSTING:
            _weigh_what_is_adjusted(points, first, second)
    elif (
        covers(ours, theirs)
        or covers(theirs, ours)
        or frozenset((first.subject, second.subject)) in notions.NEIGHBOURS
    ):
        weigh(points, Evidence.RELATED_SUBJECT)
    elif first.subject and second.subject:
        is_mentioned = _mentions(first, second.subject) or _mentions(second, first.subject)
        is_adjustment = not _ADJUSTING.isdisjoint((first.subject, second.subject))
        is_plain = first.is_told and second.is_told and (is_adjustment or not is_mentioned)
        weigh(points, Evidence.OTHER_SUBJECT, 1 if is_plain else 0.4)
    elif ours.is_owed != theirs.is_owed or not are_akin(ours.line, theirs.line):
        weigh(points, Evidence.OTHER_KIND)


_ADJUSTING = frozenset({Subject.INTEREST, Subject.IMPAIRMENT})


def _mentions(meaning: Meaning, subject: Subject) -> bool:
    covered = (notions.COVERS.get(found, ()) for found in meaning.mentions)
    return subject in meaning.mentions or any(subject in found for found in covered)


def _weigh_what_is_adjusted(points: Points, first: Meaning, second: Meaning) -> None:
    """The interest on bonds is not that on a deposit."""
    hosts = notions.ADJUSTS[first.subject or Subject.INTEREST]
    ours, theirs = first.mentions & hosts, second.mentions & hosts
    if ours and theirs and ours.isdisjoint(theirs):
        weigh(points, Evidence.OTHER_DETAIL)
    elif ours and theirs:
        weigh(points, Evidence.SAME_DETAIL, 0.5)


def _weigh_details(points: Points, first: Meaning, second: Meaning) -> bool:
    """Returns whether the lines' own words differ in an aspect that binds."""
    strength, is_other_sort = 0.0, False
    for name in first.hinted.keys() & second.hinted.keys():
        is_binding = notions.ASPECTS[name].is_binding
        ours, theirs = first.hinted[name], second.hinted[name]
        if not ours.isdisjoint(theirs):
            strength += (1 if is_binding else 0.5) * (1 if ours == theirs else 0.8)
        elif is_binding and name in first.told and name in second.told:
            is_other_sort = True
        else:
            weigh(points, Evidence.OTHER_DETAIL)
    weigh(points, Evidence.SAME_DETAIL, min(strength, 1.5))
    return is_other_sort


def _weigh_quantities(points: Points, ours: Node, theirs: Node) -> None:
    first, second = ours.line, theirs.line
    if first.quantity is not None and second.quantity is not None:
        if first.quantity != second.quantity:
            weigh(points, Evidence.OTHER_QUANTITY)
        elif first.quantity != 1:
            weigh(points, Evidence.SAME_QUANTITY)
    elif first.amount and first.amount == second.amount != first.value:
        weigh(points, Evidence.SAME_QUANTITY)
