"""A case and its documents, as one party may see them."""

import datetime as dt

from sqlmodel import Session, col, select

from recon.cases.access import Actor, find_case
from recon.cases.issuing import load_result
from recon.cases.refusals import NotFoundError
from recon.cases.views import CaseView, Download, document_view, submission_view
from recon.i18n import _
from recon.store import blobs
from recon.store.cases import Case, Document, Submission
from recon.store.database import Database
from recon.store.jobs import Job, JobState
from recon.store.parties import Fund


def view_case(database: Database, actor: Actor, fund_code: str, date: dt.date) -> CaseView:
    with database.read() as session:
        fund, case = find_case(session, actor, fund_code, date)
        submissions = (
            select(Submission).where(Submission.case_id == case.id).order_by(col(Submission.id))
        )
        failures = select(Job.error).where(Job.case_id == case.id, Job.state == JobState.FAILED)
        # The computations must be independent, so nothing is disclosed until both are in.
        both_in = case.comparison_id is not None
        return CaseView(
            fund=fund.code,
            date=case.date,
            status=case.status,
            error=session.exec(failures).first(),
            statements=[
                submission_view(submission, disclosed=both_in or submission.side is actor.side)
                for submission in session.exec(submissions)
            ],
            documents=[
                document_view(document, current=document.comparison_id == case.comparison_id)
                for document in _documents(session, case)
            ],
            result=load_result(session, case.comparison_id),
        )


def download_act(database: Database, actor: Actor, fund_code: str, date: dt.date) -> Download:
    """The act on the latest versions: a superseded one is never passed off as it."""
    with database.read() as session:
        fund, case = find_case(session, actor, fund_code, date)
        acts = (d for d in _documents(session, case) if d.comparison_id == case.comparison_id)
        return _download(session, fund, case, next(acts, None))


def download_document(
    database: Database, actor: Actor, fund_code: str, date: dt.date, document_id: int
) -> Download:
    with database.read() as session:
        fund, case = find_case(session, actor, fund_code, date)
        wanted = (document for document in _documents(session, case) if document.id == document_id)
        return _download(session, fund, case, next(wanted, None))


def _documents(session: Session, case: Case) -> list[Document]:
    return list(
        session.exec(select(Document).where(Document.case_id == case.id).order_by(col(Document.id)))
    )


def _download(session: Session, fund: Fund, case: Case, document: Document | None) -> Download:
    if document is None or document.pdf_id is None:
        raise NotFoundError(_("The document has not been issued yet."))
    name = f"{fund.code}-{case.date}-{document.kind}-{document.serial}.pdf"
    return Download(name, "application/pdf", blobs.load(session, document.pdf_id))
