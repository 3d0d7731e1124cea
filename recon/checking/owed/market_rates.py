"""The market interest rate for a contract: the Bank's monthly average, moved with the key rate."""

import datetime as dt
from fractions import Fraction

from recon.checking.working import Say, Working
from recon.core.rules.calendar import DAY, add_months
from recon.core.rules.valuation import Deposits
from recon.i18n import later
from recon.market.data import CBR, KEY_RATE

# The averages come out about two months late; an older one means that the data is stale.
_OLDEST_MONTHS = 3
_NO_ADJUSTMENT = Deposits(interest="inside")


def market_rate(
    working: Working, kind: str, start: dt.date, due: dt.date, *, at_start: bool = False
) -> Fraction | Say:
    """In percent, or what is missing. The line's own figure is the last resort."""
    rule = working.rules.deposits or _NO_ADJUSTMENT
    key_day = working.date if rule.follows_key_rate and not at_start else start
    found = _official(working, kind, start, (due - start).days, key_day)
    if isinstance(found, Say) and (stated := working.facts.market_rate) is not None:
        working.explain(
            Say(later("The market rate, {rate}%, is taken as the line states it."), rate=stated)
        )
        return Fraction(stated)
    return found


def _official(
    working: Working, kind: str, start: dt.date, days: int, key_day: dt.date
) -> Fraction | Say:
    rule, currency, month = (
        working.rules.deposits or _NO_ADJUSTMENT,
        working.currency,
        start.replace(day=1),
    )
    terms = sorted(int(part) for part in working.market.parts(currency, kind) if part)
    # A term of exactly a year may have 366 days.
    term = next((str(longest) for longest in terms if days <= longest + (longest >= 365)), None)
    point = working.market.latest([currency], kind, month - DAY, CBR, term) if term else None
    if point is None or point.date < add_months(month, -_OLDEST_MONTHS):
        return Say(
            later(
                "The Bank of Russia's average rate ({name}) for the months before {date} is "
                "missing."
            ),
            name=kind,
            date=start,
        )
    rate = Fraction(point.value)
    working.explain(
        Say(
            later("The market rate starts from the average of {rate}% for the month of {date}."),
            rate=rate,
            date=point.date,
        )
    )
    if currency != "RUB":
        return rate
    days_of_key = add_months(point.date, 1) - DAY, key_day
    then, now = (_key_rate(working, day) for day in days_of_key)
    if then is None or now is None:
        return Say(later("The key rate on {date} is missing."), date=days_of_key[then is not None])
    if then != now:
        working.explain(
            Say(later("The key rate has since moved from {then}% to {now}%."), then=then, now=now)
        )
    return rate + now - then if rule.key_rate == "additive" else rate * now / then


def _key_rate(working: Working, day: dt.date) -> Fraction | None:
    """A table that stops earlier cannot show that the rate has not changed since."""
    point = working.market.latest([KEY_RATE], KEY_RATE, day)
    if point is None:
        return None
    if working.context.has_working_day(point.date + DAY, day):
        last = working.market.dates([KEY_RATE], KEY_RATE)[-1]
        if last < day or not working.market.at([KEY_RATE], KEY_RATE, last):
            return None
    return Fraction(point.value)
