"""Every fund on one date, the most urgent first."""

import datetime as dt
from collections import Counter
from enum import StrEnum

from msgspec import Struct
from sqlmodel import col, func, select

from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import Side
from recon.service.access.actors import Actor
from recon.service.access.tenures import served_by
from recon.service.access.visibility import cases_of, funds_of
from recon.service.cases.duties import UNFINISHED
from recon.service.cases.statuses import AWAITING, DISPUTED
from recon.service.common.paging import Page, Window, page_from
from recon.service.funds.listing import mentions
from recon.service.overview.deadlines import Deadline, Schedules, deadlines_of
from recon.store.cases import Case, Status, Step
from recon.store.columns import now
from recon.store.database import Database
from recon.store.parties import Fund


class Focus(StrEnum):
    MINE = "mine"
    OVERDUE = "overdue"
    DISPUTED = "disputed"
    WAITING = "waiting"
    DONE = "done"


class DayRow(Struct, frozen=True):
    fund: Fund
    case: Case | None
    steps: dict[Side, Step]
    deadline: Deadline | None
    focuses: frozenset[Focus]


class Day(Struct, frozen=True):
    date: dt.date
    rows: Page[DayRow]
    counts: Counter[Focus]
    funds: int
    # Cases of other dates in which it is the actor's move.
    elsewhere: int


def view_day(
    database: Database,
    actor: Actor,
    date: dt.date | None,
    search: str,
    focus: Focus | None,
    window: Window,
) -> Day:
    """With no `date`, shows the latest date for which any statement has been submitted."""
    today, own = moscow_date(now()), cases_of(actor)
    real = col(Case.status) != Status.WITHDRAWN
    step = col(Case.manager_step if actor.side is Side.MANAGER else Case.depository_step)
    with database.read() as session:
        latest = select(col(Case.date)).where(own, real, Case.date <= today)
        date = (
            date or session.exec(latest.order_by(col(Case.date).desc()).limit(1)).first() or today
        )
        cases = {
            c.fund_id: c for c in session.exec(select(Case).where(own, real, Case.date == date))
        }
        served = select(Fund).where(served_by(actor, col(Fund.id), date))
        funds = [f for f in session.exec(served) if mentions(search, f.code, f.name)]
        schedules = Schedules(session, funds_of(actor))
        rows = [_row(actor, fund, cases.get(fund.id), date, schedules, today) for fund in funds]
        others = (
            select(func.count()).select_from(Case).where(own, step.is_not(None), Case.date != date)
        )
        elsewhere = session.exec(others).one()
    wanted = sorted((row for row in rows if focus is None or focus in row.focuses), key=_urgency)
    counts = Counter(found for row in rows for found in row.focuses)
    return Day(date, page_from(wanted, window), counts, len(rows), elsewhere)


def _row(
    actor: Actor, fund: Fund, case: Case | None, date: dt.date, schedules: Schedules, today: dt.date
) -> DayRow:
    deadlines = deadlines_of(fund, date, case, schedules, today)
    steps = (
        {side: step for side in Side if (step := case.step_of(side))}
        if case
        else {d.side: Step.SUBMIT for d in deadlines}
    )
    deadline, status = (
        min(deadlines, key=lambda d: d.due_on, default=None),
        case.status if case else None,
    )
    is_recalculating = case is not None and case.recalculation_state in UNFINISHED
    tests = {
        Focus.MINE: actor.side in steps,
        Focus.OVERDUE: deadline is not None and deadline.overdue,
        Focus.DISPUTED: status in DISPUTED
        or status in (Status.RESOLVED, Status.FAILED)
        or is_recalculating,
        Focus.WAITING: status in AWAITING
        or status is Status.COMPARING
        or (not case and bool(steps)),
        Focus.DONE: status in (Status.MATCHED, Status.CLOSED) and not is_recalculating,
    }
    return DayRow(fund, case, steps, deadline, frozenset(focus for focus in tests if tests[focus]))


def _urgency(row: DayRow) -> tuple[object, ...]:
    order = (Focus.OVERDUE, Focus.DISPUTED, Focus.MINE, Focus.WAITING, Focus.DONE)
    used = row.case.limit_used if row.case else None
    due = row.deadline.due_on if row.deadline else dt.date.max
    return (*(focus not in row.focuses for focus in order), due, -(used or 0), row.fund.code)
