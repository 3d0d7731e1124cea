"""Approval in advance, so that a small difference is closed with one form from each party.

The act on causes does not exist until both parties have spoken. A signer's consent becomes an
approval of it only if the figures, the causes and their own admissions are still those they saw.
"""

import hashlib

from sqlmodel import col, select

from recon.core.results.comparison import Verdict
from recon.core.serial import to_json
from recon.core.statements.statement import Side
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.duties import is_within_recalculation
from recon.service.cases.next_steps import before_closing
from recon.service.cases.statuses import move
from recon.service.cases.transaction import Desk
from recon.store.cases import Status
from recon.store.database import save
from recon.store.disputes import ProposalKind, ProposalState, Thread
from recon.store.documents import Approval, Consent, DocumentKind


def _digest(desk: Desk, side: Side) -> str:
    session, case = desk.session, desk.case
    query = select(Thread).where(Thread.case_id == case.id, lookups.IS_ERROR)
    threads = session.exec(query.order_by(col(Thread.number)))
    causes = [(t.number, t.cause, t.explanation, getattr(t, f"{side}_stance")) for t in threads]
    kinds, states = (
        (ProposalKind.REMAINDER, ProposalKind.USED_VERSION),
        (ProposalState.OPEN, ProposalState.AGREED),
    )
    terms = sorted(
        p.id for state in states for p in lookups.proposals_of(session, case, state, *kinds)
    )
    own = lookups.measures_of(session, case).get(side)
    facts: list[object] = [case.comparison_id, causes, terms, own]
    if is_within_recalculation(case):
        facts.append("within a recalculation")
    return hashlib.sha256(to_json(facts)).hexdigest()


def consent(desk: Desk) -> None:
    actor = desk.actor
    given = Consent(
        case_id=desk.case.id,
        side=actor.side,
        user_id=actor.person,
        author=actor.name,
        digest=_digest(desk, actor.side),
    )
    desk.log(Event.CONSENTED, [save(desk.session, given)])
    apply_consents(desk)


def standing_consents(desk: Desk) -> dict[Side, Consent]:
    query = select(Consent).where(Consent.case_id == desk.case.id).order_by(col(Consent.id))
    latest = {found.side: found for found in desk.session.exec(query)}
    return {side: found for side, found in latest.items() if found.digest == _digest(desk, side)}


def apply_consents(desk: Desk) -> None:
    """Approves the issued act for each party that consented, and closes the case if both did."""
    session, case = desk.session, desk.case
    if case.status is not Status.RESOLVED or case.verdict is Verdict.RECALCULATION:
        return
    acts = [
        d for d in lookups.current_documents(session, case) if d.kind is DocumentKind.CAUSES_ACT
    ]
    if not (acts and acts[0].sha256 and (consents := standing_consents(desk))):
        return
    act, approved = acts[0], {(a.document_id, a.side) for a in lookups.approvals_of(session, case)}
    for side, given in consents.items():
        if (act.id, side) not in approved:
            approval = Approval(
                document_id=act.id,
                side=side,
                user_id=given.user_id,
                author=given.author,
                sha256=act.sha256 or "",
                in_advance=True,
            )
            desk.log(Event.APPROVED, [save(session, approval)], kind=act.kind, number=act.number)
    if len(consents) == len(Side) and not before_closing(session, case):
        move(case, Status.CLOSED)
        desk.log(Event.CLOSED)
