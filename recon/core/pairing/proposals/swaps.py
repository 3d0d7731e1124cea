"""Two amounts that were swapped by mistake are each equal to the wrong line."""

from itertools import product

from recon.core.pairing.proposals.pool import Pool
from recon.core.pairing.proposals.score import Scored
from recon.core.pairing.traits import Node

# By so many points each line must be more like another, to outweigh equal values. Where those two
# are equal to each other as well, the two margins together need only reach the second figure.
_EACH, _TOGETHER = 15, 20
# A line is not a rival if it has an equal that it is within so many points as like.
_SETTLED = 10
_MOST_RIVALS = 10


def without_swaps(pool: Pool, ranked: list[Scored]) -> list[Scored]:
    """An exact sum does not beat the evident counterparts of both its sides."""
    # Once one half of a swap is gone, its lines no longer stand in the way of finding the other.
    for _half in range(2):
        settled = _best_exact_links(pool, ranked)
        kept = [
            found for found in ranked if not (found.is_exact and _is_swap(pool, found, settled))
        ]
        if len(kept) == len(ranked):
            break
        ranked = kept
    return ranked


def _best_exact_links(pool: Pool, ranked: list[Scored]) -> dict[Node, int]:
    best: dict[Node, int] = {}
    for found in (found for found in ranked if found.is_exact):
        score = pool.linker.link(*found.linked).score if found.linked else found.score
        for node in found.candidate.nodes:
            best[node] = max(score, best.get(node, score))
    return best


def _is_swap(pool: Pool, found: Scored, settled: dict[Node, int]) -> bool:
    if found.linked is None:
        return False
    score, own = pool.linker.link(*found.linked).score, found.candidate.nodes

    def rivals(node: Node) -> list[tuple[int, Node]]:
        others = (other for other in pool.near(node) if other not in own and not other.host)
        scores = ((pool.linker.link(node, other).score, other) for other in others)
        likely = [
            (theirs - score, other)
            for theirs, other in scores
            if theirs >= score
            and (other not in settled or settled[other] + _SETTLED <= theirs)
            and pool.fitter.may_be_one(node, other)
        ]
        return sorted(likely, key=lambda rival: (-rival[0], rival[1].order))[:_MOST_RIVALS]

    if not (first := rivals(found.linked[0])):
        return False
    return any(
        min(ours, theirs) >= _EACH or (one.excess == -other.excess and ours + theirs >= _TOGETHER)
        for (ours, one), (theirs, other) in product(first, rivals(found.linked[1]))
    )
