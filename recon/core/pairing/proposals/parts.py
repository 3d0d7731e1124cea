"""Whether a line may be the other side's line, a part of its total, or in its net figure."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto
from itertools import product

from msgspec import Struct

from recon.core.pairing.proposals.evidence import (
    IDENTIFYING,
    WEIGHTS,
    Linker,
    covers,
    share_own_number,
)
from recon.core.pairing.texts import notions
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.traits import Node, are_akin
from recon.core.rules.groups import Evidence
from recon.core.statements.statement import Side


class Fit(Enum):
    # It has the total's counterparty or subject.
    BELONGS = auto()
    # It is interest, impairment or tax that names the line which it adjusts.
    ADJUSTS = auto()
    # It could adjust that line, but only an exact sum would show that it does.
    MAY_ADJUST = auto()
    # It is owed the other way, or is a trade at a broker: a net figure has it, and a gross one not.
    NETTED = auto()
    # Nothing speaks for it or against it.
    UNRELATED = auto()


class _Place(Struct, frozen=True, kw_only=True, gc=False):
    """A line's place in a total."""

    part: Node
    whole: Node
    anchor: Node
    # What the total is about, by its own words and by the anchor's.
    subjects: set[Subject | None]
    # Whether the total and the anchor name one counterparty or contract; or are at least alike.
    is_specific: bool
    is_anchored: bool
    # Whether this line names it too, or names another.
    is_named: bool
    is_stranger: bool


class Fitter:
    def __init__(self, linker: Linker, every_node: Iterable[Node]) -> None:
        self._linker, self._every_node = linker, every_node
        self._shown: dict[Side, set[tuple[Subject | None, bool]]] = defaultdict(set)

    def may_be_in(self, part: Node, whole: Node) -> bool:
        """Whatever the total's other parts are."""
        link = self._linker.link(part, whole)
        if link.names_another or whole.host or _is_other_sort(part, whole):
            return False
        if part.host:
            is_unnamed = whole.subject in (Subject.CLAIMS, None) and whole.is_general
            return is_unnamed or whole.is_remainder or self.is_its_total(part, whole)
        return True

    def is_its_total(self, inside: Node, whole: Node) -> bool:
        """Whether the line shows apart the interest or impairment that is inside another."""
        points = self._linker.link(inside, whole).points
        if whole.traits.codes.in_series and Evidence.SAME_NUMBER not in points:
            return False
        if self._names_something(whole) and IDENTIFYING.isdisjoint(points):
            return False
        is_of_coupons = whole.subject is Subject.COUPON and whole.is_general
        is_of_subject = whole.subject is inside.subject or (is_of_coupons and inside.nav_share > 0)
        return is_of_subject and Evidence.OTHER_DETAIL not in points

    def may_be_one(self, first: Node, second: Node) -> bool:
        """Whether nothing that the two lines state forbids it."""
        link = self._linker.link(first, second)
        if link.names_another or link.is_other_sort or (first.host and second.host):
            return False
        if first.host or second.host:
            inside, other = (first, second) if first.host else (second, first)
            closes = inside.excess == -other.excess and _has_its_number(other, inside)
            return closes or other.is_remainder or self.is_its_total(inside, other)
        # An overdraft, or a derivative out of the money, is a negative asset in some books.
        return first.is_owed == second.is_owed or first.nav_share * second.nav_share > 0

    def fit(self, part: Node, whole: Node, anchor: Node) -> Fit | None:
        """`anchor` is the part that is most like the total. None where the line cannot be in it."""
        if not self.may_be_in(part, whole):
            return None
        if part.host:
            return Fit.BELONGS if self.is_its_total(part, whole) else Fit.UNRELATED
        found = self._fit(self._place(part, whole, anchor))
        return Fit.MAY_ADJUST if found is None and _has_its_number(part, whole) else found

    def _fit(self, place: _Place) -> Fit | None:
        part, whole = place.part, place.whole
        if _may_adjust(place):
            if place.is_stranger:
                return None
            return Fit.ADJUSTS if place.is_named else Fit.MAY_ADJUST
        if part.is_holding or whole.is_holding:
            # Neither a price nor a quantity may vanish in a total of something else.
            is_of_class = whole.may_be_total and not place.is_specific
            is_lot = place.is_named and not place.is_stranger
            return (
                Fit.BELONGS if part.subject is whole.subject and (is_lot or is_of_class) else None
            )
        if not whole.may_be_total:
            return None
        is_unsettled = part.subject in notions.UNSETTLED - place.subjects and _is_usually_net(place)
        if part.is_owed != whole.is_owed or is_unsettled:
            return self._fit_in_net(place)
        return None if place.is_stranger else _fit_by_subject(place)

    def _place(self, part: Node, whole: Node, anchor: Node) -> _Place:
        link, main = self._linker.link(part, whole), self._linker.link(anchor, whole)
        beside, is_specific = self._linker.link(part, anchor), main.is_identified
        is_named = link.is_identified or (is_specific and beside.is_identified)
        # One book numbers its contracts in one way, so within it any two numbers are two things.
        is_numbered_apart = Evidence.SAME_NUMBER in main.points.keys() - link.points.keys() and (
            beside.names_another or Evidence.OTHER_NUMBER in beside.points
        )
        # A book that gives the anchor's name bare, as «Татнефть ао», may give this line's so too.
        is_bare = not self._names_something(anchor) and bool(part.traits.wording.capitalised)
        has_name = beside.names_another or is_bare or self._names_something(part)
        is_other = has_name and not link.is_identified
        subjects = {anchor.subject, whole.subject}
        return _Place(
            part=part,
            whole=whole,
            anchor=anchor,
            subjects=subjects - notions.CLASSES if is_specific and anchor.subject else subjects,
            is_specific=is_specific,
            is_anchored=main.score >= WEIGHTS[Evidence.SAME_SUBJECT],
            is_named=is_named,
            is_stranger=is_specific and (is_numbered_apart or (is_other and not is_named)),
        )

    def _names_something(self, node: Node) -> bool:
        return bool(self._linker.firms_of(node) or node.traits.wording.proper)

    def _fit_in_net(self, place: _Place) -> Fit | None:
        part, meaning = place.part, place.whole.traits.meaning
        is_usual, is_mentioned = _is_usually_net(place), part.subject in meaning.mentions
        if part.subject and part.subject is meaning.subject:
            return None if place.is_stranger else Fit.BELONGS
        if is_usual and (meaning.is_net or is_mentioned):
            return Fit.BELONGS
        # One counterparty's balance, where a line does not say what it is.
        is_open = Subject.BROKER in place.subjects or notions.SELF_EVIDENT.isdisjoint(
            place.subjects
        )
        is_balance = place.is_named and is_open and None in (part.subject, meaning.subject)
        if not (is_usual or is_mentioned or is_balance):
            return None
        return Fit.NETTED if meaning.is_net or not self._is_shown_apart(place) else None

    def _is_shown_apart(self, place: _Place) -> bool:
        """A book that shows such lines by themselves is gross, and has netted nothing."""
        if not self._shown:
            for node in self._every_node:
                self._shown[node.side].add((node.subject, node.is_owed))
        sort = place.part.subject, place.part.is_owed
        return place.part.subject is not None and sort in self._shown[place.whole.side]


def _has_its_number(part: Node, whole: Node) -> bool:
    """Whatever its words say, such a line may be what the total has more."""
    if part.is_owed != whole.is_owed or part.is_holding or part.subject in notions.BUYING:
        return False
    return share_own_number(part, whole)


def _may_adjust(place: _Place) -> bool:
    part = place.part
    if part.subject not in notions.ADJUSTS:
        return False
    if place.is_named and part.subject in place.whole.traits.meaning.mentions:
        return True
    if not any(place.subjects):
        return place.is_named or part.subject is Subject.IMPAIRMENT
    hosts = notions.ADJUSTS[part.subject]
    return not (part.traits.meaning.mentions & hosts or hosts).isdisjoint(place.subjects)


def _is_usually_net(place: _Place) -> bool:
    """Of all fees, a broker's account has only its own and the exchange's in it."""
    payees = place.part.traits.meaning.hinted.get("payee", {"market"})
    netted = (notions.NETS.get(subject, ()) for subject in place.subjects if subject)
    return "market" in payees and any(place.part.subject in found for found in netted)


def _fit_by_subject(place: _Place) -> Fit | None:
    part, whole, anchor = place.part, place.whole, place.anchor
    if part.subject and part.subject in (whole.subject, *whole.traits.meaning.mentions):
        return Fit.BELONGS
    is_at_bank = whole.subject in (Subject.ACCOUNT, Subject.DEPOSIT)
    if is_at_bank and part.subject is None and not are_akin(part.line, whole.line):
        return None
    is_covered = covers(whole, part) and not (
        place.is_specific and whole.subject in notions.CLASSES
    )
    if is_covered or (place.is_named and None in (part.subject, whole.subject)):
        is_mixed = {part.subject, anchor.subject} <= notions.SELF_EVIDENT and place.is_specific
        return None if is_mixed and part.subject is not anchor.subject else Fit.BELONGS
    if part.subject is anchor.subject:
        return Fit.BELONGS if part.subject and place.is_anchored else Fit.UNRELATED
    is_closed = not notions.SELF_EVIDENT.isdisjoint((whole.subject, anchor.subject))
    if is_closed and (place.is_specific or whole.subject):
        return Fit.UNRELATED if part.subject is None and part.kind is anchor.kind else None
    if part.subject is None or part.subject in notions.CLASSES:
        return Fit.UNRELATED if are_akin(part.line, whole.line) else None
    # The total has its evident counterpart in the anchor, and this line is something else.
    is_definite = bool(place.subjects - {None}) and whole.subject not in notions.CLASSES
    return None if is_definite and place.is_anchored else Fit.UNRELATED


def _is_other_sort(part: Node, whole: Node) -> bool:
    """As the redemption of units is no part of their issue."""
    ours, theirs = part.traits.meaning.hinted, whole.traits.meaning.hinted
    return any(
        ours[name].isdisjoint(theirs[name])
        and notions.TAKES_IN.isdisjoint(product(theirs[name], ours[name]))
        for name in ours.keys() & theirs.keys()
        if notions.ASPECTS[name].is_binding or notions.ASPECTS[name].limits_total
    )
