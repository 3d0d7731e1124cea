"""Documents: numbered when ordered, rendered by a job, and never changed."""

from collections.abc import Callable

from sqlmodel import Session, func, select

from recon.core.calendar import moscow_date
from recon.core.result import Result
from recon.documents.act import act_pdf
from recon.documents.report import Particulars
from recon.store import blobs
from recon.store.cases import Case, Comparison, Document, DocumentKind
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.jobs import Job, JobKind
from recon.store.parties import Fund, Organisation


def order_document(
    session: Session, case: Case, comparison: Comparison, kind: DocumentKind
) -> Document:
    """The fund must be locked, so that two documents cannot take one number."""
    moment = now()
    year = moscow_date(moment).year
    of_year = select(func.max(Document.serial)).where(
        Document.fund_id == case.fund_id, Document.year == year
    )
    document = Document(
        created_at=moment,
        fund_id=case.fund_id,
        case_id=case.id,
        comparison_id=comparison.id,
        kind=kind,
        year=year,
        serial=(session.exec(of_year).one() or 0) + 1,
    )
    save(session, Job(kind=JobKind.RENDER, subject_id=save(session, document).id, case_id=case.id))
    return document


def load_result(session: Session, comparison_id: int | None) -> Result | None:
    result_id = comparison_id and session.get_one(Comparison, comparison_id).result_id
    return blobs.load_value(session, result_id, Result) if result_id else None


def render_document(database: Database, document_id: int) -> Callable[[Session], None]:
    with database.read() as session:
        ordered = session.get_one(Document, document_id)
        fund = session.get_one(Fund, ordered.fund_id)
        result = load_result(session, ordered.comparison_id)
        particulars = Particulars(
            number=ordered.number,
            issued_on=moscow_date(ordered.created_at),
            fund_name=fund.name,
            manager=session.get_one(Organisation, fund.manager_id).name,
            depository=session.get_one(Organisation, fund.depository_id).name,
        )
    if result is None:
        raise LookupError("a document was ordered before its comparison")
    pdf = blobs.pack(act_pdf(result, particulars))

    def record(session: Session) -> None:
        document = session.get_one(Document, document_id)
        document.pdf_id, document.sha256, document.issued_at = (
            save(session, pdf).id,
            pdf.sha256,
            now(),
        )

    return record
