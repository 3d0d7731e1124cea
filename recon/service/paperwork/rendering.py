"""The job that turns a numbered document into a PDF or DOCX."""

from collections.abc import Callable
from functools import partial

from sqlmodel import Session

from recon.core.results.comparison import Result
from recon.core.results.recalculation import Recalculation
from recon.core.rules.calendar import moscow_date
from recon.documents import closing, notification, period, removal
from recon.documents.act import act_pdf
from recon.documents.dossier import Dossier, Particulars
from recon.documents.letter import Letter, letter_docx, letter_pdf
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.transaction import working_on
from recon.service.paperwork.consents import apply_consents
from recon.store import blobs
from recon.store.cases import Settlement
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.documents import Document, DocumentKind
from recon.store.recalculations import StoredRecalculation

# For each format of a document, the slow step that makes it. It needs no session.
Renderers = dict[str, Callable[[], bytes]]


def renderers_of(session: Session, document: Document, *, translation: bool = False) -> Renderers:
    dossier = blobs.load_value(session, document.dossier_id, Dossier)
    about = Particulars(document.number, moscow_date(document.created_at), dossier, translation)
    if document.recalculation_id:
        return _for_period(session, document, about)
    final = lookups.load_final(session, document.settlement_id)
    result = final or lookups.load_result(session, document.comparison_id)
    if result is None:
        raise LookupError("a document was ordered before its comparison")
    if document.kind is DocumentKind.NOTIFICATION:
        used = None if final else lookups.load_used(session, document.comparison_id)
        return _as_letter(notification.draft_of(result, about, used))
    if final is None:
        return {"pdf": partial(act_pdf, result, about)}
    if document.kind is DocumentKind.REMOVAL_NOTICE:
        return _as_letter(removal.removal_of(final, about))
    settlement = session.get_one(Settlement, document.settlement_id)
    if document.kind is DocumentKind.NAV_STATEMENT:
        agreed = lookups.load_statement(session, settlement.agreed_id)
        return {"pdf": partial(closing.nav_statement_pdf, agreed, final, about)}
    first = blobs.load_value(session, settlement.first_result_id or 0, Result)
    is_deviation = document.kind is DocumentKind.DEVIATION_ACT
    render = closing.deviation_act_pdf if is_deviation else closing.causes_act_pdf
    return {"pdf": partial(render, first, final, about)}


def _for_period(session: Session, document: Document, about: Particulars) -> Renderers:
    stored = session.get_one(StoredRecalculation, document.recalculation_id)
    found = blobs.load_value(session, stored.summary_id or 0, Recalculation)
    if document.kind is DocumentKind.REMOVAL_NOTICE:
        return _as_letter(removal.period_removal_of(found, about))
    if document.kind.is_notification:
        return _as_letter(period.period_draft(found, about))
    return {
        "pdf": partial(
            period.period_act_pdf, found, about, blobs.load(session, stored.schedule_id or 0)
        )
    }


def _as_letter(letter: Letter) -> Renderers:
    return {"pdf": partial(letter_pdf, letter), "docx": partial(letter_docx, letter)}


def render_document(database: Database, document_id: int) -> Callable[[Session], None]:
    with database.read() as session:
        ordered = session.get_one(Document, document_id)
        renderers = renderers_of(session, ordered)
    files = {extension: blobs.pack(render()) for extension, render in renderers.items()}

    def record(session: Session) -> None:
        with working_on(session, ordered.case_id) as desk:
            document = session.get_one(Document, document_id)
            for extension, blob in files.items():
                setattr(document, f"{extension}_id", save(session, blob).id)
            document.sha256, document.issued_at = files["pdf"].sha256, now()
            desk.log(Event.ISSUED, [document], kind=document.kind, number=document.number)
            apply_consents(desk)

    return record
