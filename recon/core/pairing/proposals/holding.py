"""Which new groups hold without the parties' word."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import product

from recon.core.pairing.members import remembered, steady_key
from recon.core.pairing.proposals.choice import Chosen
from recon.core.pairing.proposals.evidence import IDENTIFYING, Points, covers
from recon.core.pairing.refusals import Refusals
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.traits import Match, Node, sides_of
from recon.core.rules.groups import AGAINST, Evidence, Group
from recon.core.statements.statement import Kind, Side

# These show one counterparty or one subject.
_SHOWING = IDENTIFYING | {
    Evidence.SHARED_WORDS,
    Evidence.SAME_SUBJECT,
    Evidence.SAME_DETAIL,
    Evidence.SAME_QUANTITY,
    Evidence.BELONGS,
}
# With these a claim may have become money. They pass where the parties have agreed to the like.
_OF_SORT = {Evidence.OTHER_SUBJECT, Evidence.OTHER_KIND, Evidence.UNRELATED_PART, Evidence.NETTED}

Sort = tuple[Subject | None, Kind]


class Precedents:
    """What the parties have agreed on before."""

    def __init__(self, groups: Sequence[Group], today: list[Match], ended: Refusals) -> None:
        self._groups = [group for group in groups if not group.refused]
        self._today, self._ended = today, ended

    @cached_property
    def _lines(self) -> set[tuple[object, ...]]:
        return {
            tuple(sorted(steady_key(side, member) for side in Side for member in group.of(side)))
            for group in self._groups
        }

    @cached_property
    def _sorts(self) -> set[tuple[Sort, Sort]]:
        """The sorts of line that have stood opposite each other."""
        found: set[tuple[Sort, Sort]] = set()
        for match in self._today:
            ours, theirs = (set(map(_sort, nodes)) for nodes in sides_of(match.nodes))
            found.update(product(ours, theirs))
        whole = {m.group for m in self._today if m.group and len(m.nodes) >= m.group.size}
        for group in (group for group in self._groups if group not in whole):
            sides = (map(remembered, group.of(side)) for side in Side)
            ours, theirs = ({(x.meaning.subject, x.line.kind) for x in side} for side in sides)
            found.update(product(ours, theirs))
        return found

    def is_found_again(self, group: Chosen) -> bool:
        """Whether it is an agreed group, with other dates or running numbers in its texts."""
        if group.excess or not self._groups:
            return False
        keys = sorted(steady_key(node.side, node.as_line()) for node in group.nodes)
        return tuple(keys) in self._lines and not _is_contradicted(group, _OF_SORT)

    def is_plain(self, group: Chosen) -> bool:
        """Whether `accept_exact` lets it hold."""
        if group.excess or self._ended.forbid(group.new_nodes, group.grows):
            return False
        is_usual = any(not _OF_SORT.isdisjoint(step) for step in group.steps) and self._has(group)
        if _is_contradicted(group, _OF_SORT if is_usual else set()):
            return False
        return all(self._shows_one_thing(group, step) for step in group.steps)

    def _has(self, group: Chosen) -> bool:
        """Whether each line is of a sort that has stood opposite one of the other side's here."""
        ours, theirs = (set(map(_sort, nodes)) for nodes in sides_of(group.nodes))
        known = [pair for pair in product(ours, theirs) if pair in self._sorts]
        return {first for first, _ in known} == ours and {second for _, second in known} == theirs

    def _shows_one_thing(self, group: Chosen, step: Points) -> bool:
        if not _SHOWING.isdisjoint(step):
            return True
        ours, theirs = sides_of(group.nodes)
        if Evidence.RELATED_SUBJECT in step:
            pairs = product(ours, theirs)
            if any(covers(first, second) or covers(second, first) for first, second in pairs):
                return True
        is_total = len(group.nodes) > 2 and (group.grows is not None or _is_general(ours, theirs))
        is_related = Evidence.RELATED_SUBJECT in step
        return (is_total or is_related or Evidence.INSIDE in step) and self._has(group)


def _is_general(*sides: list[Node]) -> bool:
    return any(len(nodes) == 1 and not nodes[0].traits.party_keys for nodes in sides)


def _sort(node: Node) -> Sort:
    return node.subject, node.kind


def _is_contradicted(group: Chosen, passing: Iterable[Evidence]) -> bool:
    against = (AGAINST | _OF_SORT).difference(passing)
    return any(not against.isdisjoint(step) for step in group.steps)


def holding(
    chosen: list[Chosen], precedents: Precedents, *, accept_exact: bool
) -> dict[Chosen, bool]:
    """The groups that hold, each with whether it needed `accept_exact`."""
    held = {}
    for group in chosen:
        if precedents.is_found_again(group):
            held[group] = False
        elif accept_exact and precedents.is_plain(group):
            held[group] = True
    # A total of interest and the lines that it was taken out of stand or fall together.
    group_of = {node: group for group in chosen for node in group.nodes}
    ties = [
        {group, group_of[node.host]}
        for group in chosen
        for node in group.nodes
        if node.host in group_of
    ]
    while loose := [tie for tie in ties if len(tie & held.keys()) == 1]:
        for group in set().union(*loose):
            held.pop(group, None)
    return held
