"""The first step: the groups that are worth scoring."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from decimal import Decimal
from math import comb

from msgspec import Struct
from msgspec.structs import replace

from recon.core.money import total
from recon.core.pairing.proposals import sums
from recon.core.pairing.proposals.parts import Fit
from recon.core.pairing.proposals.pool import Pool
from recon.core.pairing.texts.notions import ADJUSTS
from recon.core.pairing.traits import Match, Node, in_order, sides_of
from recon.core.statements.statement import Side

_MOST_TIES = 40
_RELATED = frozenset(Fit) - {Fit.UNRELATED}
_AT_HOME = "at home"


class Candidate(Struct, frozen=True, gc=False):
    # The free lines that it would take.
    nodes: list[Node]
    # The pair or group that they would join, if any.
    joins: Match | None = None
    # How many sums were tried to find it.
    tried: int = 1
    # Whether it has every line that belongs in its total, and has no likelier one.
    is_class: bool = False

    @property
    def all_nodes(self) -> list[Node]:
        return [*self.joins.nodes, *self.nodes] if self.joins else self.nodes


def equal_pairs(pool: Pool) -> Iterator[Candidate]:
    worth: dict[Decimal, list[Node]] = defaultdict(list)
    for node in pool.free:
        worth[node.nav_share].append(node)
    for found in (found for found in worth.values() if len(found) > 1):
        ours, theirs = sides_of(found)
        if max(len(ours), len(theirs)) <= _MOST_TIES:
            yield from (Candidate([first, second]) for first in ours for second in theirs)
            continue
        yield from (Candidate([*pair]) for pair in zip(ours, theirs, strict=False))
        for node in ours:
            yield from (Candidate([node, n]) for n in pool.near(node) if n.excess == -node.excess)


def every_candidate(pool: Pool) -> Iterator[Candidate]:
    """Pairs with and without a difference, totals, lines that join a group, and whole classes."""
    yield from equal_pairs(pool)
    for node in pool.free:
        near = pool.near(node)
        if node.is_managers:
            yield from (Candidate([node, other]) for other in near if node.excess != -other.excess)
        if len(near) > 1 and node.excess:
            totals = (found for found in _parts(pool, [node], near) if len(found.nodes) > 1)
            yield from (replace(found, nodes=[node, *found.nodes]) for found in totals)
    for match in (match for match in pool.differing if not match.is_one_security):
        near = list({other: None for node in match.nodes for other in pool.near(node)})
        near = [node for node in near if pool.within.get(node) is not match]
        yield from (replace(found, joins=match) for found in _parts(pool, match.nodes, near))


def _parts(pool: Pool, wholes: list[Node], near: list[Node]) -> Iterator[Candidate]:
    """Sets of lines that may explain these lines' excess."""
    if not (whole_of := _possible_parts(pool, wholes, near)):
        return
    if len(wholes) > 1:
        anchors = {side: in_order(n for n in wholes if n.side is side)[-1] for side in Side}
    else:
        anchors = dict.fromkeys(Side, next(iter(whole_of)))
    fits = {n: pool.fitter.fit(n, whole, anchors[n.side]) for n, whole in whole_of.items()}
    classes: dict[Hashable, list[Node]] = defaultdict(list)
    for node, whole in whole_of.items():
        for key in _classes_of(pool, node, whole, fits[node]):
            classes[key].append(node)
    for found in {tuple(found): found for found in classes.values()}.values():
        yield Candidate(found, is_class=found == classes.get((found[0].side, _AT_HOME)))
    excess = total(node.excess for node in wholes)
    likely = [
        node for node, whole in whole_of.items() if fits[node] or node.is_owed == whole.is_owed
    ]
    if all(node.excess * excess < 0 for node in likely):
        likely = [node for node in likely if abs(node.excess) <= abs(excess)]
    related = [node for node in likely if fits[node] in _RELATED]
    for searched in {tuple(nodes[: sums.MOST_SEARCHED]): None for nodes in (likely, related)}:
        for found in sums.closing(excess, searched, pool.budget):
            yield Candidate(found, tried=comb(len(searched), len(found)))
    fitting = [node for node in whole_of if fits[node]]
    for found in sums.nearest(excess, fitting, pool.budget):
        yield Candidate(found, tried=2 ** len(fitting) - 1)


def _possible_parts(pool: Pool, wholes: list[Node], near: list[Node]) -> dict[Node, Node]:
    """Each with the line that would be its total, the likeliest first."""
    may_be_split = any(whole.may_be_total or whole.is_holding for whole in wholes)
    if not (may_be_split or any(node.subject in ADJUSTS for node in near)):
        return {}
    whole_of: dict[Node, Node] = {}
    for whole in reversed(in_order(node for node in wholes if not node.host)):
        for node in near:
            if node.side is not whole.side and pool.fitter.may_be_in(node, whole):
                whole_of.setdefault(node, whole)
    ordered = sorted(in_order(whole_of), key=lambda n: -pool.linker.link(n, whole_of[n]).score)
    return {node: whole_of[node] for node in ordered}


def _classes_of(pool: Pool, node: Node, whole: Node, fit: Fit | None) -> Iterator[Hashable]:
    """All the lines of one counterparty or notion are a candidate, with or without an error."""
    is_identified = pool.linker.link(node, whole).is_identified
    for key in (node.subject, node.kind, node.line.sections, node.label):
        yield node.side, node.is_owed, node.host is None, key
    yield node.side, node.is_owed, node.subject, node.host and node.host.kind
    yield node.side, node.is_owed, node.subject, "with what is inside"
    if fit is None:
        return
    yield node.side, "fitting"
    if is_identified:
        yield node.side, "identified"
    if fit in (Fit.BELONGS, Fit.ADJUSTS):
        yield node.side, "belonging"
        if not has_better_home(pool, node, whole):
            yield node.side, _AT_HOME
            yield node.side, _AT_HOME, is_identified, node.host is None


def has_better_home(pool: Pool, part: Node, whole: Node, margin: int = 0) -> bool:
    """Whether a free line beside the total is more like this part than the total is."""
    score = pool.linker.link(part, whole).score + margin
    for other in pool.near(part):
        if other is not whole and other.is_owed == part.is_owed and not other.host:
            link = pool.linker.link(part, other)
            if link.score > score and not link.is_contradicted:
                return True
    return False


def regroupings(pool: Pool, spoken_for: set[Node]) -> Iterator[Candidate]:
    """Each side splits a class of lines in its own way, and only the sums agree."""
    classes: dict[Hashable, list[Node]] = defaultdict(list)
    for node in pool.free:
        if not node.is_holding:
            for key in {node.subject, node.kind, node.traits.party or None, "any"}:
                classes[node.is_owed, node.host is None, key].append(node)
            classes[node.is_owed, node.subject].append(node)
    for nodes in {tuple(found): found for found in classes.values()}.values():
        fewer, more = sorted(map(len, sides_of(nodes)))
        # As many lines on each side may be the same lines, with errors that cancel out.
        is_split_otherwise = fewer != more or any(node.is_remainder for node in nodes)
        closes = not total(node.excess for node in nodes)
        if closes and fewer > 1 and is_split_otherwise and spoken_for.isdisjoint(nodes):
            yield Candidate(nodes)
