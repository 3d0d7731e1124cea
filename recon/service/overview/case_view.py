"""A whole case as one party may see it, and lists of cases."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import asdict
from sqlmodel import Session, col, select

from recon.core.results.comparison import Result, Verdict
from recon.core.statements.statement import Side
from recon.service.access.actors import Actor
from recon.service.access.codes import find_by_code
from recon.service.access.visibility import CaseRef, cases_of, find_case, funds_of
from recon.service.cases import lookups
from recon.service.cases.attachments import signature_views
from recon.service.cases.disclosure import Disclosure, note_opened
from recon.service.cases.statements import SubmissionView, submission_view
from recon.service.cases.statuses import Action, awaits_pairing
from recon.service.cases.summary import CaseSummary, summary_of
from recon.service.common.paging import Page, Window, page_of
from recon.service.disputes.notifying import DispatchView, dispatch_views
from recon.service.paperwork.approving import DocumentView, document_views
from recon.service.reconciling.settling import obstacles_to_closing
from recon.store import blobs
from recon.store.cases import Case, Comparison, Settlement, Status, Submission
from recon.store.database import Database
from recon.store.parties import Fund, Rulebook


class ComparisonView(Struct, frozen=True):
    id: int
    manager_version: int
    depository_version: int
    rulebook_version: int
    verdict: Verdict | None
    nav_difference: Decimal | None


class FinalView(Struct, frozen=True, kw_only=True):
    """In each result `manager` is the version tested, and `depository` the agreed figures."""

    verdict: Verdict
    agreed_side: Side
    agreed_version: int
    used_version: int
    result: Result
    # The test of version 1, where the signers have recorded that another was used.
    first_result: Result | None


class CaseView(CaseSummary, frozen=True, kw_only=True):
    error: str | None
    # In a dispute: an earlier version, due for the final test, that still reaches the threshold.
    breaching_version: int | None
    # The id to send back with an action, so that a stale one is refused.
    comparison: int | None
    actions: list[str]
    obstacles: list[str]
    statements: list[SubmissionView]
    comparisons: list[ComparisonView]
    documents: list[DocumentView]
    notifications: list[DispatchView]
    result: Result | None
    final: FinalView | None


class CaseFilter(Struct, frozen=True):
    fund: str | None = None
    date_from: dt.date | None = None
    date_to: dt.date | None = None
    status: Status | None = None
    verdict: Verdict | None = None
    my_move: bool = False


def view_case(database: Database, actor: Actor, ref: CaseRef) -> CaseView:
    note_opened(database, actor, ref)
    with database.snapshot() as session:
        return case_view(session, actor, *find_case(session, actor, ref))


def case_view(session: Session, actor: Actor, fund: Fund, case: Case) -> CaseView:
    failed, submissions = lookups.failed_jobs(session, case), lookups.submissions_of(session, case)
    known, signatures = Disclosure(session, case), signature_views(session, actor, case)
    may_notify = actor.side is Side.DEPOSITORY and not awaits_pairing(case)
    result, final = lookups.load_result(session, case.comparison_id), _final(session, case)
    latest = final.result if final else result
    refused = {
        Action.RETRY: not failed,
        Action.NOTIFY: not may_notify,
        Action.END_ACCEPTED: not (latest and latest.accepted),
    }
    return CaseView(
        **asdict(summary_of(fund, case)),
        error=failed[-1].error if failed else None,
        breaching_version=case.breaching_version,
        comparison=case.comparison_id,
        actions=[
            action.code
            for action in Action
            if case.status in action.statuses and actor.may(action.role) and not refused.get(action)
        ],
        obstacles=obstacles_to_closing(session, case) if case.status is Status.RESOLVED else [],
        statements=[
            submission_view(s, disclosed=known.shows(actor, s), known=known, signatures=signatures)
            for s in submissions
        ],
        comparisons=_comparisons(session, case, {found.id: found for found in submissions}),
        documents=document_views(session, actor, case),
        notifications=dispatch_views(session, case),
        result=result,
        final=final,
    )


def _comparisons(
    session: Session, case: Case, versions: dict[int, Submission]
) -> list[ComparisonView]:
    query = select(Comparison, Rulebook.version).join(Rulebook).where(Comparison.case_id == case.id)
    return [
        ComparisonView(
            c.id,
            versions[c.manager_id].version,
            versions[c.depository_id].version,
            rules,
            c.verdict,
            None
            if versions[c.manager_id].sealed_at or versions[c.depository_id].sealed_at
            else c.nav_difference,
        )
        for c, rules in session.exec(query.order_by(col(Comparison.id)))
    ]


def _final(session: Session, case: Case) -> FinalView | None:
    if (result := lookups.load_final(session, case.settlement_id)) is None:
        return None
    settlement = session.get_one(Settlement, case.settlement_id)
    agreed = session.get_one(Submission, settlement.agreed_id)
    first_id = settlement.first_result_id if settlement.first_id != settlement.used_id else None
    return FinalView(
        verdict=result.verdict,
        agreed_side=agreed.side,
        agreed_version=agreed.version,
        used_version=session.get_one(Submission, settlement.used_id).version,
        result=result,
        first_result=blobs.load_value(session, first_id, Result) if first_id else None,
    )


def list_cases(
    database: Database, actor: Actor, wanted: CaseFilter, window: Window
) -> Page[CaseSummary]:
    """The latest dates first."""
    step = col(Case.manager_step if actor.side is Side.MANAGER else Case.depository_step)
    with database.read() as session:
        fund = find_by_code(session, Fund, wanted.fund or "", funds_of(actor))
    conditions = (
        (wanted.fund, col(Case.fund_id) == (fund.id if fund else 0)),
        (wanted.date_from, col(Case.date) >= (wanted.date_from or dt.date.min)),
        (wanted.date_to, col(Case.date) <= (wanted.date_to or dt.date.max)),
        (wanted.status, col(Case.status) == wanted.status),
        (wanted.verdict, col(Case.verdict) == wanted.verdict),
        (not wanted.status, col(Case.status) != Status.WITHDRAWN),
        (wanted.my_move, step.is_not(None)),
    )
    query = (
        select(Fund, Case)
        .join(Case)
        .where(cases_of(actor), *(c for asked, c in conditions if asked))
    )
    with database.read() as session:
        ordered = query.order_by(col(Case.date).desc(), col(Fund.code))
        return page_of(session, ordered, window, lambda row: summary_of(*row))
