"""Finds the lines of the agreed groups in today's statements, in which some are new or gone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from recon.core.pairing import sure
from recon.core.pairing.interest import interest_inside, take_out
from recon.core.pairing.pool import (
    Pool,
    Refusals,
    closer,
    has_counterpart,
    has_namesake,
    is_part_of,
    sides_of,
)
from recon.core.pairing.traits import Match, Node, contradict, same_party
from recon.core.rules.groups import Group, Member
from recon.core.statements.identifiers import plain_id
from recon.core.statements.statement import LIABILITIES, Side

# Why a group's lines are paired. An alias is a group that gives only one id for each side.
AGREED, ALIAS = "group", "alias"


class _Directory:
    def __init__(self, nodes: Iterable[Node]) -> None:
        self.known_as: dict[tuple[Side, str], list[Node]] = defaultdict(list)
        for node in nodes:
            labels = {node.label, *(lot.label for lot in node.item.lots)}
            for label in set(map(plain_id, labels)):
                self.known_as[node.side, label].append(node)

    def find(self, side: Side, member: Member) -> list[Node]:
        found = [
            node
            for node in self.known_as.get((side, plain_id(member.id)), ())
            if member.interest == (node.host is not None)
            and (node.host or node).may_be(member.kind)
            and (node.host or node).has_detail(member.detail)
        ]
        return [node for node in found if (node.host or node).kind is member.kind] or found

    def members(self, group: Group) -> list[Node]:
        found = (n for side in Side for member in group.of(side) for n in self.find(side, member))
        return list(dict.fromkeys(found))


def claim(groups: Sequence[Group], nodes: list[Node]) -> tuple[list[Match], list[Node]]:
    """The groups' lines, and the rest. Where two groups have one line, the later has it."""
    if not groups:
        return [], nodes
    directory, matches = _Directory(nodes), []
    owner: dict[Node, Match] = {}
    for group in reversed(groups):
        members = directory.members(group)
        by = ALIAS if group.is_alias else AGREED
        match = Match((node for node in members if node not in owner), by, group)
        taken = {owner[node] for node in members if node in owner}
        if cannot_be_one(members):
            continue
        if len(members) == 2 and len(match.nodes) == len(taken) == 1:
            # Several lines may each have been declared to be one of the other side's.
            taken_by = taken.pop()
            taken_by.nodes += match.nodes
            owner[match.nodes[0]] = taken_by
            continue
        matches.append(match)
        if match.is_two_sided:
            owner |= dict.fromkeys(match.nodes, match)
    return matches, [node for node in nodes if node not in owner]


def cannot_be_one(members: list[Node]) -> bool:
    """Whether some line has an identifier that contradicts every line of the other side."""
    ours, theirs = sides_of(members)
    return any(
        others and all(contradict(node.numbers, other.numbers) for other in others)
        for own, others in ((ours, theirs), (theirs, ours))
        for node in own
    )


def release(groups: list[Match], free: list[Node]) -> tuple[list[Match], list[Node]]:
    """Takes out of the groups the lines that now have a sure pair, which could hide an error."""
    owner = {node: match for match in groups if len(match.nodes) > 2 for node in match.nodes}
    owner = {node: match for node, match in owner.items() if match.is_two_sided}
    if not owner:
        return [], free
    found, left = sure.pair_alike([*owner, *free])
    found += sure.pair_across_kinds(left)[0]
    pairs, unpaired = [], dict.fromkeys(free)
    for pair in sorted(found, key=lambda match: match.order):
        inside = [node for node in pair.nodes if node in owner]
        outside = [node for node in pair.nodes if node in unpaired]
        if len(inside + outside) < 2 or len({owner[node] for node in inside}) != 1:
            continue
        group = owner[inside[0]]
        rest = Match((node for node in group.nodes if node not in inside), AGREED)
        before = abs(group.excess) + sum(abs(node.excess) for node in outside)
        is_better = abs(rest.excess) + abs(pair.excess) < before
        if is_better if outside else (rest.is_two_sided and not inside[0].is_remainder):
            group.nodes = rest.nodes
            pairs.append(pair)
            unpaired = (
                {node: None for node in unpaired if node not in outside} if outside else unpaired
            )
    left_alone = [
        node for match in set(owner.values()) if not match.is_two_sided for node in match.nodes
    ]
    return pairs, [*unpaired, *left_alone]


def complete(
    groups: list[Match], pairs: list[Match], free: list[Node], refusals: Refusals
) -> list[Node]:
    """Gives each group its interest, and each total the new lines that it covers.

    Returns the lines that are still unpaired. A group that stays one-sided is emptied.
    """
    if not groups:
        return free
    waiting = [match for match in groups if not match.is_two_sided]
    parts = interest_inside([*pairs, *(match for match in groups if match.is_two_sided)])
    pool, directory = Pool([*free, *parts]), _Directory(parts)
    dormant = set(waiting)
    for match in groups:
        if match in dormant:
            match.nodes = [node for node in match.nodes if node in pool.free]
        found = directory.members(match.group) if match.group and match.nodes else []
        match.nodes += [node for node in found if node in pool.free]
        if match.is_two_sided:
            pool.take(match.nodes)
            dormant.discard(match)
    # Exact sums go first, so that a total with an error does not take another's lines.
    for exactly in (True, False):
        for match in groups:
            if match.nodes and match.excess and (match not in dormant or pool.has_all(match.nodes)):
                new = _new_lines(match, pool, refusals, exactly=exactly)
                match.nodes += new
                pool.take(match.nodes if new else ())
                dormant -= {match} if new else set()
    for match in dormant:
        match.nodes = []
    for match in groups:
        for node in match.nodes:
            take_out(node)
    return [node for node in pool.free if node.host is None]


def _new_lines(match: Match, pool: Pool, refusals: Refusals, *, exactly: bool) -> list[Node]:
    group, wholes = match.group, [node for node in match.nodes if node.may_be_total]
    if group is None or not wholes:
        return []

    is_net = len({m.kind in LIABILITIES for m in group.manager + group.depository}) > 1

    def is_covered(node: Node) -> bool:
        fitting = (w for w in wholes if is_part_of(node, w) and not refusals.forbid([node, w]))
        whole = next(fitting, None)
        if whole is None and exactly and is_net:
            return any(same_party(node, w) and not refusals.forbid([node, w]) for w in wholes)
        if whole is None or (whole.party_keys and not node.party_keys and not exactly):
            return False
        members = group.of(node.side)
        kinds = {node.kind if m.interest and node.is_interest else m.kind for m in members}
        is_total = len(members) > 1 or whole.is_remainder or whole.is_interest
        if exactly:
            is_open = len(group.of(whole.side)) == 1 or whole.is_remainder
            return is_open and not has_namesake(node, pool)
        is_of_kind = node.kind in kinds or (whole.is_remainder and not node.host)
        return is_total and is_of_kind and not has_counterpart(node, pool)

    candidates = list(filter(is_covered, pool.near(match)))
    new = pool.closing(match, candidates) if exactly else closer(match.excess, candidates)
    for node in new:
        node.is_added = True
    return new
