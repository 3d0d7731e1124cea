"""Decides which documents a case needs, gives each a number, and queues its rendering."""

import datetime as dt
from collections.abc import Iterable

from msgspec.structs import replace
from sqlmodel import col, func, select

from recon.core.results.comparison import Verdict
from recon.core.rules.calendar import moscow_date
from recon.documents.dossier import Dossier, Enclosure
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.duties import is_within_recalculation
from recon.service.cases.next_steps import refresh_steps, unexplained
from recon.service.cases.periods import FollowedPeriod, required_periods
from recon.service.cases.statuses import Action
from recon.service.cases.transaction import Desk, acting, at_desk
from recon.service.paperwork.contents import dossier_for, parties_dossier, payment_of, versions_of
from recon.store import blobs
from recon.store.cases import Case, Status
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.documents import Document, DocumentKind
from recon.store.jobs import Job, JobKind
from recon.store.recalculations import StoredRecalculation


def ensure_act(desk: Desk, kind: DocumentKind) -> Document:
    """The act or protocol of the latest comparison."""
    dossier = parties_dossier(desk.session, desk.fund, desk.case.date)
    dossier = replace(dossier, breaching_version=desk.case.breaching_version)
    if kind is DocumentKind.PROTOCOL and len(versions := versions_of(desk)) > 2:
        dossier = replace(dossier, versions=versions)
    return ensure(desk, kind, dossier)


def restore(desk: Desk, superseded_at: dt.datetime) -> None:
    """A new comparison has changed nothing, so the documents that it superseded stand."""
    for document in lookups.documents_of(desk.session, desk.case):
        if document.superseded_at == superseded_at and not (
            document.settlement_id or document.sealed_by
        ):
            document.superseded_at = None


def _order_for_period(
    desk: Desk, kind: DocumentKind, dossier: Dossier, recalculation_id: int
) -> Document:
    """`desk` is that of the case which the recalculation is filed in."""
    return _order(desk, kind, dossier, desk.case.comparison_id or 0, None, recalculation_id)


def reissue(database: Database, actor: Actor, ref: CaseRef) -> None:
    """Issues the documents again if a party's details have changed since they were drawn up."""
    with acting(database, actor, ref, Action.REISSUE) as desk:
        bring_up_to_date(desk)


def follow_explanations(desk: Desk) -> None:
    """Reissues the documents once every cause and measure is in, not after each one."""
    if desk.case.status is Status.RESOLVED and not unexplained(desk.session, desk.case):
        bring_up_to_date(desk)


def bring_up_to_date(desk: Desk) -> None:
    case, kinds = desk.case, []
    if case.status is Status.RESOLVED:
        kinds.append(DocumentKind.NAV_STATEMENT)
        if case.verdict is Verdict.RECALCULATION:
            kinds.append(DocumentKind.DEVIATION_ACT)
        if not unexplained(desk.session, case):
            kinds.append(DocumentKind.CAUSES_ACT)
    if case.notify_by and not case.notified_on:
        kinds.append(DocumentKind.NOTIFICATION)
    for kind in kinds:
        ensure(desk, kind, dossier_for(desk, kind))
    ensure_removal_notice(desk)


def ensure_removal_notice(desk: Desk) -> None:
    """Once the discrepancy has been both notified and removed."""
    case, kind = desk.case, DocumentKind.REMOVAL_NOTICE
    if case.notified_on and case.status in (Status.RESOLVED, Status.CLOSED):
        ensure(desk, kind, dossier_for(desk, kind))


def follow_duties(desk: Desk) -> None:
    """Reissues each open act on causes whose date has come into, or left, a recalculated period."""
    session = desk.session
    refresh_steps(session, desk.case)
    acts = (
        select(Case, Document)
        .join(Document)
        .where(
            Case.fund_id == desk.fund.id,
            Case.status == Status.RESOLVED,
            Document.kind == DocumentKind.CAUSES_ACT,
            col(Document.superseded_at).is_(None),
        )
    )
    for case, act in session.exec(acts).all():
        stated = blobs.load_value(session, act.dossier_id, Dossier).within_recalculation
        if stated != is_within_recalculation(case):
            with at_desk(session, desk.actor, desk.fund, case) as its_desk:
                follow_explanations(its_desk)


def follow_periods(desk: Desk) -> None:
    """A date's notification or new agreement may be all that its recalculation was waiting for."""
    own_fund = col(StoredRecalculation.fund_id) == desk.fund.id
    for period in required_periods(desk.session, own_fund):
        if period.covers(desk.case.date):
            filed_in = desk.session.get_one(Case, period.stored.case_id)
            follow_period(Desk(desk.session, desk.actor, desk.fund, filed_in), period.stored)


def issue_for_period(desk: Desk, stored: StoredRecalculation) -> None:
    """The act and the draft notification of a recalculation that has come into force."""
    follow_duties(desk)
    period = FollowedPeriod(desk.session, stored)
    if not period.result.deviating or period.documents:
        return
    dossier = period.order.dossier
    act = _order_for_period(desk, DocumentKind.PERIOD_ACT, dossier, stored.id)
    if period.owes_notification:
        dossier = replace(dossier, enclosures=_enclosed(act))
        _order_for_period(desk, DocumentKind.PERIOD_NOTIFICATION, dossier, stored.id)


def follow_period(desk: Desk, stored: StoredRecalculation) -> None:
    """Drafts the notice of removal once the act is approved and notified, and again once paid."""
    period = FollowedPeriod(desk.session, stored)
    if not (stored.required and period.is_in_force) or stored.notice_sent_on:
        return
    if not period.is_approved or period.owes_notification or period.unsettled:
        return
    act = period.documents[DocumentKind.PERIOD_ACT]
    dossier = replace(
        period.order.dossier,
        notified=period.notification,
        paid=payment_of(stored),
        enclosures=_enclosed(act),
    )
    draft = period.documents.get(DocumentKind.REMOVAL_NOTICE)
    if draft is None or blobs.load_value(desk.session, draft.dossier_id, Dossier) != dossier:
        supersede(filter(None, [draft]))
        _order_for_period(desk, DocumentKind.REMOVAL_NOTICE, dossier, stored.id)


def _enclosed(act: Document) -> tuple[Enclosure, ...]:
    return (Enclosure("deviation_act", act.number, moscow_date(act.created_at)),)


def ensure(desk: Desk, kind: DocumentKind, dossier: Dossier) -> Document:
    """Returns the current document if it already states this, or else replaces it."""
    session, case = desk.session, desk.case
    current = [found for found in lookups.current_documents(session, case) if found.kind is kind]
    for found in current:
        same_figures = found.settlement_id == case.settlement_id
        if same_figures and blobs.load_value(session, found.dossier_id, Dossier) == dossier:
            return found
    supersede(current)
    return _order(desk, kind, dossier, case.comparison_id or 0, case.settlement_id)


def supersede(documents: Iterable[Document], moment: dt.datetime | None = None) -> None:
    for document in documents:
        document.superseded_at = moment or now()


def _order(
    desk: Desk,
    kind: DocumentKind,
    dossier: Dossier,
    comparison_id: int,
    settlement_id: int | None,
    recalculation_id: int | None = None,
) -> Document:
    session, case, moment = desk.session, desk.case, now()
    year = moscow_date(moment).year
    # The fund is locked, so two documents cannot take one number.
    last = select(func.max(Document.serial)).where(
        Document.fund_id == case.fund_id, Document.year == year
    )
    document = Document(
        created_at=moment,
        fund_id=case.fund_id,
        case_id=case.id,
        comparison_id=comparison_id,
        settlement_id=settlement_id,
        recalculation_id=recalculation_id,
        kind=kind,
        year=year,
        serial=(session.exec(last).one() or 0) + 1,
        dossier_id=save(session, blobs.pack_value(dossier)).id,
    )
    job = (
        JobKind.RENDER_LATER
        if kind in (DocumentKind.PROTOCOL, DocumentKind.NOTIFICATION)
        else JobKind.RENDER
    )
    save(session, Job(kind=job, subject_id=save(session, document).id, case_id=case.id))
    desk.log(Event.ORDERED, [document], kind=kind, number=document.number)
    return document
