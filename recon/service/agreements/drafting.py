"""A party's work on the pairing screen before it is sent: what is shown, and what would follow."""

import hashlib
from collections.abc import Collection, Iterable
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from recon.core.comparison.compare import compare
from recon.core.results.comparison import Verdict
from recon.core.rules.groups import Agreements, Basis, Group, GroupLine, LineGroup, Member
from recon.core.statements.statement import Side, folded
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.agreements.open_groups import Choice, Decision, OpenGroups, read_groups
from recon.service.cases.reading import reading_case
from recon.service.funds import standing_groups
from recon.store.database import Database

# A form may have 1,000 fields. The search finds the rest.
MOST_SHOWN = 150


class Draft(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Lines are named by `key_of`, and groups by their ids."""

    comparison: int | None = None
    offer: int = 0
    # The groups whose box the party has changed, and whether each is now ticked.
    ticks: dict[str, bool] = {}
    split: tuple[str, ...] = ()
    own: tuple[tuple[str, ...], ...] = ()
    alone: tuple[str, ...] = ()
    leaves_rest_alone: bool = True
    accept_exact: bool | None = None

    def with_group(self, keys: Collection[str]) -> "Draft":
        alone = tuple(key for key in self.alone if key not in keys)
        return replace(self, own=(*self.own, tuple(keys)), alone=alone)

    def without_group(self, position: str) -> "Draft":
        return replace(self, own=tuple(g for n, g in enumerate(self.own) if str(n) != position))

    def with_alone(self, keys: Collection[str]) -> "Draft":
        return replace(self, alone=tuple(dict.fromkeys((*self.alone, *keys))))

    def with_split(self, group_id: str) -> "Draft":
        return replace(self, split=(*self.split, group_id))


class Attention(StrEnum):
    """Why a group needs a look, the most pressing first."""

    COVERS = "covers"
    THEIRS = "theirs"
    OURS = "ours"
    DIFFERS = "differs"
    WEAK = "weak"


class GroupRow(Struct, frozen=True):
    group: LineGroup
    is_ticked: bool
    attention: Attention | None
    # For one that is still only in the draft: its position there.
    own: int | None = None


class LineRow(Struct, frozen=True):
    key: str
    line: GroupLine
    is_paired: bool
    is_alone: bool


class Outcome(Struct, frozen=True):
    verdict: Verdict
    differences: int
    largest: Decimal
    limit: Decimal


class Sheet(Struct, frozen=True, kw_only=True):
    draft: Draft
    offered_by: Side | None
    # These are limited to what the search finds.
    to_look_at: list[GroupRow]
    exact: list[GroupRow]
    lines: dict[Side, list[LineRow]]
    # These two are not.
    group_count: int
    unpaired_count: int
    # What would follow if it were sent and confirmed.
    outcome: Outcome


def key_of(side: Side, line: Member) -> str:
    return hashlib.sha256(ascii((side.value, line.identity)).encode()).hexdigest()[:16]


class _Drafted:
    def __init__(self, groups: OpenGroups, draft: Draft, side: Side) -> None:
        self.groups, self.draft, self.side = groups, draft, side
        # They are read while the session is open.
        self.statements = groups.statements
        self.kept = [group for group in groups.open.values() if group.id not in draft.split]

    def is_ticked(self, group: LineGroup) -> bool:
        return self.draft.ticks.get(group.id, not self.groups.needs_a_look(group, self.side))

    def lines(self) -> dict[str, tuple[Side, GroupLine]]:
        lines = self.groups.choosable.lines
        return {key_of(side, x): (side, x) for side in Side for x in lines[side].values()}

    def choice(self) -> Choice:
        draft = self.draft
        lines = self.lines() if draft.own or draft.alone else {}

        def members(keys: Iterable[str], side: Side) -> tuple[Member, ...]:
            found = (lines[key] for key in keys if key in lines)
            return tuple(line.member for own, line in found if own is side)

        own = [
            Group(manager=members(keys, Side.MANAGER), depository=members(keys, Side.DEPOSITORY))
            for keys in draft.own
        ]
        agreed = [group.id for group in self.kept if self.is_ticked(group)]
        # A group whose lines have been regrouped is replaced, and only the lines left out refused.
        regrouped = {(side, m.identity) for g in own for side in Side for m in g.of(side)}
        others = (group for group in self.groups.open.values() if regrouped.isdisjoint(group.keys))
        return Choice(
            agreed=agreed,
            refused=sorted({group.id for group in others}.difference(agreed)),
            groups=own,
            leaves_rest_alone=draft.leaves_rest_alone,
            alone={side: members(draft.alone, side) for side in Side},
            accept_exact=draft.accept_exact,
            comparison_id=draft.comparison,
            offer_id=draft.offer,
        )

    def attention(self, group: LineGroup) -> Attention | None:
        offer = self.groups.offer
        if group.covers:
            return Attention.COVERS
        if group.basis is Basis.CHOSEN:
            is_theirs = offer and offer.side is not self.side and group.id in self.groups.open
            return Attention.THEIRS if is_theirs else Attention.OURS
        if group.difference:
            return Attention.DIFFERS
        return Attention.WEAK if group.weak else None


def _opened(database: Database, actor: Actor, ref: CaseRef, draft: Draft | None) -> _Drafted:
    with reading_case(database, actor, ref) as (reader, case):
        session, fund, groups = reader.session, reader.fund, read_groups(reader, case)
        offer = groups.offer.id if groups.offer else 0
        if draft is None:
            has_refused = standing_groups.has_refused_exact(session, fund, case.date, actor.side)
            draft = Draft(comparison=case.comparison_id, offer=offer, accept_exact=not has_refused)
        groups.require_seen(draft.comparison, draft.offer)
        return _Drafted(groups, draft, actor.side)


def choice_of(database: Database, actor: Actor, ref: CaseRef, draft: Draft) -> Choice:
    return _opened(database, actor, ref, draft).choice()


def sheet_of(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    draft: Draft | None,
    search: str = "",
    picked: Collection[str] = (),
) -> Sheet:
    """Without a draft, all is as proposed. The `picked` lines stay in view whatever the search."""
    drafted = _opened(database, actor, ref, draft)
    groups, draft, choice = drafted.groups, drafted.draft, drafted.choice()
    decision = groups.decision(choice, actor.side)
    rows = [GroupRow(g, drafted.is_ticked(g), drafted.attention(g)) for g in drafted.kept]
    own = decision.wanted[len(decision.wanted) - len(draft.own) :]
    rows += (
        GroupRow(g, True, drafted.attention(g) or Attention.OURS, n) for n, g in enumerate(own)
    )
    taken = {key for row in rows for key in row.group.keys}
    lines: dict[Side, list[LineRow]] = {side: [] for side in Side}
    for key, (side, line) in drafted.lines().items():
        # Interest that is inside a line can be grouped only as proposed.
        if (side, line.identity) not in taken and not line.interest:
            is_paired = (side, line.identity) in groups.choosable.paired
            lines[side].append(LineRow(key, line, is_paired, key in draft.alone))
    found = [row for row in rows if _is_found(search, *row.group.manager, *row.group.depository)]
    return Sheet(
        draft=draft,
        offered_by=groups.offer.side if groups.offer else None,
        to_look_at=sorted((row for row in found if row.attention), key=_urgency),
        exact=[row for row in found if not row.attention],
        lines={
            side: sorted(
                (row for row in lines[side] if row.key in picked or _is_found(search, row.line)),
                key=lambda row: (
                    row.key not in picked,
                    row.is_alone,
                    row.is_paired,
                    -abs(row.line.value),
                ),
            )
            for side in Side
        },
        group_count=len(rows),
        unpaired_count=sum(not row.is_paired for side in Side for row in lines[side]),
        outcome=_outcome(drafted, decision),
    )


def _urgency(row: GroupRow) -> tuple[int, Decimal]:
    return list(Attention).index(row.attention or Attention.WEAK), -abs(row.group.difference)


def _is_found(search: str, *lines: GroupLine) -> bool:
    """By any part of a line's texts, or of its value."""
    wanted = folded(search)
    figure = wanted.replace(",", ".").replace("−", "-")
    return any(
        wanted in folded(f"{line.id} {line.name or ''}") or figure in f"{line.value:.2f}"
        for line in lines
    )


def _outcome(drafted: _Drafted, decision: Decision) -> Outcome:
    groups = drafted.groups
    agreed = Agreements(
        groups=tuple(group.as_group() for group in decision.wanted),
        alone=(decision.alone,) if decision.alone else (),
    )
    rules = groups.rules_with(decision.refusals).with_agreements(agreed)
    if not drafted.draft.accept_exact:
        rules = replace(rules, accept_exact=False)
    result = compare(*drafted.statements, rules, groups.result.deadlines.detected_on).as_agreed
    test = result.threshold
    return Outcome(
        verdict=result.verdict,
        differences=len(result.items) + len(result.findings),
        largest=test.largest_deviation,
        limit=test.limit,
    )
