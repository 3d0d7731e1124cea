"""The second step: the evidence for a candidate, and its sum."""

from decimal import Decimal
from math import log10

from msgspec import Struct

from recon.core.money import total
from recon.core.pairing.proposals.candidates import Candidate, has_better_home
from recon.core.pairing.proposals.evidence import IDENTIFYING, NAMING, Points, weigh, weigh_values
from recon.core.pairing.proposals.parts import Fit
from recon.core.pairing.proposals.pool import Pool
from recon.core.pairing.texts import notions
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.traits import Match, Node, in_order, sides_of
from recon.core.rules.groups import Evidence

# A line is clearly likelier than another by so many points.
_CLEARLY = 15
_EVIDENT = IDENTIFYING | {Evidence.SAME_DETAIL}
# With one of these, two securities whose values differ may still be one.
_OF_ONE_SECURITY = NAMING | {Evidence.SAME_QUANTITY, Evidence.SAME_ID}


class Scored(Struct, frozen=True, gc=False):
    candidate: Candidate
    points: Points
    score: int
    is_exact: bool
    # The two lines whose texts were weighed: a pair, or a total and the part most like it.
    linked: tuple[Node, Node] | None


def scored(pool: Pool, candidate: Candidate) -> Scored | None:
    """None for a candidate that cannot be one item."""
    fewer, more = sorted(sides_of(candidate.nodes), key=len)
    gap, linked = total([node.excess for node in candidate.all_nodes]), None
    if candidate.joins:
        points = _of_joining(pool, candidate.joins, candidate.nodes, gap)
    elif len(more) == 1:
        linked = fewer[0], more[0]
        points = _of_pair(pool, *linked, gap)
    elif len(fewer) == 1:
        linked = fewer[0], _anchor(pool, fewer[0], more)
        points = _of_total(pool, *linked, more, gap)
        if points and gap and candidate.is_class and _is_even(pool, *linked, more, points):
            weigh(points, Evidence.WHOLE_CLASS)
    else:
        points = _of_regrouping(pool, fewer, more)
    if points is None:
        return None
    weigh(points, Evidence.SEARCHED, log10(candidate.tried))
    return Scored(candidate, points, sum(points.values()), not gap, linked)


def _of_pair(pool: Pool, ours: Node, theirs: Node, gap: Decimal) -> Points | None:
    if not pool.fitter.may_be_one(ours, theirs):
        return None
    link = pool.linker.link(ours, theirs)
    points = dict(link.points)
    weigh_values(points, max(abs(ours.excess), abs(theirs.excess)), gap)
    if ours.host or theirs.host:
        within = pool.within.get(ours) or pool.within[theirs]
        if gap and link.is_identified and not within.is_one_security:
            # Such a line joins its own loan or deposit instead.
            return None
        weigh(points, Evidence.INSIDE)
    elif gap and link.score >= 0 and not link.is_contradicted:
        weigh(points, Evidence.MIRRORED, -gap in pool.excesses)
        weigh(points, Evidence.LAST_TWO, pool.left[ours.is_owed] == 2)
    is_unnamed_holding = (ours.is_holding or theirs.is_holding) and _OF_ONE_SECURITY.isdisjoint(
        points
    )
    return None if gap and is_unnamed_holding else points


def _may_have_inside(pool: Pool, wholes: list[Node], parts: list[Node], gap: Decimal) -> bool:
    """Another pair's difference is interest only to a total that says so, or clearly adds it up."""

    def is_claimed(part: Node) -> bool:
        opposite = [whole for whole in wholes if whole.side is not part.side]
        is_its_total = all(pool.fitter.is_its_total(part, whole) for whole in opposite)
        return is_its_total or any(whole.is_remainder for whole in opposite)

    unclaimed = [part for part in parts if part.host and not is_claimed(part)]
    is_interest = all(part.subject is Subject.INTEREST for part in unclaimed)
    return not unclaimed or (len(unclaimed) > 1 and is_interest and not gap)


def _anchor(pool: Pool, whole: Node, parts: list[Node]) -> Node:
    def likeness(part: Node) -> tuple[bool, bool, int]:
        is_main = part.subject is whole.subject or part.subject not in notions.ADJUSTS
        return is_main, part.is_owed == whole.is_owed, pool.linker.link(part, whole).score

    return max(reversed(in_order(parts)), key=likeness)


def _of_total(
    pool: Pool, whole: Node, anchor: Node, parts: list[Node], gap: Decimal
) -> Points | None:
    may_lead = pool.fitter.may_be_one(anchor, whole) or pool.fitter.fit(anchor, whole, anchor)
    if not (may_lead and _may_have_inside(pool, [whole], parts, gap)):
        return None
    link = pool.linker.link(anchor, whole)
    points = dict(link.points)
    counted = [part.line.quantity for part in parts if part.subject not in notions.ADJUSTS]
    if whole.line.quantity is not None and None not in counted:
        points.pop(Evidence.SAME_QUANTITY, None)
        points.pop(Evidence.OTHER_QUANTITY, None)
        is_same = total(filter(None, counted)) == whole.line.quantity
        weigh(points, Evidence.SAME_QUANTITY if is_same else Evidence.OTHER_QUANTITY)
    if anchor.subject in whole.traits.meaning.mentions:
        points.pop(Evidence.OTHER_SUBJECT, None)
    others = [part for part in parts if part is not anchor]
    if not _weigh_parts(pool, points, dict.fromkeys(others, (whole, anchor)), gap):
        return None
    weigh_values(points, max(abs(whole.excess), abs(gap - whole.excess)), gap)
    return points


def _is_even(pool: Pool, whole: Node, anchor: Node, parts: list[Node], points: Points) -> bool:
    """Whether nothing makes the total one of these lines rather than another."""
    if not points.keys().isdisjoint((Evidence.UNRELATED_PART, Evidence.NETTED)):
        return False
    others, best = [part for part in parts if part is not anchor], pool.linker.link(anchor, whole)
    links = (pool.linker.link(part, whole) for part in others if part.subject is anchor.subject)
    is_level = all(link.score + _CLEARLY > best.score for link in links)
    return is_level and not any(has_better_home(pool, part, whole, -1) for part in others)


def _would_regroup(joins: Match, parts: list[Node]) -> bool:
    """Whether both sides would come to have several lines, between which errors can cancel."""
    if any(node.is_remainder for node in joins.nodes) or min(map(len, sides_of(joins.nodes))) > 1:
        return False
    if all(sides_of(parts)):
        return True
    is_adjusting = all(part.subject in notions.ADJUSTS for part in parts)
    is_plural = min(map(len, sides_of([*joins.nodes, *parts]))) > 1
    return is_plural and not (is_adjusting or joins.group)


def _is_its_adjustment(pool: Pool, part: Node, members: list[Node]) -> bool:
    """A loan's own interest is in the other side's one figure, whichever way that is wrong."""
    opposite = [node for node in members if node.side is not part.side]
    own = in_order(node for node in members if node.side is part.side)
    return len(opposite) == 1 and pool.fitter.fit(part, opposite[0], own[-1]) is Fit.ADJUSTS


def _of_joining(pool: Pool, joins: Match, parts: list[Node], gap: Decimal) -> Points | None:
    members = joins.nodes
    before = abs(total(node.excess for node in members))
    is_wanted = abs(gap) < before or all(_is_its_adjustment(pool, part, members) for part in parts)
    if not is_wanted or _would_regroup(joins, parts):
        return None
    if not _may_have_inside(pool, members, parts, gap):
        return None
    places = {}
    for part in parts:
        own = in_order(node for node in members if node.side is part.side)
        wholes = in_order(n for n in members if n.side is not part.side and not n.host)
        fitting = (whole for whole in reversed(wholes) if pool.fitter.fit(part, whole, own[-1]))
        if (whole := next(fitting, None)) is None:
            return None
        places[part] = whole, own[-1]
    links = [pool.linker.link(part, places[part][0]) for part in in_order(parts)]
    best = max(links, key=lambda link: link.score)
    points = {evidence: weight for evidence, weight in best.points.items() if weight > 0}
    if not _weigh_parts(pool, points, places, gap):
        return None
    if points.keys().isdisjoint((Evidence.UNRELATED_PART, Evidence.NETTED)):
        weigh(points, Evidence.BELONGS)
    weigh_values(points, before, gap)
    return points


def _weigh_parts(
    pool: Pool, points: Points, places: dict[Node, tuple[Node, Node]], gap: Decimal
) -> bool:
    """`places` gives each part's total and anchor. Returns whether every part may be there."""
    for part, (whole, anchor) in places.items():
        fit = pool.fitter.fit(part, whole, anchor)
        if fit is None or (gap and fit is Fit.MAY_ADJUST):
            return False
        if fit is Fit.UNRELATED:
            weigh(points, Evidence.UNRELATED_PART, 2 if gap else 1)
        if fit is Fit.NETTED:
            weigh(points, Evidence.NETTED, 3 if gap else 1)
        if part.host:
            weigh(points, Evidence.INSIDE)
        if fit in (Fit.ADJUSTS, Fit.MAY_ADJUST):
            continue
        # An exact sum does not beat an evident counterpart.
        if has_better_home(pool, part, whole, 2 * _CLEARLY):
            return False
        if gap and has_better_home(pool, part, whole):
            weigh(points, Evidence.LIKELIER_PAIR)
    return True


def _of_regrouping(pool: Pool, ours: list[Node], theirs: list[Node]) -> Points | None:
    """A line with an evident counterpart is paired with it, though the whole class closes."""
    subjects = {node.subject for node in (*ours, *theirs) if not node.is_remainder}
    evident = _EVIDENT | {Evidence.SAME_SUBJECT} if len(subjects) > 1 else _EVIDENT
    if len({node.traits.party for node in (*ours, *theirs)}) == 1:
        evident -= {Evidence.SAME_PARTY}
    inside = set(theirs)
    for node in ours:
        for other in filter(inside.__contains__, pool.near(node)):
            link = pool.linker.link(node, other)
            if not evident.isdisjoint(link.points) and pool.fitter.may_be_one(node, other):
                return None
    has_total = [any(node.is_general for node in nodes) for nodes in (ours, theirs)]
    is_of_one_party = bool(ours[0].traits.party) and Evidence.SAME_PARTY not in evident
    is_one_class = len(subjects - {None} - notions.CLASSES) <= 1
    is_open = any(node.is_remainder for node in (*ours, *theirs)) or (
        is_one_class and any(has_total)
    )
    if not (is_open or is_of_one_party or all(has_total)):
        return None
    points: Points = {}
    weigh(points, Evidence.SAME_SUM)
    return points
