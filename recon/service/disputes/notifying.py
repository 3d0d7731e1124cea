"""The depository drafts its notification, and records that it has sent it."""

import datetime as dt

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session, select

from recon.core.results.comparison import Verdict
from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import Side
from recon.documents.dossier import Sent, Wording
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.audit.log import Event
from recon.service.cases.lookups import comparisons_of
from recon.service.cases.notifications import covering_dispatches, dispatches_of, set_notified
from recon.service.cases.statuses import ENDED, Action, awaits_pairing
from recon.service.cases.transaction import Desk, acting
from recon.service.common.refusals import ConflictError, ForbiddenError, NotFoundError
from recon.service.common.user_input import bad_field, checked_name, checked_text
from recon.service.disputes import messages
from recon.service.paperwork import numbering
from recon.service.paperwork.approving import DocumentView, document_views
from recon.service.paperwork.contents import dossier_for
from recon.store.cases import Case, Settlement
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.disputes import MessageKind
from recon.store.documents import Dispatch, Document, DocumentKind
from recon.wording.figures import day


class DispatchView(Struct, frozen=True):
    sent_on: dt.date
    outgoing_number: str
    recorded_by: str
    # False if the case now has a deviation that this one did not report.
    covers: bool = True


def draft_notification(
    database: Database, actor: Actor, ref: CaseRef, wording: Wording | None, provision: str = ""
) -> DocumentView:
    """Drafts a notification from the case's present state, even if none is required."""
    with acting(database, actor, ref, Action.NOTIFY) as desk:
        require_depository(actor)
        if awaits_pairing(desk.case):
            raise ConflictError(_("The test awaits the pairing. Pair the lines first."))
        is_breach = desk.case.verdict is Verdict.RECALCULATION or desk.case.breaching_version
        if wording is Wording.DEVIATION and not is_breach:
            raise ConflictError(_("The threshold is not reached, so this wording would be untrue."))
        if provision := checked_text("provision", provision, required=False):
            messages.write(desk, MessageKind.PROVISION, provision)
        dossier = replace(dossier_for(desk, DocumentKind.NOTIFICATION), wording=wording)
        draft = numbering.ensure(desk, DocumentKind.NOTIFICATION, dossier)
        return next(v for v in document_views(desk.session, actor, desk.case) if v.id == draft.id)


def record_dispatch(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    sent_on: dt.date,
    outgoing_number: str,
    document_id: int | None = None,
    comparison_id: int | None = None,
) -> DispatchView:
    """Records that the depository has sent it. recon itself sends nothing to the regulator.

    It reported what the draft `document_id` states or, without one, what stood on `sent_on`.
    """
    seen = None if document_id else comparison_id
    with acting(database, actor, ref, Action.NOTIFY, seen) as desk:
        case = desk.case
        number = checked_dispatch(actor, sent_on, outgoing_number, case.detected_on or case.date)
        reported = _drafted(desk, document_id, sent_on) if document_id else _on(desk, sent_on)
        add_dispatch(desk, Sent(sent_on, number), *reported)
        numbering.follow_periods(desk)
        return dispatch_views(desk.session, case)[-1]


def add_dispatch(
    desk: Desk, sent: Sent, comparison_id: int | None, settlement_id: int | None
) -> None:
    dispatch = Dispatch(
        case_id=desk.case.id,
        sent_on=sent.date,
        outgoing_number=sent.number,
        author=desk.actor.name,
        comparison_id=comparison_id,
        settlement_id=settlement_id,
    )
    desk.log(Event.NOTIFIED, [save(desk.session, dispatch)], sent_on=sent.date, number=sent.number)
    set_notified(desk.session, desk.case)
    numbering.ensure_removal_notice(desk)


def _drafted(desk: Desk, document_id: int, sent_on: dt.date) -> tuple[int, int | None]:
    draft = desk.session.get(Document, document_id)
    if not draft or draft.case_id != desk.case.id or draft.kind is not DocumentKind.NOTIFICATION:
        raise NotFoundError(_("There is no such document."))
    if sent_on < moscow_date(draft.created_at):
        raise bad_field("sent_on", sent_on, _("a date not before that of the draft"))
    return draft.comparison_id, draft.settlement_id


def _on(desk: Desk, date: dt.date) -> tuple[int | None, int | None]:
    """The comparison and the final test that stood at the end of that day."""
    compared = [
        found.id
        for found in comparisons_of(desk.session, desk.case)
        if found.result_id and moscow_date(found.created_at) <= date
    ]
    comparison_id = max(compared, default=None)
    tests = desk.session.exec(select(Settlement).where(Settlement.comparison_id == comparison_id))
    settled = [s.id for s in tests if s.used_result_id and moscow_date(s.created_at) <= date]
    return comparison_id, max(settled, default=None)


def draft_removal_notice(database: Database, actor: Actor, ref: CaseRef) -> DocumentView:
    """It is drafted unasked. This draws it up again with the case as it now stands."""
    with acting(database, actor, ref, Action.NOTIFY) as desk:
        require_depository(actor)
        case, kind = desk.case, DocumentKind.REMOVAL_NOTICE
        # A notification from before the case was reopened still deserves one.
        is_owed = case.notify_by and not case.notified_on
        if case.status not in ENDED or is_owed or not dispatches_of(desk.session, case):
            raise ConflictError(_("The discrepancy has not been both notified and removed."))
        draft = numbering.ensure(desk, kind, dossier_for(desk, kind))
        return next(v for v in document_views(desk.session, actor, desk.case) if v.id == draft.id)


def checked_dispatch(
    actor: Actor, sent_on: dt.date, outgoing_number: str, earliest: dt.date
) -> str:
    """Returns the outgoing number."""
    require_depository(actor)
    require_date("sent_on", sent_on, earliest)
    return checked_name("outgoing_number", outgoing_number)


def require_date(field: str, date: dt.date, earliest: dt.date) -> None:
    if not earliest <= date <= moscow_date(now()):
        raise bad_field(field, date, _("a date from {first} to today", first=day(earliest)))


def dispatch_views(session: Session, case: Case) -> list[DispatchView]:
    dispatches = dispatches_of(session, case)
    covering = covering_dispatches(session, case) if dispatches else []
    return [DispatchView(d.sent_on, d.outgoing_number, d.author, d in covering) for d in dispatches]


def require_depository(actor: Actor) -> None:
    if actor.side is not Side.DEPOSITORY:
        raise ForbiddenError(_("It is the depository that notifies the Bank of Russia."))
