"""One recalculation takes the place of another."""

from sqlmodel import Session, select

from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.audit.log import Event
from recon.service.cases.next_steps import refresh_steps
from recon.service.cases.periods import FollowedPeriod, rival_of
from recon.service.cases.transaction import at_desk
from recon.service.common.refusals import ConflictError
from recon.service.funds.proposal_terms import terms_of
from recon.service.paperwork.numbering import issue_for_period, supersede
from recon.store.cases import Case
from recon.store.disputes import Proposal, ProposalKind, ProposalState
from recon.store.documents import Document
from recon.store.parties import Fund
from recon.store.recalculations import StoredRecalculation


def number_of(session: Session, stored: StoredRecalculation) -> int:
    """Its number within its fund. The id counts all funds, and would show how busy others are."""
    ids = select(StoredRecalculation.id).where(
        StoredRecalculation.fund_id == stored.fund_id, StoredRecalculation.id <= stored.id
    )
    return len(session.exec(ids).all())


def replace_recalculation(
    session: Session, actor: Actor, fund: Fund, old_id: int, new_id: int
) -> None:
    old, new = (session.get_one(StoredRecalculation, key) for key in (old_id, new_id))
    if old.replaced_by_id or new.replaced_by_id:
        raise ConflictError(_("That recalculation has been replaced already."))
    period = FollowedPeriod(session, new)
    if rival := rival_of(period, period.result):
        raise ConflictError(
            _(
                "Recalculation No. {number} has taken some of its dates since. Decline this "
                "proposal, and ask again.",
                number=number_of(session, rival),
            )
        )
    old.replaced_by_id = new.id
    supersede(session.exec(select(Document).where(Document.recalculation_id == old.id)))
    overtake_replacements(session, old)
    with at_desk(session, actor, fund, session.get_one(Case, new.case_id)) as desk:
        desk.log(Event.RECALCULATION_REPLACED, [old], number=number_of(session, old))
        refresh_steps(session, session.get_one(Case, old.case_id))
        issue_for_period(desk, new)


def overtake_replacements(session: Session, changed: StoredRecalculation) -> None:
    """An open offer to replace it, or to put it in another's place, no longer fits."""
    offers = select(Proposal).where(
        Proposal.fund_id == changed.fund_id,
        Proposal.kind == ProposalKind.REPLACEMENT,
        Proposal.state == ProposalState.OPEN,
    )
    for offer in session.exec(offers).all():
        if changed.id in (terms_of(offer).replaced, terms_of(offer).replacement):
            offer.state = ProposalState.OVERTAKEN
