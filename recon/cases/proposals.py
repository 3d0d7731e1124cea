"""Proposals as the parties see them, and the other party's decision."""

import datetime as dt
from collections.abc import Sequence

from msgspec import Struct
from sqlmodel import Session, col, select

from recon.cases import queries, standing_groups
from recon.cases.access import Actor, find_fund, lock_fund, require_case
from recon.cases.audit import Event, log
from recon.cases.comparing import compare_regrouped
from recon.cases.desk import Desk
from recon.cases.refusals import ConflictError, NotFoundError
from recon.cases.rulebooks import add_version, changes_from_present
from recon.cases.settling import queue_settlement
from recon.cases.shapes import Page, Window, page_of
from recon.cases.states import Action, require_status
from recon.cases.steps import refresh_steps
from recon.cases.terms import Terms, terms_of
from recon.core.changes import FieldChange
from recon.core.pairing.groups import alias_groups
from recon.core.statement import Side
from recon.i18n import _
from recon.store.base import Record
from recon.store.cases import Case, Settlement
from recon.store.columns import now
from recon.store.database import Database
from recon.store.disputes import Proposal, ProposalKind, ProposalState
from recon.store.parties import Fund, Role

_OF_LINES = (ProposalKind.ALIAS, ProposalKind.ALIAS_WITHDRAWAL, ProposalKind.PAIRING)
_ACTIONS = {
    ProposalKind.ALIAS: Action.PAIR,
    ProposalKind.PAIRING: Action.PAIR,
    ProposalKind.USED_VERSION: Action.NAME_USED_VERSION,
    ProposalKind.REMAINDER: Action.ACCEPT_REMAINDER,
}


class ProposalView(Struct, frozen=True, kw_only=True):
    id: int
    kind: ProposalKind
    date: dt.date | None
    terms: Terms
    # For an open proposal of a rulebook: what it would change.
    changes: tuple[FieldChange, ...]
    reason: str
    side: Side
    author: str
    proposed_at: dt.datetime
    state: ProposalState
    decided_by: str | None
    decided_at: dt.datetime | None


def role_to_decide(kind: ProposalKind) -> Role:
    return Role.OPERATOR if kind in _OF_LINES else Role.SIGNER


def proposal_view(session: Session, fund: Fund, proposal: Proposal) -> ProposalView:
    terms, is_open = terms_of(proposal), proposal.state is ProposalState.OPEN
    return ProposalView(
        id=proposal.id,
        kind=proposal.kind,
        date=session.get_one(Case, proposal.case_id).date if proposal.case_id else None,
        terms=terms,
        changes=changes_from_present(session, fund, terms) if is_open else (),
        reason=proposal.reason,
        side=proposal.side,
        author=proposal.author,
        proposed_at=proposal.created_at,
        state=proposal.state,
        decided_by=proposal.decided_by,
        decided_at=proposal.decided_at,
    )


def list_proposals(
    database: Database,
    actor: Actor,
    fund_code: str,
    window: Window,
    state: ProposalState | None = None,
    date: dt.date | None = None,
) -> Page[ProposalView]:
    with database.read() as session:
        fund = find_fund(session, actor, fund_code)
        query = (
            select(Proposal).where(Proposal.fund_id == fund.id).order_by(col(Proposal.id).desc())
        )
        if state:
            query = query.where(Proposal.state == state)
        if date:
            query = query.where(Proposal.case_id == require_case(session, fund, date).id)
        return page_of(session, query, window, lambda found: proposal_view(session, fund, found))


def decide(
    database: Database, actor: Actor, fund_code: str, proposal_id: int, *, agree: bool
) -> ProposalView:
    """Only the other party can agree. The proposer's own party may decline, to withdraw it."""
    with database.write() as session:
        fund = find_fund(session, actor, fund_code, Role.OPERATOR)
        lock_fund(session, fund.id)
        proposal = session.get(Proposal, proposal_id)
        if proposal is None or proposal.fund_id != fund.id:
            raise NotFoundError(_("There is no such proposal."))
        actor.require(role_to_decide(proposal.kind))
        if proposal.state is not ProposalState.OPEN:
            raise ConflictError(
                _("The proposal has been decided, or overtaken by a new comparison.")
            )
        if agree and proposal.side is actor.side:
            raise ConflictError(_("A proposal is agreed by the other party."))
        case = session.get_one(Case, proposal.case_id) if proposal.case_id else None
        if agree and case:
            require_status(case, _ACTIONS[proposal.kind])
        proposal.state = ProposalState.AGREED if agree else ProposalState.DECLINED
        proposal.decided_by, proposal.decided_at = actor.name, now()
        added = _change_fund(session, actor, fund, proposal) if agree else []
        event, facts = (
            Event.AGREED if agree else Event.DECLINED,
            {"kind": proposal.kind, "proposal": proposal.id},
        )
        log(session, actor, event, fund, proposal.case_id, [proposal, *added], **facts)
        if case:
            if agree:
                _carry_out(Desk(session, actor, fund, case), proposal)
            refresh_steps(session, case)
        return proposal_view(session, fund, proposal)


def _change_fund(session: Session, actor: Actor, fund: Fund, agreed: Proposal) -> Sequence[Record]:
    """Returns the rows that it adds or changes."""
    terms = terms_of(agreed)
    if agreed.kind is ProposalKind.RULEBOOK:
        return [add_version(session, fund, terms)]
    if agreed.kind is ProposalKind.ALIAS_WITHDRAWAL:
        return standing_groups.end_aliases(session, actor, fund, terms.manager_id or "")
    groups = [group.as_group() for group in terms.groups]
    if terms.manager_id and terms.depository_id:
        groups = alias_groups({terms.manager_id: terms.depository_id})
    return standing_groups.add(session, actor, fund, groups)


def _carry_out(desk: Desk, proposal: Proposal) -> None:
    session, case = desk.session, desk.case
    if proposal.kind in _OF_LINES:
        compare_regrouped(desk)
    elif proposal.kind is ProposalKind.REMAINDER:
        for other in queries.proposals_of(session, case, ProposalState.OPEN, proposal.kind):
            other.state = ProposalState.OVERTAKEN
        queue_settlement(desk, proposal)
    elif case.settlement_id:
        remainder_id = session.get_one(Settlement, case.settlement_id).remainder_proposal_id
        queue_settlement(desk, session.get_one(Proposal, remainder_id) if remainder_id else None)
