"""Dates as people write them. Day and month order is settled for the file, never cell by cell."""

import datetime as dt
import re
from collections.abc import Iterable
from decimal import Decimal

from msgspec import Struct

from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import YEARS
from recon.i18n import _
from recon.intake.common.draft import Cell, CellError, Unreadable
from recon.intake.values.numbers import is_blank, unreadable

# Serial numbers of the years 1954 to 2173; a smaller number is more likely a slip.
_SERIALS = range(20_000, 100_000)

_CENTURY_PIVOT = 69

_MONTHS_IN_YEAR = 12

_MONTHS = (
    *("янв(?:ар[ья])?|jan(?:uary)?", "фев(?:р|рал[ья])?|feb(?:ruary)?", "мар(?:та?)?|mar(?:ch)?"),
    *("апр(?:ел[ья])?|apr(?:il)?", "ма[йя]|may", "июн[ья]?|june?", "июл[ья]?|july?"),
    *("авг(?:уста?)?|aug(?:ust)?", "сен(?:т|тябр[ья])?|sep(?:t|tember)?"),
    *("окт(?:ябр[ья])?|oct(?:ober)?", "ноя(?:б|бр[ья])?|nov(?:ember)?"),
    "дек(?:абр[ья])?|dec(?:ember)?",
)

_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"

_DAY = r"(?P<day>[0-9]{1,2})"

_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"

_FORMS = [
    re.compile(rf"(?<![0-9./]){form}(?![0-9])", re.IGNORECASE)
    for form in (
        rf"(?P<year>[0-9]{{4}})[-./](?P<month>[0-9]{{1,2}})[-./]{_DAY}",
        rf"{_DAY}\.(?P<month>[0-9]{{1,2}})\.{_YEAR}",
        rf"(?P<either>){_DAY}[-/](?P<month>[0-9]{{1,2}})[-/]{_YEAR}",
        rf"[«\"]?{_DAY}(?:st|nd|rd|th)?[»\"]?[-\s./]*{_MONTH}[-\s.,/]*{_YEAR}",
        rf"{_MONTH}[\s.]+{_DAY}(?:st|nd|rd|th)?[\s,]+{_YEAR}",
    )
]

_COMPACT = re.compile(r"(?P<year>(?:19|20)[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2})")

_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+", re.IGNORECASE)

_TAIL = re.compile(
    r"\s*(?:г\.?|года)?(?:[T\s,]+(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::[0-9]{2}(?:\.[0-9]+)?)?(?:\s?(?P<half>[AP])M)?)?"
    r"\s?(?:MSK|МСК|(?P<zone>Z|UTC|GMT|(?P<hours>[-+][0-9]{2}):?(?P<minutes>[0-9]{2})))?",
    re.IGNORECASE,
)


class DateStyle(Struct, frozen=True):
    day_first: bool | None = None
    from_1904: bool = False
    pattern: str | None = None


def day_comes_first(cells: Iterable[Cell]) -> bool | None:
    """Whether the day is first, as 14/02/2024 proves. None if none proves it, or they conflict."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (parts := _FORMS[2].match(cell)):
            if int(parts["day"]) > _MONTHS_IN_YEAR:
                orders.add(True)
            elif int(parts["month"]) > _MONTHS_IN_YEAR:
                orders.add(False)
    return orders.pop() if len(orders) == 1 else None


def read_date(cell: Cell, style: DateStyle) -> dt.date | None:
    if is_blank(cell):
        return None
    if isinstance(cell, Unreadable):
        raise unreadable()
    day = None
    if isinstance(cell, dt.date):
        day = dt.date(cell.year, cell.month, cell.day)
    elif isinstance(cell, str):
        day = _by_pattern(cell, style.pattern) or _from_text(cell, style)
    elif isinstance(cell, float | Decimal) and not isinstance(cell, bool):
        day = _from_text(format(cell, ".15g"), style)
    if day is None or day.year not in YEARS:
        raise CellError("date", _("a real date, such as 14.02.2024 or 2024-02-14"))
    return day


def dates_in(text: str) -> list[re.Match[str]]:
    """Where a title mentions dates."""
    return [found for form in _FORMS for found in form.finditer(text)]


def without_dates(text: str) -> str:
    for form in _FORMS if any(map(str.isdigit, text)) else ():
        text = form.sub(" ", text)
    return text


def is_date(text: str) -> bool:
    """Whether the text is written as a date, and as nothing else."""
    found = (form.match(text) for form in _FORMS)
    return any(parts and _TAIL.fullmatch(text, parts.end()) for parts in found)


def _by_pattern(text: str, pattern: str | None) -> dt.date | None:
    try:
        return dt.datetime.strptime(text, pattern).date() if pattern else None  # noqa: DTZ007
    except (ValueError, re.error):
        return None


def _from_text(text: str, style: DateStyle) -> dt.date | None:
    if serial := re.fullmatch(r"([0-9]{5})(?:[.,][0-9]+)?", text):
        epoch = dt.date(1904, 1, 1) if style.from_1904 else dt.date(1899, 12, 30)
        return epoch + dt.timedelta(days=int(serial[1])) if int(serial[1]) in _SERIALS else None
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    for form in (*_FORMS, _COMPACT):
        if (parts := form.match(text)) and (tail := _TAIL.fullmatch(text, parts.end())):
            day = _from_parts(parts.groupdict(), style)
            is_moment = tail["hour"] and tail["zone"] and day and day.year in YEARS
            return _in_moscow(day, tail) if day and is_moment else day
    return None


def _in_moscow(day: dt.date, time: re.Match[str]) -> dt.date:
    hour, sign = int(time["hour"]), -1 if (time["hours"] or "").startswith("-") else 1
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"].upper() == "P")
    ahead = dt.timedelta(hours=int(time["hours"] or 0), minutes=sign * int(time["minutes"] or 0))
    since_midnight = dt.timedelta(hours=hour, minutes=int(time["minute"]))
    return moscow_date(dt.datetime.combine(day, dt.time(), dt.UTC) + since_midnight - ahead)


def _from_parts(parts: dict[str, str], style: DateStyle) -> dt.date | None:
    day, month, year = int(parts["day"]), _month_number(parts["month"]), int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    if "either" in parts and day != month:
        if style.day_first is None and max(day, month) <= _MONTHS_IN_YEAR:
            expected = _(
                "an unambiguous date: nothing shows whether the day or the month comes first. "
                "Write it as 14.02.2024, or set `date_format` in a mapping"
            )
            raise CellError("ambiguous_date", expected)
        if style.day_first is False or (style.day_first is None and month > _MONTHS_IN_YEAR):
            day, month = month, day
    try:
        return dt.date(year, month, day)
    except ValueError:
        return None


def _month_number(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next(n for n, name in enumerate(_MONTHS, 1) if re.fullmatch(name, text, re.IGNORECASE))
