"""The second step: the evidence for a candidate, and its sum."""

from decimal import Decimal
from math import log10

from msgspec import Struct

from recon.core.money import total
from recon.core.pairing.proposals.candidates import Candidate, has_better_home
from recon.core.pairing.proposals.evidence import IDENTIFYING, Link, Points, weigh, weigh_values
from recon.core.pairing.proposals.parts import Fit
from recon.core.pairing.proposals.pool import Pool
from recon.core.pairing.texts import notions
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.traits import Match, Node, in_order, sides_of
from recon.core.rules.groups import Evidence

# By this much another line must be likelier, to outweigh equal values.
_CLEARLY = 15
_EVIDENT = IDENTIFYING | {Evidence.SAME_DETAIL}


class Scored(Struct, frozen=True, gc=False):
    candidate: Candidate
    points: Points
    score: int
    is_exact: bool


def scored(pool: Pool, candidate: Candidate) -> Scored | None:
    """None for a candidate that cannot be one item."""
    ours, theirs = sides_of(candidate.nodes)
    gap = total([node.excess for node in candidate.all_nodes])
    if candidate.joins:
        points = _of_joining(pool, candidate.joins, candidate.nodes, gap)
    elif len(ours) == len(theirs) == 1:
        points = _of_pair(pool, ours[0], theirs[0], gap)
    elif 1 in (len(ours), len(theirs)):
        (whole,), parts = sorted((ours, theirs), key=len)
        points = _of_total(pool, whole, parts, gap)
    else:
        points = _of_regrouping(pool, ours, theirs)
    if points is None:
        return None
    weigh(points, Evidence.SEARCHED, log10(candidate.tried))
    return Scored(candidate, points, sum(points.values()), not gap)


def _may_be_one(pool: Pool, first: Node, second: Node, link: Link) -> bool:
    if link.names_another or link.is_other_sort or (first.host and second.host):
        return False
    if first.host or second.host:
        inside, other = (first, second) if first.host else (second, first)
        return pool.fitter.is_its_total(inside, other) or other.is_remainder
    if first.is_owed != second.is_owed:
        # An overdraft, or a derivative out of the money, is a negative asset in some books.
        return first.nav_share * second.nav_share > 0
    return True


def _of_pair(pool: Pool, ours: Node, theirs: Node, gap: Decimal) -> Points | None:
    link = pool.linker.link(ours, theirs)
    if not _may_be_one(pool, ours, theirs, link):
        return None
    if not gap and _has_rival(pool, ours, link) and _has_rival(pool, theirs, link):
        # Two amounts that were swapped by mistake are each equal to the wrong line.
        return None
    points = dict(link.points)
    weigh_values(points, max(abs(ours.excess), abs(theirs.excess)), gap)
    if ours.host or theirs.host:
        weigh(points, Evidence.INSIDE)
    elif gap and -gap in pool.excesses and link.score >= 0 and not link.is_contradicted:
        weigh(points, Evidence.MIRRORED)
    is_unnamed_holding = (ours.is_holding or theirs.is_holding) and _NAMING.isdisjoint(points)
    return None if gap and is_unnamed_holding else points


# With one of these, two securities whose values differ may still be one.
_NAMING = IDENTIFYING | {Evidence.SAME_QUANTITY, Evidence.SHARED_WORDS, Evidence.SAME_ID}


def _has_rival(pool: Pool, node: Node, link: Link) -> bool:
    """Whether a free line is clearly more like this one, and has no equal that it is as like."""
    for other in pool.near(node):
        found = pool.linker.link(node, other)
        if found.score >= link.score + _CLEARLY and _may_be_one(pool, node, other, found):
            equals = (n for n in pool.near(other) if n.excess == -other.excess and n is not node)
            links = (pool.linker.link(n, other) for n in equals)
            if all(x.score + _CLEARLY <= found.score or x.names_another for x in links):
                return True
    return False


def _may_have_inside(pool: Pool, wholes: list[Node], parts: list[Node], gap: Decimal) -> bool:
    """Another pair's difference is interest only to a total that says so, or clearly adds it up."""
    unclaimed = [
        part
        for part in parts
        if part.host
        and not any(
            whole.is_remainder or pool.fitter.is_its_total(part, whole)
            for whole in wholes
            if whole.side is not part.side
        )
    ]
    is_clear = (
        len(unclaimed) > 1 and not gap and all(p.subject is Subject.INTEREST for p in unclaimed)
    )
    return is_clear or not unclaimed


def _of_total(pool: Pool, whole: Node, parts: list[Node], gap: Decimal) -> Points | None:
    def likeness(part: Node) -> tuple[bool, bool, int]:
        is_main = part.subject is whole.subject or part.subject not in notions.ADJUSTS
        return is_main, part.is_owed == whole.is_owed, pool.linker.link(part, whole).score

    if not _may_have_inside(pool, [whole], parts, gap):
        return None
    anchor = max(reversed(in_order(parts)), key=likeness)
    link = pool.linker.link(anchor, whole)
    if not _may_be_one(pool, anchor, whole, link) and not pool.fitter.fit(anchor, whole, anchor):
        return None
    points = dict(link.points)
    points.pop(Evidence.OTHER_QUANTITY, None)
    if anchor.subject in whole.traits.meaning.mentions:
        points.pop(Evidence.OTHER_SUBJECT, None)
    others = [part for part in parts if part is not anchor]
    if not _weigh_parts(pool, points, dict.fromkeys(others, (whole, anchor)), gap):
        return None
    size = max(abs(whole.excess), abs(gap - whole.excess))
    weigh_values(points, size, gap)
    links = (pool.linker.link(part, whole) for part in others if part.subject is anchor.subject)
    is_even = all(found.score + _CLEARLY > link.score for found in links)
    is_even &= points.keys().isdisjoint((Evidence.UNRELATED_PART, Evidence.NETTED))
    if gap and is_even and not any(has_better_home(pool, part, whole, -1) for part in others):
        # Nothing makes the total one of these lines rather than another.
        weigh(points, Evidence.WHOLE_CLASS)
    return points


def _would_regroup(joins: Match, parts: list[Node]) -> bool:
    """Whether both sides would come to have several lines, between which errors can cancel."""
    if any(node.is_remainder for node in joins.nodes) or min(map(len, sides_of(joins.nodes))) > 1:
        return False
    if all(sides_of(parts)):
        return True
    is_adjusting = all(part.subject in notions.ADJUSTS for part in parts)
    is_plural = min(map(len, sides_of([*joins.nodes, *parts]))) > 1
    return is_plural and not (is_adjusting or joins.group)


def _of_joining(pool: Pool, joins: Match, parts: list[Node], gap: Decimal) -> Points | None:
    members = joins.nodes
    before = abs(total(node.excess for node in members))
    if abs(gap) >= before or _would_regroup(joins, parts):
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
        # An exact sum does not beat an evident counterpart.
        is_adjusting = fit in (Fit.ADJUSTS, Fit.MAY_ADJUST)
        if not is_adjusting and has_better_home(pool, part, whole, 0 if gap else 2 * _CLEARLY):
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
            if not evident.isdisjoint(link.points) and _may_be_one(pool, node, other, link):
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
