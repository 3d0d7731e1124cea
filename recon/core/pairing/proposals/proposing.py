"""The way into the three steps: a pairing's loose ends in, and described groups out."""

from collections.abc import Iterator

from msgspec.structs import replace

from recon.core.pairing.pairs import Pairing
from recon.core.pairing.proposals.choice import BARS, Chosen, choose
from recon.core.pairing.proposals.evidence import NAMING, Linker, Points, weigh_values
from recon.core.pairing.proposals.pool import Pool
from recon.core.pairing.refusals import Refusals
from recon.core.pairing.traits import Match, Node, are_akin, in_order, sides_of
from recon.core.results.comparison import Suggestion
from recon.core.rules.groups import AGAINST, Basis, Evidence, LineGroup, line_group
from recon.core.statements.statement import Kind, Side

_MOST_SUGGESTIONS = 300


def propose(pairing: Pairing, refusals: Refusals) -> tuple[list[Chosen], list[Suggestion]]:
    """Works on copies of the lines, since it takes interest out of them."""
    every_node = [*pairing.free, *(n for m in (*pairing.sure, *pairing.groups) for n in m.nodes)]
    linker = Linker(every_node)
    free = [node.copy() for node in pairing.free]
    differing: list[Match] = []
    doubtful: list[Match] = []
    for match in (m for m in (*pairing.sure, *pairing.groups) if m.excess):
        copy = Match((node.copy() for node in match.nodes), match.by, match.group)
        (doubtful if _shares_id_by_chance(match, linker) else differing).append(copy)
    free += (node for match in doubtful for node in match.nodes)
    pool = Pool(free, differing, linker, every_node)
    confirmed = {frozenset(match.nodes) for match in doubtful}
    chosen = choose(pool, refusals) if free else []
    chosen = [group for group in chosen if frozenset(group.nodes) not in confirmed]
    taken = {node.traits for group in chosen for node in group.nodes}
    for match in pairing.sure:
        is_open = taken.isdisjoint(node.traits for node in match.nodes)
        if is_open and _differs_in_kind(match) and not refusals.forbid(match.nodes):
            chosen.append(_under_two_kinds(match, linker))
    return chosen, _suggestions(pool, chosen, refusals)


def _shares_id_by_chance(match: Match, linker: Linker) -> bool:
    """Two systems may both number their lines 1, 2, 3, and mean different things by it."""
    if match.by != "id" or any(node.is_holding or not node.line.name for node in match.nodes):
        return False
    ours, theirs = match.nodes
    is_named_alike = not NAMING.isdisjoint(linker.link(ours, theirs).points)
    return ours.line.name != theirs.line.name and not is_named_alike


def _differs_in_kind(match: Match) -> bool:
    ours, theirs = match.nodes
    is_hinted = any(node.line.form_part or node.line.kind_guessed for node in match.nodes)
    if ours.kind is theirs.kind or is_hinted:
        return False
    is_one_subject = ours.subject is theirs.subject and ours.traits.meaning.is_told
    return are_akin(ours.line, theirs.line) or is_one_subject


def _under_two_kinds(match: Match, linker: Linker) -> Chosen:
    group = Chosen(match.nodes, match)
    points = dict(linker.link(*match.nodes).points)
    weigh_values(points, abs(match.nodes[0].excess), match.excess)
    group.steps.append(points)
    return group


def _suggestions(pool: Pool, chosen: list[Chosen], refusals: Refusals) -> list[Suggestion]:
    """The pairs that their names speak for, whether or not that was enough for a proposal."""
    pairs = [
        group.nodes
        for group in chosen
        if len(group.nodes) == 2 and not group.grows and not NAMING.isdisjoint(group.steps[0])
    ]
    pairs += _runners_up(pool, refusals)
    pairs = [nodes for nodes in pairs if all(node.line.name and not node.host for node in nodes)]
    pairs.sort(key=lambda nodes: sorted(node.order for node in nodes), reverse=True)
    found = (sides_of(nodes) for nodes in pairs[:_MOST_SUGGESTIONS])
    return [
        Suggestion(ours.label, theirs.label, ours.line.name or "", theirs.line.name or "")
        for (ours,), (theirs,) in found
    ]


def _runners_up(pool: Pool, refusals: Refusals) -> Iterator[list[Node]]:
    taken: set[Node] = set()
    for node in (node for node in reversed(pool.free) if node.side is Side.MANAGER):
        near = (n for n in in_order(pool.near(node)) if n.is_owed == node.is_owed)
        links = {other: pool.linker.link(node, other) for other in near if other not in taken}
        for other, link in sorted(links.items(), key=lambda found: -found[1].score):
            is_alike = link.score > 0 and not NAMING.isdisjoint(link.points)
            if is_alike and not link.names_another and not refusals.forbid([node, other]):
                taken.add(other)
                yield [node, other]
                break


def described(group: Chosen) -> LineGroup:
    """With the evidence that scored, the weightiest first."""
    points: Points = {}
    for step in group.steps:
        points |= step
    if not group.excess and Evidence.NEAR in points:
        # The difference has since been explained by more lines, or by the interest inside.
        del points[Evidence.NEAR]
        weigh_values(points, max(abs(node.excess) for node in group.nodes), group.excess)
    if agreed := group.grows.group if group.grows else None:
        for node in group.new_nodes:
            node.is_added = True
    evidence = tuple(sorted(points, key=lambda found: (-points[found], found)))
    is_weak = min(sum(step.values()) for step in group.steps) < BARS[-2]
    is_weak |= not AGAINST.isdisjoint(points) or (group.grows is None and _is_by_value(points))
    ours, theirs = ([node.as_line() for node in side] for side in sides_of(group.nodes))
    found = line_group(ours, theirs, _basis(group, points))
    if agreed:
        # The signers have not agreed to a party's own group with more lines.
        is_own = agreed.unsigned or bool(agreed.covers)
        found = replace(found, unsigned=is_own, agreed_as=agreed.id)
    return replace(found, evidence=evidence, weak=is_weak)


def _is_by_value(points: Points) -> bool:
    """Whether nothing but the figures speaks for it."""
    return all(evidence in _OF_VALUES or weight < 0 for evidence, weight in points.items())


_OF_VALUES = {
    Evidence.EQUAL,
    Evidence.NEAR,
    Evidence.MIRRORED,
    Evidence.LAST_TWO,
    Evidence.SAME_SUM,
    Evidence.SAME_KIND,
}


def _basis(group: Chosen, points: Points) -> Basis:
    nodes = group.nodes
    if any(node.host for node in nodes):
        return Basis.INTEREST
    if len({node.is_owed for node in nodes}) > 1:
        return Basis.NET
    if len(nodes) > 2:
        if any(node.is_remainder and node.kind is not Kind.FEE_RESERVE for node in nodes):
            return Basis.REMAINDER
        return Basis.TOTAL if 1 in map(len, sides_of(nodes)) else Basis.REGROUPED
    if group.grows:
        return Basis.KINDS
    if Evidence.SAME_PARTY in points or Evidence.SIMILAR_PARTY in points:
        return Basis.COUNTERPARTY
    return Basis.VALUE if _is_by_value(points) else Basis.NAME
