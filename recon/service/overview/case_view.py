"""A whole case as one party may see it, and lists of cases."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import asdict, replace
from sqlmodel import Session, col, select

from recon.core.results.comparison import Result, Verdict
from recon.core.statements.statement import Side
from recon.service.access.actors import Actor
from recon.service.access.codes import find_by_code
from recon.service.access.visibility import CaseRef, cases_of, funds_of
from recon.service.agreements.finishing import state_seen
from recon.service.cases import lookups
from recon.service.cases.attachments import signature_views
from recon.service.cases.duties import UNFINISHED, Duties, ToFollow
from recon.service.cases.reading import Reader, reading_case
from recon.service.cases.statements import SubmissionView, submission_view
from recon.service.cases.statuses import Action, awaits_pairing
from recon.service.cases.summary import CaseSummary, summary_of
from recon.service.common.paging import Page, Window, page_of
from recon.service.disputes.notifying import DispatchView, dispatch_views
from recon.service.overview.deadlines import Schedules
from recon.service.paperwork.approving import DocumentView, document_views
from recon.service.reconciling.settling import obstacles_to_closing
from recon.store.cases import Case, Comparison, Settlement, Status, Step, Submission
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
    # The fields of the recalculation to order, while one is owed.
    to_follow: ToFollow | None = None
    # To send back with `finish`, so that it agrees to nothing said since.
    seen: str = ""


class CaseFilter(Struct, frozen=True):
    fund: str | None = None
    date_from: dt.date | None = None
    date_to: dt.date | None = None
    status: Status | None = None
    verdict: Verdict | None = None
    my_move: bool = False
    # Only those whose recalculation is owed or under way.
    recalculating: bool = False


def view_case(database: Database, actor: Actor, ref: CaseRef) -> CaseView:
    with reading_case(database, actor, ref) as (reader, case):
        return case_view(reader, case)


def case_view(reader: Reader, case: Case) -> CaseView:
    session, actor = reader.session, reader.actor
    failed, submissions = lookups.failed_jobs(session, case), lookups.submissions_of(session, case)
    known, signatures = reader.disclosure(case.id), signature_views(session, actor, case)
    may_notify = actor.side is Side.DEPOSITORY and not awaits_pairing(case)
    compared = session.get_one(Comparison, case.comparison_id) if case.comparison_id else None
    result, final = reader.compared(compared) if compared else None, _final(reader, case)
    contested = result.advice.contested if result and result.advice else {}
    latest = final.result if final else result
    refused = {
        Action.RETRY: not failed,
        Action.NOTIFY: not may_notify,
        Action.ACCEPT_EVIDENCE: actor.side.other not in contested,
        Action.END_ACCEPTED: not (latest and latest.accepted),
    }
    return CaseView(
        **asdict(_summary(reader, case)),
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
        to_follow=Duties(session, case.fund_id).to_follow(case)
        if case.recalculation_state
        else None,
        seen=state_seen(session, case),
    )


def _summary(reader: Reader, case: Case) -> CaseSummary:
    """A withdrawn case is in no list, but its date may still need both statements."""
    summary, fund = summary_of(reader.fund, case), reader.fund
    schedules = Schedules(reader.session, col(Fund.id) == fund.id)
    if case.status is Status.WITHDRAWN and schedules.expects(fund, case.date):
        return replace(summary, manager_step=Step.SUBMIT, depository_step=Step.SUBMIT)
    return summary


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


def _final(reader: Reader, case: Case) -> FinalView | None:
    if case.settlement_id is None:
        return None
    session = reader.session
    settlement = session.get_one(Settlement, case.settlement_id)
    agreed = session.get_one(Submission, settlement.agreed_id)
    if not (result := reader.result(settlement.used_result_id, settlement.used_id, agreed.id)):
        return None
    first_id = settlement.first_result_id if settlement.first_id != settlement.used_id else None
    return FinalView(
        verdict=result.verdict,
        agreed_side=agreed.side,
        agreed_version=agreed.version,
        used_version=session.get_one(Submission, settlement.used_id).version,
        result=result,
        first_result=reader.result(first_id, settlement.first_id, agreed.id),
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
        (wanted.recalculating, col(Case.recalculation_state).in_(UNFINISHED)),
    )
    query = (
        select(Fund, Case)
        .join(Case)
        .where(cases_of(actor), *(c for asked, c in conditions if asked))
    )
    with database.read() as session:
        ordered = query.order_by(col(Case.date).desc(), col(Fund.code))
        return page_of(session, ordered, window, lambda row: summary_of(*row))
