"""A fund over time: its cases, and the discrepancies that keep coming back."""

import datetime as dt
from collections import Counter

from msgspec import Struct
from sqlmodel import col, func, select

from recon.core.comparison.dispute import RootCause
from recon.core.results.comparison import Discrepancy, Finding
from recon.service.access.actors import Actor
from recon.service.access.visibility import cases_of
from recon.service.cases.lookups import IS_ERROR
from recon.service.cases.reading import reading
from recon.service.cases.summary import CaseSummary, summary_of
from recon.service.cases.threads import detail_of
from recon.store.cases import Case, Status
from recon.store.database import Database
from recon.store.disputes import Thread

_DATES = 120

_ITEMS = 8


class Recurrence(Struct, frozen=True):
    detail: Discrepancy | Finding
    dates: int
    last_seen: dt.date


class History(Struct, frozen=True):
    # The oldest first.
    cases: list[CaseSummary]
    causes: list[tuple[RootCause, int]]
    items: list[Recurrence]


def view_history(database: Database, actor: Actor, code: str) -> History:
    with reading(database, actor, code) as reader:
        session, fund = reader.session, reader.fund
        latest = (
            select(Case)
            .where(Case.fund_id == fund.id, cases_of(actor), Case.status != Status.WITHDRAWN)
            .order_by(col(Case.date).desc())
        )
        cases = {case.id: case for case in session.exec(latest.limit(_DATES))}
        in_period = col(Thread.case_id).in_(cases) & IS_ERROR
        by_cause = (
            select(col(Thread.cause), func.count()).where(in_period).group_by(col(Thread.cause))
        )
        causes = Counter({cause: count for cause, count in session.exec(by_cause) if cause})
        key, dates = func.coalesce(Thread.depository_key, Thread.manager_key), func.count()
        repeated = (
            select(func.max(Thread.id), dates).where(in_period).group_by(key).having(dates > 1)
        )
        items = []
        for thread_id, count in session.exec(repeated.order_by(dates.desc()).limit(_ITEMS)).all():
            thread = session.get_one(Thread, thread_id)
            reader.open_discrepancies(cases[thread.case_id])
            items.append(Recurrence(detail_of(thread), count, cases[thread.case_id].date))
        return History(
            [summary_of(fund, case) for case in reversed(cases.values())],
            causes.most_common(),
            items,
        )
