"""The page of a case, and of each statement in it."""

from fastapi import Request, Response
from msgspec.structs import replace

from recon.api.cases import CASE, TheVersion
from recon.api.context import TheCase, TheDatabase
from recon.core.comparison.threshold import share_of_limit
from recon.core.comparison.totals import own_findings, totals_of
from recon.core.results.comparison import Check
from recon.documents.report import report_of, with_earlier_breach, within_recalculation
from recon.service.agreements import finishing, proposals
from recon.service.audit import timeline
from recon.service.cases import statements, threads
from recon.service.cases.statuses import ENDED
from recon.service.cases.threads import DiscrepancyFilter, ThreadState
from recon.service.common.paging import LARGEST_PAGE, WHOLE, Window, page_from
from recon.service.common.refusals import NotFoundError
from recon.service.disputes import messages
from recon.service.funds.listing import view_fund
from recon.service.overview import case_view
from recon.service.overview.case_view import CaseView
from recon.service.recalculations.results import view_recalculation
from recon.store.cases import Status
from recon.store.disputes import Progress
from recon.web.pages import PageWindow, page
from recon.web.routing import page_router
from recon.web.visitors import Reader

router = page_router(CASE)


@router.get("")
def case_page(
    request: Request,
    database: TheDatabase,
    actor: Reader,
    ref: TheCase,
    window: PageWindow,
    check: Check | None = None,
    state: ThreadState | None = None,
    progress: Progress | None = None,
) -> Response:
    case, everything = case_view.view_case(database, actor, ref), Window(LARGEST_PAGE)
    covering = None
    if case.recalculation:
        covering = view_recalculation(
            database, actor, ref.fund, case.recalculation, with_schedule=False
        )
    wanted = DiscrepancyFilter(check, state, progress)
    return page(
        request,
        "case",
        case=case,
        fund=view_fund(database, actor, ref.fund, ref.date),
        wanted=wanted,
        covering=covering,
        finish=finishing.offered_finish(database, actor, ref),
        discrepancies=threads.list_discrepancies(database, actor, ref, wanted, window),
        messages=messages.list_messages(database, actor, ref, WHOLE).items,
        proposals=proposals.list_proposals(
            database, actor, ref.fund, everything, date=ref.date
        ).items,
        events=timeline.list_events(database, actor, ref.fund, everything, ref.date).items,
        role_to_decide=proposals.role_to_decide,
        **_figures(case),
    )


def _figures(case: CaseView) -> dict[str, object]:
    result = case.final.result if case.final else case.result
    if result is None or case.status in (Status.COMPARING, Status.FAILED):
        return {"report": None}
    # The stored result keeps the dates of its own day, and the calendar may have moved them.
    deadlines = replace(result.deadlines, notify_by_if_refused=case.notify_by_if_refused)
    if result.deadlines.notify_by_if_refused:
        result = replace(result, deadlines=deadlines)
    test = result.as_agreed.threshold
    report = with_earlier_breach(
        report_of(result, 0), None if case.final else case.breaching_version
    )
    if case.recalculation_state and case.status in ENDED:
        report = within_recalculation(report)
    return {
        "report": report,
        # The final test is not advised on; the comparison that led to it was.
        "advised": report_of(case.result, 0) if case.final and case.result else report,
        "gauges": [
            share_of_limit(size, test.limit)
            for size in (test.nav_deviation, test.largest_item_deviation)
        ],
    }


@router.get("/pulse")
def pulse(database: TheDatabase, actor: Reader, ref: TheCase, status: Status) -> Response:
    """Polled while the page waits; it reloads once the case has moved on."""
    wanted = case_view.CaseFilter(ref.fund, ref.date, ref.date, status)
    unchanged = case_view.list_cases(database, actor, wanted, Window(1)).total
    return Response(status_code=204) if unchanged else Response(headers={"HX-Refresh": "true"})


@router.get("/statements/{side}/{version}")
def statement_page(
    request: Request, database: TheDatabase, actor: Reader, version: TheVersion, window: PageWindow
) -> Response:
    statement = statements.view_statement(database, actor, version)
    try:
        revision = statements.view_revision(database, actor, version)
    except NotFoundError:
        # It is the first version, or the one before it is not for this party to see.
        revision = None
    totals = totals_of(statement, 2)
    return page(
        request,
        "statement",
        ref=version,
        has_original=statements.has_original(database, actor, version),
        statement=statement,
        lines=page_from(statement.lines, window),
        totals=totals,
        findings=own_findings(totals),
        revision=revision,
    )
