"""The Russian production calendar, and the dates and deadlines counted on it."""

import datetime as dt
from calendar import monthrange
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from recon.core.procedure import Calendar, NavDates, NotifyOn, Procedure
from recon.core.result import Deadlines, Verdict

if TYPE_CHECKING:
    from holidays import HolidayBase

MOSCOW = ZoneInfo("Europe/Moscow")
DAY = dt.timedelta(days=1)
# Days off are moved by a decree for each year. These are the years known to be right.
VERIFIED_YEARS = range(2015, 2028)


def moscow_date(moment: dt.datetime) -> dt.date:
    return moment.astimezone(MOSCOW).date()


@cache
def _holidays(year: int) -> "HolidayBase":
    import holidays  # noqa: PLC0415 - slow to import, and a match has no deadlines

    return holidays.country_holidays("RU", years=range(year - 1, year + 2), expand=False)


@cache
def _is_decreed_working(day: dt.date) -> bool:
    return _holidays(day.year).is_working_day(day)


def is_working_day(day: dt.date, calendar: Calendar) -> bool:
    if day in calendar.working_days or day in calendar.days_off:
        return day in calendar.working_days
    return _is_decreed_working(day)


def add_working_days(start: dt.date, count: int, calendar: Calendar) -> dt.date:
    """The last day of a term of `count` working days, which begins on the day after `start`."""
    day = start
    while count:
        day += DAY
        count -= is_working_day(day, calendar)
    return day


def days_between(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return (first + DAY * offset for offset in range((last - first).days + 1))


def is_nav_date(day: dt.date, procedure: Procedure) -> bool:
    """Whether the rulebook's schedule asks for a NAV. Events may call for more."""
    calendar = procedure.calendar
    if procedure.nav_dates is NavDates.UNSCHEDULED or not is_working_day(day, calendar):
        return False
    daily = procedure.nav_dates is NavDates.WORKING_DAYS
    return daily or add_working_days(day, 1, calendar).month != day.month


def deadlines_for(verdict: Verdict, detected_on: dt.date, procedure: Procedure) -> Deadlines:
    reconcile_by = notify_by = None
    terms, calendar = procedure.deadlines, procedure.calendar
    if verdict is not Verdict.MATCH:
        reconcile_by = add_working_days(detected_on, terms.reconcile_days, calendar)
        always = procedure.notification.on is NotifyOn.ANY_DISCREPANCY
        if always or verdict in (Verdict.RECALCULATION, Verdict.UNDECIDED):
            notify_by = add_working_days(detected_on, terms.notify_days, calendar)
    verified = all(day.year in VERIFIED_YEARS for day in (reconcile_by, notify_by) if day)
    return Deadlines(detected_on, reconcile_by, notify_by, verified)


def while_pairing(deadlines: Deadlines, verdict: Verdict, if_agreed: Verdict | None) -> Deadlines:
    """No notification is due while the pairing may leave nothing to notify, but its term runs."""
    if verdict is not Verdict.UNDECIDED and if_agreed is not Verdict.MATCH:
        return deadlines
    return replace(deadlines, notify_by=None, notify_by_if_refused=deadlines.notify_by)


def add_months(day: dt.date, months: int) -> dt.date:
    """The same day of the month, or the month's last where it has no such day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return dt.date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def any_working_day(first: dt.date, last: dt.date, calendar: Calendar) -> bool:
    return any(is_working_day(day, calendar) for day in days_between(first, last))
