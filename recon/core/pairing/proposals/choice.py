"""The third step: the best candidates are taken first, and the rest is looked at again."""

from collections.abc import Iterable, Iterator

from recon.core.pairing.interest import take_out
from recon.core.pairing.proposals.candidates import (
    Candidate,
    equal_pairs,
    every_candidate,
    regroupings,
)
from recon.core.pairing.proposals.evidence import Points
from recon.core.pairing.proposals.pool import Pool
from recon.core.pairing.proposals.score import Scored, scored
from recon.core.pairing.proposals.swaps import without_swaps
from recon.core.pairing.refusals import Refusals
from recon.core.pairing.traits import Match, Node

# Weak candidates wait until the strong ones have taken their lines, which leaves fewer rivals.
BARS = (85, 65, 45, 25)
# Each round goes through the free lines. All rounds together may go through so many beside them.
_SPARE_LINES = 3000


class Chosen(Match):
    """A proposed group, with the evidence for each step by which it was made."""

    def __init__(self, nodes: Iterable[Node], grows: Match | None = None) -> None:
        super().__init__(nodes, "")
        # The sure pair or agreed group that it adds lines to.
        self.grows = grows
        self.steps: list[Points] = []

    @property
    def new_nodes(self) -> list[Node]:
        before = set(self.grows.nodes) if self.grows else ()
        return [node for node in self.nodes if node not in before] or self.nodes


def choose(pool: Pool, refusals: Refusals) -> list[Chosen]:
    """Takes the chosen groups' lines out of the pool."""
    chosen: dict[Chosen, None] = {}
    pool.find_neighbours()
    # Most lines have their equal, and the search for sums is far cheaper without them.
    _take_best(pool, _ranked(pool, equal_pairs(pool), refusals), BARS[0], chosen)
    room, ranked = len(pool.free) + _SPARE_LINES, None
    for bar in BARS:
        while True:
            if ranked is None:
                ranked = _rank_all(pool, refusals)
                room -= len(pool.free) + len(pool.differing)
            if not _take_best(pool, ranked, bar, chosen) or room <= len(pool.free):
                break
            ranked = None
    return list(chosen)


def _rank_all(pool: Pool, refusals: Refusals) -> list[Scored]:
    pool.look_inside()
    if not pool.free:
        return []
    pool.find_neighbours()
    ranked = _ranked(pool, every_candidate(pool), refusals)
    spoken_for = {node for found in ranked if found.is_exact for node in found.candidate.nodes}
    ranked += _ranked(pool, regroupings(pool, spoken_for), refusals)
    return sorted(ranked, key=lambda found: -found.score)


def _ranked(pool: Pool, candidates: Iterator[Candidate], refusals: Refusals) -> list[Scored]:
    found = (scored(pool, candidate) for candidate in candidates)
    passing = (x for x in found if x and x.score >= BARS[-1])
    allowed = (x for x in passing if not refusals.forbid(x.candidate.nodes, x.candidate.joins))
    return without_swaps(pool, sorted(allowed, key=_precedence))


def _precedence(found: Scored) -> tuple[object, ...]:
    """Owes nothing to the rows' order or the side. A small group goes before a large one."""
    nodes = found.candidate.all_nodes
    gap = 0 if found.is_exact else abs(Match(nodes, "").excess)
    return -found.score, len(nodes), gap, sorted(node.order for node in nodes)


def _take_best(pool: Pool, ranked: list[Scored], bar: int, chosen: dict[Chosen, None]) -> bool:
    """Returns whether it took any."""
    is_taken = False
    for found in ranked:
        if found.score < bar:
            break
        candidate = found.candidate
        changed = [pool.within[node] for node in candidate.nodes if node in pool.within]
        changed += [candidate.joins] if candidate.joins else []
        is_open = len(set(changed)) == len(changed) and all(m in pool.differing for m in changed)
        if is_open and all(node in pool.free for node in candidate.nodes):
            _take(pool, found, changed, chosen)
            is_taken = True
    return is_taken


def _take(pool: Pool, found: Scored, changed: list[Match], chosen: dict[Chosen, None]) -> None:
    candidate, joins = found.candidate, found.candidate.joins
    pool.take(candidate.nodes)
    for node in candidate.nodes:
        take_out(node)
    for match in changed:
        del pool.differing[match]
    group = Chosen(candidate.all_nodes, joins)
    if isinstance(joins, Chosen):
        group.grows, group.steps = joins.grows, joins.steps
        del chosen[joins]
    group.steps.append(found.points)
    chosen[group] = None
    if group.excess:
        pool.differing[group] = None
