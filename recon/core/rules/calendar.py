"""The Russian production calendar, and counting in working days."""

import datetime as dt
from calendar import monthrange
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from recon.core.rules.procedure import Calendar, NavDates, Procedure

if TYPE_CHECKING:
    from holidays import HolidayBase

MOSCOW = ZoneInfo("Europe/Moscow")

DAY = dt.timedelta(days=1)

# Days off are moved by a decree for each year. These are the years known to be right.
VERIFIED_YEARS = range(2015, 2028)
# An older `holidays` package takes these for working days, and would give wrong deadlines.
_MOVED_DAYS_OFF = tuple(
    map(dt.date.fromisoformat, ("2025-05-02", "2026-01-09", "2026-12-31", "2027-02-22"))
)


class OldCalendarError(RuntimeError):
    def __init__(self, year: int) -> None:
        super().__init__(f"the holidays package lacks the days off of {year}: upgrade it")
        self.year = year


def moscow_date(moment: dt.datetime) -> dt.date:
    return moment.astimezone(MOSCOW).date()


@cache
def _holidays(year: int) -> "HolidayBase":
    import holidays  # noqa: PLC0415 - slow to import, and a match has no deadlines

    days = holidays.country_holidays("RU", years=range(year - 1, year + 2), expand=False)
    if any(day.year == year and days.is_working_day(day) for day in _MOVED_DAYS_OFF):
        raise OldCalendarError(year)
    return days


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


def add_months(day: dt.date, months: int) -> dt.date:
    """The same day of the month, or the month's last where it has no such day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return dt.date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def any_working_day(first: dt.date, last: dt.date, calendar: Calendar) -> bool:
    return any(is_working_day(day, calendar) for day in days_between(first, last))
