"""The comparison of a case's two statements, as a job."""

from collections.abc import Callable

from sqlmodel import Session, col, select

from recon.cases.access import lock_fund
from recon.cases.issuing import order_document
from recon.core.calendar import moscow_date
from recon.core.compare import compare
from recon.core.procedure import Procedure
from recon.core.result import Verdict
from recon.core.serial import from_json
from recon.core.statement import Side, Statement
from recon.store import blobs
from recon.store.cases import Case, Comparison, DocumentKind, Status, Submission
from recon.store.database import Database, save
from recon.store.jobs import Job, JobKind
from recon.store.parties import Rulebook


def queue_comparison(session: Session, case: Case, submissions: dict[Side, Submission]) -> None:
    rulebooks = select(Rulebook).where(Rulebook.fund_id == case.fund_id)
    rulebook = session.exec(rulebooks.order_by(col(Rulebook.version).desc()).limit(1)).one()
    comparison = Comparison(
        case_id=case.id,
        manager_id=submissions[Side.MANAGER].id,
        depository_id=submissions[Side.DEPOSITORY].id,
        rulebook_id=rulebook.id,
    )
    case.comparison_id, case.status = save(session, comparison).id, Status.COMPARING
    save(session, Job(kind=JobKind.COMPARE, subject_id=comparison.id, case_id=case.id))


def run_comparison(database: Database, comparison_id: int) -> Callable[[Session], None]:
    """Compare outside any transaction, and return the step that records the result."""
    with database.read() as session:
        queued = session.get_one(Comparison, comparison_id)
        before = session.get_one(Case, queued.case_id)
        manager, depository = (
            blobs.load_value(session, session.get_one(Submission, key).statement_id, Statement)
            for key in (queued.manager_id, queued.depository_id)
        )
        rules = from_json(
            session.get_one(Rulebook, queued.rulebook_id).settings.encode(), Procedure
        )
    # A correction that leaves a difference does not restart the deadlines.
    detected_on = before.detected_on or moscow_date(queued.created_at)
    result = compare(manager, depository, rules, detected_on)
    packed, matched = blobs.pack_value(result), result.verdict is Verdict.MATCH

    def record(session: Session) -> None:
        lock_fund(session, before.fund_id)
        comparison, case = (
            session.get_one(Comparison, comparison_id),
            session.get_one(Case, before.id),
        )
        comparison.result_id = save(session, packed).id
        comparison.verdict, comparison.nav_difference = result.verdict, result.nav.difference
        kind = DocumentKind.PROTOCOL if matched else DocumentKind.DISCREPANCY_ACT
        order_document(session, case, comparison, kind)
        if case.comparison_id == comparison.id:
            case.status = Status.MATCHED if matched else Status.IN_DISPUTE
            case.detected_on = None if matched else detected_on

    return record


def comparison_failed(session: Session, comparison_id: int) -> None:
    case = session.get_one(Case, session.get_one(Comparison, comparison_id).case_id)
    lock_fund(session, case.fund_id)
    session.refresh(case)
    if case.comparison_id == comparison_id:
        case.status = Status.FAILED
