"""Whether a line may be a part of the other side's total, or of its net figure."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto

from recon.core.pairing.proposals.evidence import Linker, covers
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
    # It could adjust that line, but does not say which line it is for.
    MAY_ADJUST = auto()
    # It is owed the other way, or is a trade at a broker: a net figure has it, and a gross one not.
    NETTED = auto()
    # Nothing speaks for it or against it.
    UNRELATED = auto()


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
        if Evidence.OTHER_DETAIL in self._linker.link(inside, whole).points:
            return False
        is_of_coupons = whole.subject is Subject.COUPON and whole.is_general
        return whole.subject is inside.subject or (is_of_coupons and inside.nav_share > 0)

    def fit(self, part: Node, whole: Node, anchor: Node) -> Fit | None:
        """`anchor` is the part that is most like the total. None where the line cannot be in it."""
        if not self.may_be_in(part, whole):
            return None
        link, meaning = self._linker.link(part, whole), whole.traits.meaning
        is_specific = self._linker.link(anchor, whole).is_identified
        # A total that names its counterparty has no other's line in it.
        beside = self._linker.link(part, anchor)
        is_named = link.is_identified or (is_specific and beside.is_identified)
        is_stranger = is_specific and not is_named and self._is_specific(part)
        if part.host:
            return (
                Fit.BELONGS if self.is_its_total(part, whole) and not is_stranger else Fit.UNRELATED
            )
        subjects = {anchor.subject, whole.subject}
        if is_specific and anchor.subject:
            subjects -= notions.CLASSES
        if _may_adjust(part, subjects) or (
            part.subject in notions.ADJUSTS and link.is_identified and not any(subjects)
        ):
            if is_stranger or (beside.names_another and not whole.is_general):
                return None
            return Fit.ADJUSTS if is_named else Fit.MAY_ADJUST
        if part.is_holding or whole.is_holding:
            # Neither a price nor a quantity may vanish in a total of something else.
            is_lot = link.is_identified and part.subject is whole.subject
            is_of_class = whole.may_be_total and whole.subject is part.subject and not is_specific
            return Fit.BELONGS if is_lot or is_of_class else None
        if not whole.may_be_total:
            return None
        is_usual = any(part.subject in notions.NETS.get(found, ()) for found in subjects if found)
        is_unsettled = is_usual and part.subject in notions.UNSETTLED - subjects
        if part.is_owed != whole.is_owed or is_unsettled:
            is_known = link.is_identified and not (
                all((part.subject, whole.subject)) or subjects & notions.SELF_EVIDENT
            )
            is_known |= link.is_identified and part.subject is None and Subject.BROKER in subjects
            is_own = part.subject is not None and part.subject is whole.subject
            is_possible = is_usual or is_known or part.subject in meaning.mentions
            if is_own or (is_usual and (meaning.is_net or part.subject in meaning.mentions)):
                return None if is_stranger and is_own else Fit.BELONGS
            return Fit.NETTED if is_possible and self._may_net(part, whole) else None
        if is_stranger:
            return None
        return self._fit_by_subject(part, whole, anchor, is_specific=is_specific)

    def _fit_by_subject(
        self, part: Node, whole: Node, anchor: Node, *, is_specific: bool
    ) -> Fit | None:
        link, meaning = self._linker.link(part, whole), whole.traits.meaning
        is_covered = covers(whole, part) and not (is_specific and whole.subject in notions.CLASSES)
        if part.subject and (part.subject is whole.subject or part.subject in meaning.mentions):
            return Fit.BELONGS
        if is_covered or (link.is_identified and None in (part.subject, whole.subject)):
            is_mixed = {part.subject, anchor.subject} <= notions.SELF_EVIDENT and is_specific
            return None if is_mixed and part.subject is not anchor.subject else Fit.BELONGS
        if part.subject is anchor.subject:
            return Fit.BELONGS if link.score > 0 and part.subject else Fit.UNRELATED
        if not (part.subject or part.kind is whole.kind or are_akin(part.line, whole.line)):
            return None
        is_closed = not notions.SELF_EVIDENT.isdisjoint((whole.subject, anchor.subject))
        if is_closed and (is_specific or whole.subject):
            return Fit.UNRELATED if part.subject is None and part.kind is anchor.kind else None
        is_plain = (
            meaning.is_told and part.traits.meaning.is_told and whole.subject is anchor.subject
        )
        return None if is_plain else Fit.UNRELATED

    def _is_specific(self, node: Node) -> bool:
        return bool(self._linker.firms_of(node) or node.traits.wording.proper)

    def _may_net(self, part: Node, whole: Node) -> bool:
        """A book that shows such lines by themselves is gross, and has netted nothing."""
        if whole.traits.meaning.is_net or part.subject is None:
            return True
        if not self._shown:
            for node in self._every_node:
                self._shown[node.side].add((node.subject, node.is_owed))
        return (part.subject, part.is_owed) not in self._shown[whole.side]


def _may_adjust(part: Node, subjects: set[Subject | None]) -> bool:
    hosts = notions.ADJUSTS.get(part.subject, frozenset()) if part.subject else frozenset()
    named = part.traits.meaning.mentions & hosts
    if part.subject is Subject.IMPAIRMENT and not any(subjects):
        return True
    return not (named or hosts).isdisjoint(subjects)


def _is_other_sort(part: Node, whole: Node) -> bool:
    """As the redemption of units is no part of their issue."""
    ours, theirs = part.traits.meaning.told, whole.traits.meaning.told
    return any(
        ours[name].isdisjoint(theirs[name])
        and not any(
            (kept, taken) in notions.TAKES_IN for kept in theirs[name] for taken in ours[name]
        )
        for name in ours.keys() & theirs.keys()
        if notions.ASPECTS[name].is_binding or notions.ASPECTS[name].limits_total
    )
