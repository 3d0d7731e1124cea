"""Numbers and dates. No digit is dropped that would make two different values print alike."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from recon.core.money import as_money, decimals, round_half_up, trimmed
from recon.core.rules.calendar import MOSCOW, moscow_date
from recon.i18n import language

NOT_STATED = "—"
_RUSSIAN_MARKS = str.maketrans({",": "\u00a0", ".": ","})
_PERCENT_PLACES = 4
_USUAL_PLACES = 10


def number(value: Decimal | None, *, signed: bool = False) -> str:
    if value is None:
        return NOT_STATED
    digits = format(value.copy_abs(), ",f")
    sign = "−" if value < 0 else "+" if signed and value > 0 else ""
    return sign + (digits.translate(_RUSSIAN_MARKS) if language() == "ru" else digits)


def money(value: Decimal | None, *, signed: bool = False) -> str:
    return number(None if value is None else as_money(value), signed=signed)


def pair(first: Decimal | None, second: Decimal | None, keep: int = 0) -> tuple[str, str]:
    """Two values with equally many decimals; a long average is cut where they still differ."""
    stated = [trimmed(value, keep) for value in (first, second) if value is not None]
    longest = max(map(decimals, stated), default=0)
    places = min(longest, _USUAL_PLACES)
    while places < longest and _distinct(stated, places) < _distinct(stated, longest):
        places += 1
    ours, theirs = (None if v is None else round_half_up(v, places) for v in (first, second))
    return number(ours), number(theirs)


def _distinct(values: list[Decimal], places: int) -> int:
    return len({Decimal(0), *(round_half_up(value, places) for value in values)})


def percent(value: Decimal) -> str:
    return number(value) + ("\u00a0%" if language() == "ru" else "%")


def share_of(deviation: Decimal, nav: Decimal, threshold: Decimal) -> str:
    """The deviation as a percent of NAV, never rounded onto the threshold or down to zero."""
    if not nav:
        return NOT_STATED
    share, places = abs(Fraction(deviation) / Fraction(nav)) * 100, _PERCENT_PLACES
    places = max(places, decimals(threshold))
    smallest = Decimal(1).scaleb(-places)
    if 0 < share < smallest:
        return "<\u00a0" + percent(smallest)
    while share != threshold and round_half_up(share, places) == threshold:
        places += 1
    return percent(round_half_up(share, places))


def day(date: dt.date | None) -> str:
    if date is None:
        return NOT_STATED
    return f"{date:%d.%m.%Y}" if language() == "ru" else date.isoformat()


def moment(at: dt.datetime | None) -> str:
    return f"{day(moscow_date(at))} {at.astimezone(MOSCOW):%H:%M}" if at else NOT_STATED
