"""What is open in a case's pairing, and what a party's choice would come to."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session

from recon.core.comparison.compare import comparing
from recon.core.comparison.own_groups import with_covers
from recon.core.pairing.choosing import BadGroupError, Choosable, Fault
from recon.core.results.comparison import Result, Verdict
from recon.core.rules.groups import (
    Agreements,
    Basis,
    Group,
    GroupLine,
    LeftAlone,
    LineGroup,
    Member,
)
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Side, Statement
from recon.i18n import _, later
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.cases import lookups
from recon.service.cases.reading import Reader, reading_case
from recon.service.cases.statuses import Action, require_fresh, require_status
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import bad_field
from recon.service.funds import standing_groups
from recon.service.funds.proposal_terms import Terms, terms_of
from recon.store.cases import Case, Comparison, Settlement, Status
from recon.store.database import Database
from recon.store.disputes import Proposal, ProposalKind, ProposalState
from recon.store.parties import Fund

EXPECTED = {
    Fault.ONE_SIDED: later("a group with lines of both sides"),
    Fault.UNKNOWN_LINE: later("a line that has no pair, or differs from its pair"),
    Fault.LINE_TWICE: later("each line in one group only"),
    Fault.OTHER_IDENTIFIER: later("lines whose ISINs, accounts and other numbers do not differ"),
}


class Choice(Struct, frozen=True, kw_only=True):
    # The ids of the open groups that are agreed; None for all that are not refused or regrouped.
    agreed: Sequence[str] | None = None
    refused: Sequence[str] = ()
    # Groups of the party's own making.
    groups: Sequence[Group] = ()
    leaves_rest_alone: bool = True
    # The lines that are left alone, where the rest is not.
    alone: Mapping[Side, Sequence[Member]] = {}
    # None for what the party said last, which at first is yes.
    accept_exact: bool | None = None
    comparison_id: int | None = None
    # The other party's offer that this answers, 0 for none, so that a newer one is not confirmed.
    offer_id: int | None = None


class Decision(Struct, frozen=True):
    wanted: list[LineGroup]
    refusals: list[Group]
    # None if the party has not gone through the lines, or there were none to go through.
    alone: LeftAlone | None


class PairingView(Struct, frozen=True, kw_only=True):
    comparison: int | None
    verdict: Verdict
    verdict_if_agreed: Verdict | None
    # The party that has agreed already, with its offer and the ids of the groups in it.
    offered_by: Side | None
    offer: int | None
    offered: list[str]
    proposals: list[LineGroup]
    # The other lines that may be put into a group.
    lines: dict[Side, list[GroupLine]]
    # Whether exact new groups hold by themselves in this fund.
    accept_exact: bool = False


class OpenGroups:
    """A case's proposals, as changed by the offer that awaits confirmation."""

    def __init__(
        self, session: Session, fund: Fund, case: Case, action: Action = Action.PAIR
    ) -> None:
        self.session, self.case = session, case
        offers = lookups.proposals_of(session, case, ProposalState.OPEN, ProposalKind.PAIRING)
        self.offer: Proposal | None = offers[-1] if offers else None
        self.terms = terms_of(self.offer) if self.offer else Terms()
        self.comparison_id, self.settlement_id = case.comparison_id, case.settlement_id
        if case.status is Status.COMPARING and self.terms.comparison:
            # An offer can be answered during the comparison that its own author set off.
            self.comparison_id, self.settlement_id = self.terms.comparison, self.terms.settlement
        else:
            require_status(case, action)
        final = lookups.load_final(session, self.settlement_id)
        if (result := final or lookups.load_result(session, self.comparison_id)) is None:
            raise LookupError("a case is under way without a comparison")
        self.result: Result = result
        self.agreements = standing_groups.agreements_of(session, fund, case.date)
        refused = {group.id for group in self.agreements.groups if group.refused}
        taken = {key for group in self.terms.groups for key in group.keys}
        rest = (
            group
            for group in result.proposals
            if taken.isdisjoint(group.keys) and not (refused and group.as_refusal().id in refused)
        )
        self.open = {group.id: group for group in (*self.terms.groups, *rest)}

    def require_seen(self, comparison_id: int | None, offer_id: int | None) -> None:
        """The comparison that an open offer was made on has the same figures as the latest."""
        if comparison_id != self.terms.comparison:
            require_fresh(self.case, comparison_id)
        if offer_id not in (None, self.offer.id if self.offer else 0):
            raise ConflictError(_("The other party has changed the groups since. Look at them."))

    @cached_property
    def versions(self) -> tuple[int, int]:
        if self.settlement_id:
            settlement = self.session.get_one(Settlement, self.settlement_id)
            return settlement.used_id, settlement.agreed_id
        comparison = self.session.get_one(Comparison, self.comparison_id)
        return comparison.manager_id, comparison.depository_id

    @cached_property
    def statements(self) -> tuple[Statement, Statement]:
        ours, theirs = (lookups.load_statement(self.session, key) for key in self.versions)
        return ours, theirs

    @cached_property
    def choosable(self) -> Choosable:
        return Choosable(*self.statements, self.result)

    def rules_with(self, refusals: Sequence[Group]) -> Procedure:
        """The comparison's rules, with what has been refused or left alone since, and these too."""
        newer = [group for group in self.agreements.groups if group.refused]
        more = Agreements(groups=(*newer, *refusals), alone=self.agreements.alone)
        return self.result.rules.with_agreements(more)

    def with_covers(self, groups: list[LineGroup], refusals: Sequence[Group]) -> list[LineGroup]:
        """Those of a party's own making are given the breaches that they would take in."""
        if not (own := [group for group in groups if group.basis is Basis.CHOSEN]):
            return groups
        again = comparing(*self.statements, self.result.deadlines.detected_on)
        covering = {g.id: g for g in with_covers(again, self.rules_with(refusals), own)}
        return [covering.get(group.id, group) for group in groups]

    def needs_a_look(self, group: LineGroup, side: Side) -> bool:
        """Whether it is the other party's own group, and takes in a breach."""
        return bool(group.covers) and self.offer is not None and self.offer.side is not side

    def decision(self, choice: Choice, side: Side) -> Decision:
        refused, (named, own) = self._find("refused", choice.refused), self._wanted(choice, side)
        # A party's own group is only declined: its lines may still be pairs among themselves.
        refusals = [group.as_refusal() for group in refused if group.basis is not Basis.CHOSEN]
        if choice.groups:
            refusals += self._left_out(named + own, refused)
        wanted = named + self.with_covers(own, refusals)
        return Decision(wanted, refusals, self._alone(choice, wanted))

    def _find(self, field: str, ids: Sequence[str]) -> list[LineGroup]:
        if unknown := set(ids) - self.open.keys():
            raise bad_field(field, min(unknown), _("the id of an open proposal"))
        return [self.open[key] for key in dict.fromkeys(ids)]

    def _wanted(self, choice: Choice, side: Side) -> tuple[list[LineGroup], list[LineGroup]]:
        """The open groups that are agreed, and the party's own."""
        named = self._find("proposals", choice.agreed or ())
        if both := set(choice.agreed or ()) & set(choice.refused):
            raise bad_field("refused", min(both), _("a proposal that is not also agreed"))
        try:
            own = self.choosable.checked(choice.groups, named) if choice.groups else []
        except BadGroupError as error:
            raise bad_field("groups", error.found, _(EXPECTED[error.fault])) from None
        if choice.agreed is None:
            taken, refused = {key for group in own for key in group.keys}, set(choice.refused)
            rest = (g for g in self.open.values() if not self.needs_a_look(g, side))
            named = [g for g in rest if g.id not in refused and taken.isdisjoint(g.keys)]
        return named, own

    def _left_out(self, wanted: list[LineGroup], refused: list[LineGroup]) -> Iterator[Group]:
        """A line taken out of a proposal is refused, or it would be proposed for it again."""
        kept = {key for group in wanted for key in group.keys}
        for group in self.open.values():
            if group in refused or kept.isdisjoint(group.keys) or group.basis is Basis.CHOSEN:
                continue
            for side in Side:
                if out := tuple(x.member for x in group.of(side) if (side, x.identity) not in kept):
                    others = group.as_group().of(side.other)
                    ours, theirs = (out, others) if side is Side.MANAGER else (others, out)
                    yield Group(manager=ours, depository=theirs, refused=True)

    def _alone(self, choice: Choice, wanted: list[LineGroup]) -> LeftAlone | None:
        if not choice.leaves_rest_alone:
            ours, theirs = (tuple(choice.alone.get(side, ())) for side in Side)
            alone = LeftAlone(date=self.case.date, manager=ours, depository=theirs)
            return alone if ours or theirs else None
        grouped = {
            (side, line.id, line.kind)
            for group in (*wanted, *self.terms.groups)
            if group.basis is Basis.CHOSEN
            for side in Side
            for line in group.of(side)
        }
        rest = self.result.rest_left_alone
        ours, theirs = (
            tuple(m for m in rest.of(s) if (s, m.id, m.kind) not in grouped) for s in Side
        )
        if ours or theirs or self.result.verdict is Verdict.UNDECIDED:
            return replace(rest, manager=ours, depository=theirs)
        return None

    @property
    def awaits_open_lines(self) -> bool:
        """Whether the verdict waits only for a party to go through the lines."""
        verdicts = self.result.verdict, self.result.verdict_if_agreed
        return verdicts == (Verdict.UNDECIDED, Verdict.RECALCULATION)


def read_groups(reader: Reader, case: Case) -> OpenGroups:
    groups = OpenGroups(reader.session, reader.fund, case)
    if not reader.opens(*groups.versions):
        raise ConflictError(
            _("The statements have been compared again since. Look at the new result.")
        )
    return groups


def view_pairing(database: Database, actor: Actor, ref: CaseRef) -> PairingView:
    with reading_case(database, actor, ref) as (reader, case):
        groups = read_groups(reader, case)
        lines = groups.choosable.lines
        accept_exact = standing_groups.is_exact_accepted(reader.session, reader.fund, case.date)
    taken = {key for group in groups.open.values() for key in group.keys}
    return PairingView(
        comparison=case.comparison_id,
        verdict=groups.result.verdict,
        verdict_if_agreed=groups.result.verdict_if_agreed,
        offered_by=groups.offer.side if groups.offer else None,
        offer=groups.offer.id if groups.offer else None,
        offered=[group.id for group in groups.terms.groups],
        proposals=list(groups.open.values()),
        lines={
            side: [line for key, line in lines[side].items() if (side, key) not in taken]
            for side in Side
        },
        accept_exact=accept_exact,
    )
