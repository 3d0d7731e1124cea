"""Decides which documents a case needs, and numbers them. A job renders each, once."""

from collections.abc import Iterable

from msgspec.structs import replace
from sqlmodel import func, select

from recon.cases import queries
from recon.cases.access import Actor, CaseRef
from recon.cases.audit import Event
from recon.cases.desk import Desk, acting
from recon.cases.dossiers import dossier_for, parties_dossier
from recon.cases.states import Action
from recon.cases.steps import unexplained
from recon.core.calendar import moscow_date
from recon.core.result import Verdict
from recon.documents.dossier import Dossier
from recon.store import blobs
from recon.store.cases import Comparison, Status
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.documents import Document, DocumentKind
from recon.store.jobs import Job, JobKind


def order_act(
    desk: Desk, comparison: Comparison, kind: DocumentKind, breaching_version: int | None
) -> Document:
    dossier = replace(parties_dossier(desk.session, desk.fund), breaching_version=breaching_version)
    return _order(desk, kind, dossier, comparison.id, None)


def order_for_period(
    desk: Desk, kind: DocumentKind, dossier: Dossier, recalculation_id: int
) -> Document:
    return _order(desk, kind, dossier, desk.case.comparison_id or 0, None, recalculation_id)


def reissue(database: Database, actor: Actor, ref: CaseRef) -> None:
    """For when a party's details have changed since the documents were drawn up."""
    with acting(database, actor, ref, Action.REISSUE) as desk:
        bring_up_to_date(desk)


def follow_explanations(desk: Desk) -> None:
    """Causes arrive one by one; new documents are worth a number only once they are all in."""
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


def ensure(desk: Desk, kind: DocumentKind, dossier: Dossier) -> Document:
    """The current document of this kind if it says just this; otherwise a new one in its place."""
    session, case = desk.session, desk.case
    current = [found for found in queries.current_documents(session, case) if found.kind is kind]
    for found in current:
        same_figures = found.settlement_id == case.settlement_id
        if same_figures and blobs.load_value(session, found.dossier_id, Dossier) == dossier:
            return found
    supersede(current)
    return _order(desk, kind, dossier, case.comparison_id or 0, case.settlement_id)


def supersede(documents: Iterable[Document]) -> None:
    for document in documents:
        document.superseded_at = now()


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
