"""The day's funds, all cases, and the deadlines with their calendar."""

import datetime as dt
from typing import Annotated

from fastapi import Form, Query, Request, Response

from recon.api.context import TheDatabase
from recon.core.results.comparison import Verdict
from recon.service.common.paging import Window
from recon.service.overview import calendar, case_view, deadlines
from recon.service.overview.today import Focus, view_day
from recon.service.overview.waiting import waiting_for
from recon.store.cases import Status
from recon.web.pages import PageWindow, page, redirect
from recon.web.routing import page_router
from recon.web.visitors import By, Reader

router = page_router()

_FEW_TASKS, _ALL_TASKS = 6, 5000
_Day = Annotated[dt.date | None, Query(ge=dt.date(1950, 1, 1), le=dt.date(2199, 12, 31))]


@router.get("/")
def today(
    request: Request,
    database: TheDatabase,
    actor: Reader,
    window: PageWindow,
    date: _Day = None,
    search: str = "",
    focus: Focus | None = None,
    everything: bool = False,
) -> Response:
    if actor.party is None:
        return redirect(request, "/admin/organisations")
    view = view_day(database, actor, date, search, focus, window)
    return page(
        request,
        "today",
        day=view,
        waiting=waiting_for(database, actor),
        most=_ALL_TASKS if everything else _FEW_TASKS,
        search=search,
        focus=focus,
        one_day=dt.timedelta(days=1),
    )


@router.get("/cases")
def cases(
    request: Request,
    database: TheDatabase,
    actor: Reader,
    window: PageWindow,
    fund: str | None = None,
    date_from: _Day = None,
    date_to: _Day = None,
    status: Status | None = None,
    verdict: Verdict | None = None,
    my_move: bool = False,
    recalculating: bool = False,
) -> Response:
    wanted = case_view.CaseFilter(fund, date_from, date_to, status, verdict, my_move, recalculating)
    return page(
        request, "cases", cases=case_view.list_cases(database, actor, wanted, window), wanted=wanted
    )


@router.get("/deadlines")
def deadlines_page(
    request: Request, database: TheDatabase, actor: Reader, window: PageWindow
) -> Response:
    return page(
        request,
        "deadlines",
        deadlines=deadlines.list_deadlines(database, actor, window) if actor.party else None,
        amendments=calendar.list_amendments(database, actor, Window()).items,
        may_amend=calendar.may_amend(actor),
    )


@router.post("/calendar")
def amend_calendar(
    by: By,
    date: Annotated[dt.date, Form()],
    working: Annotated[bool, Form()],
    reason: Annotated[str, Form()] = "",
) -> None:
    calendar.amend(*by, date, working=working, reason=reason)
