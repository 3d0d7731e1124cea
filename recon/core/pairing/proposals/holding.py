"""Which new groups hold without the parties' word."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import product

from recon.core.pairing.members import SteadyKey, remembered, steady_key
from recon.core.pairing.proposals.choice import Chosen
from recon.core.pairing.proposals.evidence import NAMING, Points, covers
from recon.core.pairing.texts.notions import ADJUSTS, MONEY_OR_CLAIM, Subject
from recon.core.pairing.traits import Match, Node, sides_of
from recon.core.rules.groups import AGAINST, Evidence, Group, Member
from recon.core.statements.statement import SECURITIES, Kind, Side

# These show one counterparty or one subject.
_SHOWING = NAMING | {
    Evidence.SAME_SUBJECT,
    Evidence.SAME_DETAIL,
    Evidence.SAME_QUANTITY,
    Evidence.BELONGS,
}
# With these a claim may have become money. They pass where the parties have agreed to the like.
_OF_SORT = {Evidence.OTHER_SUBJECT, Evidence.OTHER_KIND, Evidence.UNRELATED_PART, Evidence.NETTED}
_NATURES = {
    Kind.CASH: "money",
    **dict.fromkeys((*SECURITIES, Kind.PRECIOUS_METAL, Kind.DERIVATIVE), "holding"),
    **dict.fromkeys((Kind.REAL_ESTATE, Kind.LEASE_RIGHT, Kind.PROPERTY_RIGHT), "property"),
}

Sort = tuple[Subject | None, Kind]


class Precedents:
    """What the parties have agreed on before."""

    def __init__(self, groups: Sequence[Group], today: list[Match]) -> None:
        """`groups` has those refused and ended too."""
        self._every_group, self._today = groups, today
        self._groups = [group for group in groups if not (group.refused or group.ended)]

    @cached_property
    def _parted(self) -> set[tuple[SteadyKey, SteadyKey]]:
        """The lines that a party has parted, under any date or running number."""
        found: set[tuple[SteadyKey, SteadyKey]] = set()
        for group in self._every_group:
            if found or group.refused or group.ended:
                ours, theirs = ({steady_key(s, m) for m in group.of(s)} for s in Side)
                pairs = set(product(ours, theirs))
                found = found | pairs if group.refused or group.ended else found - pairs
        return found

    def _was_parted(self, group: Chosen) -> bool:
        if not self._parted:
            return False
        sides = sides_of(group.nodes)
        ours, theirs = ({key for node in nodes for key in _keys(node)} for nodes in sides)
        new = {key for node in group.new_nodes for key in _keys(node)}
        return any(a in ours and b in theirs and (a in new or b in new) for a, b in self._parted)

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
        if group.excess or not self._groups or self._was_parted(group):
            return False
        keys = sorted(steady_key(node.side, node.as_line()) for node in group.nodes)
        return tuple(keys) in self._lines and not _is_contradicted(group, _OF_SORT)

    def is_plain(self, group: Chosen) -> bool:
        """Whether `accept_exact` lets it hold."""
        if group.excess or self._was_parted(group) or _has_two_names(group):
            return False
        if _turns_one_thing_into_another(group) and not self._has(group):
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


def _keys(node: Node) -> tuple[SteadyKey, SteadyKey]:
    """A member that is written by hand may give the id alone."""
    line = node.as_line()
    return steady_key(node.side, line), steady_key(node.side, Member(id=line.id))


def _has_two_names(group: Chosen) -> bool:
    """Whether each side names a bank, a firm or a security, and nothing shows them to be one."""
    if group.grows or any(not NAMING.isdisjoint(step) for step in group.steps):
        return False
    if all(node.kind in SECURITIES for node in group.nodes) and _are_numbered(group.nodes):
        return True
    named = (node for node in group.nodes if node.subject not in (Subject.TRADE, Subject.TAX))
    ours, theirs = ([node.traits.wording for node in nodes] for nodes in sides_of(named))
    if not (ours and theirs and all(wording.names for wording in (*ours, *theirs))):
        return False
    # A ticker need not look like its issuer's name.
    is_ticker = ours[0].is_latin != theirs[0].is_latin
    return not (is_ticker and Evidence.SAME_QUANTITY in group.steps[0])


def _are_numbered(nodes: list[Node]) -> bool:
    return all(node.traits.codes.telling for node in nodes)


def _turns_one_thing_into_another(group: Chosen) -> bool:
    """As a claim turns into money, or an advance into what it bought."""
    main = [node for node in group.nodes if node.subject not in ADJUSTS and not node.is_owed]
    stated = [
        node for node in main if not (node.line.kind_guessed or node.subject in MONEY_OR_CLAIM)
    ]
    subjects, kinds = {node.subject for node in main}, {node.kind for node in stated}
    if Subject.ADVANCE in subjects and Kind.OTHER_ASSET in kinds and len(subjects) > 1:
        return True
    if {Subject.IN_TRANSIT, Subject.ACCOUNT} <= subjects and not any(n.is_general for n in main):
        return True
    natures = {_NATURES.get(kind, "claim") for kind in kinds - {Kind.OTHER_ASSET}}
    return len(natures) > 1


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
