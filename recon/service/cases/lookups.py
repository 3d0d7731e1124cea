"""Loads the parts of a case: its statements, results, messages and documents."""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy import ColumnElement, and_
from sqlmodel import Session, col, func, select

from recon.core.results.comparison import Result
from recon.core.statements.statement import Side, Statement
from recon.service.access.tenures import tenure_on, within
from recon.service.cases.statuses import ENDED
from recon.store import blobs
from recon.store.cases import Case, Comparison, Settlement, Submission
from recon.store.disputes import (
    Message,
    MessageKind,
    Progress,
    Proposal,
    ProposalKind,
    ProposalState,
    Thread,
)
from recon.store.documents import Approval, Document
from recon.store.jobs import Job, JobState

# A discrepancy that pairing or sealing has removed needs no cause, and is in no act.
IS_ERROR = col(Thread.progress).not_in([Progress.PAIRED, Progress.SEALED])


def submissions_of(session: Session, case: Case) -> Sequence[Submission]:
    query = select(Submission).where(Submission.case_id == case.id)
    return session.exec(query.order_by(col(Submission.id))).all()


def latest_submissions(session: Session, case: Case) -> dict[Side, Submission]:
    return {submission.side: submission for submission in submissions_of(session, case)}


def standing_submissions(session: Session, case: Case) -> dict[Side, Submission]:
    """Each side's latest version, unless that is withdrawn: a replaced one never comes back."""
    latest = latest_submissions(session, case)
    return {side: found for side, found in latest.items() if not found.withdrawn_at}


def in_same_tenure(session: Session, case: Case) -> ColumnElement[bool]:
    """The fund's cases between the same two parties. Nothing is carried over from any other."""
    tenure = tenure_on(session, case.fund_id, case.date)
    return and_(col(Case.fund_id) == case.fund_id, within(tenure, col(Case.date)))


def last_agreed(session: Session, case: Case) -> Submission | None:
    """The statement agreed for the fund's latest earlier date. Both parties have seen it."""
    query = select(Case).where(
        in_same_tenure(session, case), Case.date < case.date, col(Case.agreed_nav).is_not(None)
    )
    earlier = session.exec(query.order_by(col(Case.date).desc()).limit(1)).first()
    if earlier is None:
        return None
    if earlier.settlement_id:
        key = session.get_one(Settlement, earlier.settlement_id).agreed_id
    else:
        key = session.get_one(Comparison, earlier.comparison_id).depository_id
    found = session.get_one(Submission, key)
    return None if found.sealed_at else found


def comparisons_of(session: Session, case: Case) -> Sequence[Comparison]:
    query = select(Comparison).where(Comparison.case_id == case.id)
    return session.exec(query.order_by(col(Comparison.id))).all()


def load_statement(session: Session, submission_id: int) -> Statement:
    blob_id = session.get_one(Submission, submission_id).statement_id
    return blobs.load_value(session, blob_id, Statement)


def load_result(session: Session, comparison_id: int | None) -> Result | None:
    result_id = comparison_id and session.get_one(Comparison, comparison_id).result_id
    return blobs.load_value(session, result_id, Result) if result_id else None


def load_final(session: Session, settlement_id: int | None) -> Result | None:
    result_id = settlement_id and session.get_one(Settlement, settlement_id).used_result_id
    return blobs.load_value(session, result_id, Result) if result_id else None


def load_used(session: Session, comparison_id: int | None) -> Result | None:
    """The test of the manager's earlier version that was used, if it reaches the threshold."""
    result_id = comparison_id and session.get_one(Comparison, comparison_id).used_result_id
    return blobs.load_value(session, result_id, Result) if result_id else None


def agreed_versions(
    session: Session, fund_id: int, first: dt.date, last: dt.date
) -> dict[dt.date, tuple[int, int]]:
    """For each agreed date of a period, in order: the submission used, and the one agreed."""
    used = func.coalesce(Settlement.used_id, Comparison.manager_id)
    agreed = func.coalesce(Settlement.agreed_id, Comparison.depository_id)
    query = (
        select(col(Case.date), used, agreed)
        .join(Comparison, col(Comparison.id) == Case.comparison_id)
        .outerjoin(Settlement, col(Settlement.id) == Case.settlement_id)
        .where(Case.fund_id == fund_id, col(Case.date).between(first, last))
        .where(col(Case.status).in_(ENDED))
    )
    rows = session.exec(query.order_by(col(Case.date)))
    return {date: (ours, theirs) for date, ours, theirs in rows}


def count_threads(session: Session, case: Case, *conditions: ColumnElement[bool]) -> int:
    query = select(func.count()).select_from(Thread).where(Thread.case_id == case.id, IS_ERROR)
    return session.exec(query.where(*conditions)).one()


def messages_of(session: Session, case: Case, *kinds: MessageKind) -> Sequence[Message]:
    query = select(Message).where(
        Message.case_id == case.id, col(Message.kind).in_(kinds or MessageKind)
    )
    return session.exec(query.order_by(col(Message.id))).all()


def open_requests(session: Session, case: Case) -> list[Message]:
    messages = messages_of(session, case, MessageKind.REQUEST, MessageKind.ANSWER)
    answered = {message.request_id for message in messages}
    return [m for m in messages if m.kind is MessageKind.REQUEST and m.id not in answered]


def measures_of(session: Session, case: Case) -> dict[Side, str]:
    return {m.side: m.text for m in messages_of(session, case, MessageKind.MEASURES)}


def proposals_of(
    session: Session, case: Case, state: ProposalState, *kinds: ProposalKind
) -> Sequence[Proposal]:
    query = select(Proposal).where(
        Proposal.case_id == case.id,
        Proposal.state == state,
        col(Proposal.kind).in_(kinds or ProposalKind),
    )
    return session.exec(query.order_by(col(Proposal.decided_at), col(Proposal.id))).all()


def documents_of(session: Session, case: Case) -> Sequence[Document]:
    query = select(Document).where(Document.case_id == case.id)
    return session.exec(query.order_by(col(Document.id))).all()


def current_documents(session: Session, case: Case) -> list[Document]:
    """The case's documents that are not superseded, without those of a period's recalculation."""
    return [d for d in documents_of(session, case) if not (d.superseded_at or d.recalculation_id)]


def approvals_of(session: Session, case: Case) -> Sequence[Approval]:
    query = select(Approval).join(Document).where(Document.case_id == case.id)
    return session.exec(query.order_by(col(Approval.id))).all()


def failed_jobs(session: Session, case: Case) -> Sequence[Job]:
    query = select(Job).where(Job.case_id == case.id, Job.state == JobState.FAILED)
    return session.exec(query.order_by(col(Job.id))).all()
