"""Finds the lines of the agreed groups in today's statements, in which some are new or gone."""

from collections import Counter
from collections.abc import Iterable, Sequence

from recon.core.pairing import sure
from recon.core.pairing.interest import inside, take_out
from recon.core.pairing.members import Directory, remembered
from recon.core.pairing.texts.codes import Agreement, Codes
from recon.core.pairing.traits import Match, Node, contradict, sides_of
from recon.core.rules.groups import Group
from recon.core.statements.statement import Side

# Why a group's lines are paired. An alias is a group that gives only one id for each side.
AGREED, ALIAS = "group", "alias"


def claim(groups: Sequence[Group], nodes: list[Node]) -> tuple[list[Match], list[Node]]:
    """The groups' lines, and the rest. Where two groups have one line, the later has it."""
    if not groups:
        return [], nodes
    directory, matches = Directory(nodes), []
    found = [_members(directory, group) for group in groups]
    _add_changed(groups, found, directory, nodes)
    owner: dict[Node, Match] = {}
    for group, lines in zip(reversed(groups), reversed(found), strict=True):
        members = list(dict.fromkeys(node for own in lines.values() for node in own))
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


Found = dict[tuple[Side, int], list[Node]]


def _members(directory: Directory, group: Group) -> Found:
    """Today's lines for each member, by its side and position."""
    return {
        (side, position): directory.find(side, member)
        for side in Side
        for position, member in enumerate(group.of(side))
        if not member.interest
    }


def _add_changed(
    groups: Sequence[Group], found: list[Found], directory: Directory, nodes: list[Node]
) -> None:
    """A member that is gone is the one new line whose text differs only by a date or a number."""
    known = {node for lines in found for own in lines.values() for node in own}
    if len(known) == len(nodes):
        return
    worth = Counter(node.excess for node in nodes if node not in known)
    for group, lines in zip(groups, found, strict=True):
        changed = {}
        for side, position in (key for key, own in lines.items() if not own):
            if new := directory.find_changed(side, group.of(side)[position], known):
                changed[side, position] = [new]
        added = {node for own in changed.values() for node in own}
        match = Match({*added, *(node for own in lines.values() for node in own)}, AGREED)
        # With a difference, a new line that has its equal elsewhere is likelier to be that one.
        has_equal = match.excess and any(worth[-node.excess] for node in added)
        if added and not has_equal and not _are_numbered_apart(changed, match, group):
            lines.update(changed)


def _are_numbered_apart(changed: Found, match: Match, group: Group) -> bool:
    """As yesterday's repo on one side is from today's on the other, if they once agreed."""

    def differs(codes: Codes, others: Iterable[Codes]) -> bool:
        found = {codes.against(other) for other in others}
        return bool(found) and found <= {Agreement.OTHER, Agreement.UNLIKE}

    for (side, position), (node,) in changed.items():
        if differs(node.traits.codes, (other.traits.codes for other in match.of(side.other))):
            others = (remembered(member).codes for member in group.of(side.other))
            if not differs(remembered(group.of(side)[position]).codes, others):
                return True
    return False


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


def complete(groups: list[Match], pairs: list[Match], free: list[Node]) -> list[Node]:
    """Gives each group the interest that is inside other lines, and returns the lines left.

    A group that stays one-sided is emptied.
    """
    left = dict.fromkeys(free)
    waiting = {match for match in groups if not match.is_two_sided}
    asking = [m for m in groups if m.group and m.nodes and m.group.has_interest]
    hosts = [m for m in (*pairs, *groups) if m.is_two_sided and m.excess] if asking else []
    match_of = {node: match for match in hosts for node in match.nodes}
    directory = Directory(match_of)
    for match in asking:
        if match in waiting:
            match.nodes = [node for node in match.nodes if node in left]
        parts = _parts_inside(match, directory, match_of) if match.nodes else []
        if Match([*match.nodes, *parts], AGREED).is_two_sided:
            for node in match.nodes:
                left.pop(node, None)
            for part in parts:
                take_out(part)
            match.nodes += parts
            waiting.discard(match)
    for match in waiting:
        match.nodes = []
    return list(left)


def _parts_inside(match: Match, directory: Directory, match_of: dict[Node, Match]) -> list[Node]:
    hosts: dict[Match, Side] = {}
    for side in Side:
        for member in match.group.of(side) if match.group else ():
            found = directory.find(side, member) if member.interest else []
            if member.interest and not found and (changed := directory.find_changed(side, member)):
                found = [changed]
            hosts |= {match_of[node]: side for node in found if match_of[node] is not match}
    return [part for host, side in hosts.items() if (part := inside(host, side))]
