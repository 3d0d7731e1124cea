"""What is open in a case's pairing, and what a party's choice would come to."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session

from recon.core.pairing.choosing import BadGroupError, Choosable, Fault
from recon.core.results.comparison import Result, Verdict
from recon.core.rules.groups import Basis, Group, GroupLine, LeftAlone, LineGroup, Member
from recon.core.statements.statement import Side, Statement
from recon.i18n import _, later
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, find_case
from recon.service.cases import lookups
from recon.service.cases.statuses import Action, require_status
from recon.service.common.user_input import bad_field
from recon.service.funds import standing_groups
from recon.service.funds.proposal_terms import Terms, terms_of
from recon.store.cases import Case, Comparison, Settlement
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

    def __init__(self, session: Session, fund: Fund, case: Case) -> None:
        self.session, self.case = session, case
        final = lookups.load_final(session, case.settlement_id)
        # None while the statements are being compared again.
        self._result = final or lookups.load_result(session, case.comparison_id)
        offers = lookups.proposals_of(session, case, ProposalState.OPEN, ProposalKind.PAIRING)
        self.offer: Proposal | None = offers[-1] if offers else None
        self.terms = terms_of(self.offer) if self.offer else Terms()
        self.agreements = standing_groups.agreements_of(session, fund, case.date)
        refused = {group.id for group in self.agreements.groups if group.refused}
        taken = {key for group in self.terms.groups for key in group.keys}
        rest = (
            group
            for group in (self._result.proposals if self._result else ())
            if taken.isdisjoint(group.keys) and not (refused and group.as_refusal().id in refused)
        )
        self.open = {group.id: group for group in (*self.terms.groups, *rest)}

    @property
    def result(self) -> Result:
        if self._result is None:
            require_status(self.case, Action.PAIR)
            raise LookupError("a case is under way without a comparison")
        return self._result

    @cached_property
    def statements(self) -> tuple[Statement, Statement]:
        session, case = self.session, self.case
        if case.settlement_id:
            settlement = session.get_one(Settlement, case.settlement_id)
            ours, theirs = settlement.used_id, settlement.agreed_id
        else:
            comparison = session.get_one(Comparison, case.comparison_id)
            ours, theirs = comparison.manager_id, comparison.depository_id
        return lookups.load_statement(session, ours), lookups.load_statement(session, theirs)

    @cached_property
    def choosable(self) -> Choosable:
        return Choosable(*self.statements, self.result)

    def needs_a_look(self, group: LineGroup, side: Side) -> bool:
        """Whether it is the other party's own group, and takes in a breach."""
        return bool(group.covers) and self.offer is not None and self.offer.side is not side

    def decision(self, choice: Choice, side: Side) -> Decision:
        refused, wanted = self._find("refused", choice.refused), self._wanted(choice, side)
        # A party's own group is only declined: its lines may still be pairs among themselves.
        refusals = [group.as_refusal() for group in refused if group.basis is not Basis.CHOSEN]
        if choice.groups:
            refusals += self._left_out(wanted, refused)
        return Decision(wanted, refusals, self._alone(choice, wanted))

    def _find(self, field: str, ids: Sequence[str]) -> list[LineGroup]:
        if unknown := set(ids) - self.open.keys():
            raise bad_field(field, min(unknown), _("the id of an open proposal"))
        return [self.open[key] for key in dict.fromkeys(ids)]

    def _wanted(self, choice: Choice, side: Side) -> list[LineGroup]:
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
        return named + own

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
        if self._result is None:
            return None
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
        rest = self._result.rest_left_alone
        ours, theirs = (
            tuple(m for m in rest.of(s) if (s, m.id, m.kind) not in grouped) for s in Side
        )
        if ours or theirs or self._result.verdict is Verdict.UNDECIDED:
            return replace(rest, manager=ours, depository=theirs)
        return None

    @property
    def awaits_open_lines(self) -> bool:
        """Whether the verdict waits only for a party to go through the lines."""
        verdicts = (self._result.verdict, self._result.verdict_if_agreed) if self._result else None
        return verdicts == (Verdict.UNDECIDED, Verdict.RECALCULATION)


def view_pairing(database: Database, actor: Actor, ref: CaseRef) -> PairingView:
    with database.snapshot() as session:
        fund, case = find_case(session, actor, ref)
        require_status(case, Action.PAIR)
        groups = OpenGroups(session, fund, case)
        lines = groups.choosable.lines
        accept_exact = standing_groups.is_exact_accepted(session, fund, case.date)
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
