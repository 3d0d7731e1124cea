"""The Russian production calendar, and the deadlines counted on it."""

import datetime as dt
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from recon.core.procedure import NotifyOn, Procedure
from recon.core.result import Deadlines, Verdict

if TYPE_CHECKING:
    from holidays import HolidayBase

MOSCOW = ZoneInfo("Europe/Moscow")
# Days off are moved by a decree for each year. These are the years known to be right.
VERIFIED_YEARS = range(2015, 2028)


def moscow_date(moment: dt.datetime) -> dt.date:
    return moment.astimezone(MOSCOW).date()


@cache
def _holidays(year: int) -> "HolidayBase":
    import holidays  # noqa: PLC0415 - slow to import, and a match has no deadlines

    return holidays.country_holidays("RU", years=range(year - 1, year + 2), expand=False)


def is_working_day(day: dt.date) -> bool:
    return _holidays(day.year).is_working_day(day)


def add_working_days(start: dt.date, count: int) -> dt.date:
    """The last day of a term of `count` working days, which begins on the day after `start`."""
    day = start
    while count:
        day += dt.timedelta(days=1)
        count -= is_working_day(day)
    return day


def deadlines_for(verdict: Verdict, detected_on: dt.date, procedure: Procedure) -> Deadlines:
    reconcile_by = notify_by = None
    if verdict is not Verdict.MATCH:
        reconcile_by = add_working_days(detected_on, procedure.deadlines.reconcile_days)
        always = procedure.notification.on is NotifyOn.ANY_DISCREPANCY
        if always or verdict is Verdict.RECALCULATION:
            notify_by = add_working_days(detected_on, procedure.deadlines.notify_days)
    verified = all(day.year in VERIFIED_YEARS for day in (reconcile_by, notify_by) if day)
    return Deadlines(detected_on, reconcile_by, notify_by, verified)
