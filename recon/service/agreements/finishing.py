"""One form for each party ends a difference below the threshold: cause, measures and approval."""

import hashlib

from msgspec import Struct
from sqlmodel import Session, col, func, select

from recon.core.comparison.dispute import RootCause, Stance
from recon.core.results.comparison import Verdict
from recon.core.serial import to_json
from recon.core.statements.statement import Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, find_case
from recon.service.agreements.proposals import offer_remainder, settle_proposal
from recon.service.cases import lookups
from recon.service.cases.statuses import DISPUTED, Action, awaits_pairing
from recon.service.cases.transaction import Desk, acting
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import checked_text
from recon.service.disputes.messages import Response, record_response, write
from recon.service.funds.proposal_terms import terms_of
from recon.service.paperwork import consents, numbering
from recon.store.cases import Case, Status
from recon.store.database import Database
from recon.store.disputes import Message, MessageKind, Proposal, ProposalKind, ProposalState, Thread
from recon.store.parties import Role
from recon.wording.names import ROOT_CAUSES


class Finish(Struct, frozen=True, kw_only=True):
    # The party whose figures were wrong.
    at_fault: Side | None = None
    cause: RootCause | None = None
    comment: str = ""
    measures: str = ""
    comparison_id: int | None = None
    # The `state_seen` that the form was filled in on.
    seen: str | None = None


def state_seen(session: Session, case: Case) -> str:
    """A digest of what the form agrees to: the figures, the causes and the proposals."""
    said = select(func.max(Message.id)).where(
        Message.case_id == case.id, Message.kind == MessageKind.RESPONSE
    )
    offers = select(Proposal.id, Proposal.state).where(Proposal.case_id == case.id)
    facts = case.comparison_id, session.exec(said).one(), sorted(map(tuple, session.exec(offers)))
    return hashlib.sha256(to_json(facts)).hexdigest()[:16]


def _can_finish(case: Case) -> bool:
    if case.status is Status.RESOLVED:
        return case.verdict is not Verdict.RECALCULATION
    is_small = case.verdict is Verdict.BELOW_THRESHOLD and not case.breaching_version
    return case.status in DISPUTED and is_small and not awaits_pairing(case)


def offered_finish(database: Database, actor: Actor, ref: CaseRef) -> Finish | None:
    """The form as it is first shown: with what this case says, or else the fund's last one.

    None if the form does not apply, or this party has sent it.
    """
    with database.read() as session:
        fund, case = find_case(session, actor, ref)
        if not (_can_finish(case) and actor.may(Role.OPERATOR)):
            return None
        if actor.side in consents.standing_consents(Desk(session, actor, fund, case)):
            return None
        earlier = select(Case.id).where(
            lookups.in_same_tenure(session, case), Case.date <= case.date
        )
        explained = select(Thread).where(
            col(Thread.case_id).in_(earlier), col(Thread.cause).is_not(None)
        )
        own_first = (col(Thread.case_id) == case.id).desc(), col(Thread.id).desc()
        thread = session.exec(explained.order_by(*own_first).limit(1)).first()
        written = select(Message.text).where(
            col(Message.case_id).in_(earlier),
            Message.kind == MessageKind.MEASURES,
            Message.side == actor.side,
        )
        return Finish(
            at_fault=_at_fault(session, case, actor.side),
            seen=state_seen(session, case),
            cause=thread.cause if thread else None,
            comment=(thread.explanation or "") if thread else "",
            measures=session.exec(written.order_by(col(Message.id).desc()).limit(1)).first() or "",
        )


def _at_fault(session: Session, case: Case, side: Side) -> Side | None:
    """What this party has said itself, or the other has admitted. Never the other's accusation."""
    offers = select(Proposal).where(
        Proposal.case_id == case.id,
        Proposal.kind == ProposalKind.REMAINDER,
        Proposal.state != ProposalState.OVERTAKEN,
    )
    for offer in session.exec(offers.order_by(col(Proposal.id).desc())):
        correct = terms_of(offer).correct_side
        if correct and (offer.side is side or offer.state is ProposalState.AGREED):
            return correct.other
    for party in (side, side.other):
        if lookups.count_threads(
            session, case, getattr(Thread, f"{party}_stance") == Stance.ACCEPT
        ):
            return party
    return None


def finish(database: Database, actor: Actor, ref: CaseRef, form: Finish) -> None:
    """An operator states the cause and measures. A signer also accepts the rest, and approves."""
    with acting(database, actor, ref, Action.STATE_MEASURES, form.comparison_id) as desk:
        session, case = desk.session, desk.case
        if not _can_finish(case):
            raise ConflictError(_("Only a difference below the threshold can be ended this way."))
        if form.seen not in (None, state_seen(session, case)):
            raise ConflictError(_("The case has changed since you opened it. Look at it again."))
        if form.at_fault is None or form.cause is None:
            raise ConflictError(_("Say whose error it was, and its cause."))
        stance = Stance.ACCEPT if form.at_fault is actor.side else Stance.COMMENT
        response = Response(numbers=None, stance=stance, cause=form.cause, comment=form.comment)
        record_response(desk, response)
        measures = checked_text("measures", form.measures)
        if measures != lookups.measures_of(session, case).get(actor.side):
            write(desk, MessageKind.MEASURES, measures)
        numbering.follow_explanations(desk)
        if actor.may(Role.SIGNER):
            if case.status in DISPUTED:
                reason = form.comment or _(ROOT_CAUSES[form.cause])
                _accept_remainder(desk, form.at_fault.other, reason, has_seen=bool(form.seen))
            consents.consent(desk)


def _accept_remainder(desk: Desk, correct_side: Side, reason: str, *, has_seen: bool) -> None:
    session, case, actor = desk.session, desk.case, desk.actor
    for offer in lookups.proposals_of(session, case, ProposalState.OPEN, ProposalKind.REMAINDER):
        is_same = terms_of(offer).correct_side is correct_side
        if offer.side is actor.side and is_same:
            return
        if not (is_same or has_seen or offer.side is actor.side):
            raise ConflictError(
                _(
                    "The other party holds another view of whose error it was. Look at "
                    "its proposal, and agree to it or decline it."
                )
            )
        # A different view of whose error it was becomes this party's own offer.
        settle_proposal(session, actor, desk.fund, offer, agree=is_same)
        if is_same:
            return
    if case.nav_difference is not None:
        offer_remainder(desk, case.nav_difference, correct_side, reason)
