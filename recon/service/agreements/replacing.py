"""One recalculation takes the place of another."""

from sqlmodel import Session, select

from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.audit.log import Event, log
from recon.service.cases.next_steps import refresh_steps
from recon.service.common.refusals import ConflictError
from recon.service.paperwork.numbering import supersede
from recon.store.cases import Case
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
    old.replaced_by_id = new.id
    supersede(session.exec(select(Document).where(Document.recalculation_id == old.id)))
    number = number_of(session, old)
    log(session, actor, Event.RECALCULATION_REPLACED, fund, new.case_id, [old], number=number)
    refresh_steps(session, session.get_one(Case, old.case_id))
