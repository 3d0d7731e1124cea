"""The fee reserve, from the fund's fee rates and its earlier NAVs."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from recon.checking.working import Say, Working, left_to_judgement
from recon.core.calendar import is_nav_date
from recon.core.facts import NO_FACTS
from recon.core.money import exact, total
from recon.core.reserve import PARTS, MissingNavError, Reserve, parts_of
from recon.core.statement import Kind, nav_of
from recon.core.terms import ROUNDING_LIMIT
from recon.i18n import later

NAME = "reserve"


@exact
def value_reserve(working: Working) -> None:
    context, fees = working.context, working.context.procedure.fees
    if fees is None:
        left_to_judgement(working, NAME, open_ended=False)
        return
    lines = [
        line
        for line in context.statement.lines
        if line.kind is Kind.FEE_RESERVE and line.recognized
    ]
    parts = [parts_of(line, len(lines)) for line in lines]
    if not fees.rates:
        working.lack(NAME, fees, Say(later("The rulebook's settings have no fee rates.")))
    elif sorted(part for own in parts for part in own) not in (
        [*PARTS],
        [PARTS[0]],
        [PARTS[1]],
    ) or not all(parts):
        working.lack(
            NAME,
            fees,
            Say(later("The reserve must be one line, or one for each part with its `nature`.")),
        )
    else:
        charged = total((line.facts or NO_FACTS).fees_charged or Decimal(0) for line in lines)
        before_reserve = nav_of(context.statement) + total(line.booked for line in lines) + charged
        try:
            accrued = Reserve(fees, context.calendar).solve(
                working.date, before_reserve, _history(working)
            )
        except MissingNavError as error:
            working.lack(
                NAME, fees, Say(later("The fund's NAV on {date} is missing."), date=error.day)
            )
        else:
            _set_balance(
                working, total(accrued[part] for part in parts_of(working.line, len(lines)))
            )


def _history(working: Working) -> dict[dt.date, Decimal]:
    context, names = working.context, [working.context.statement.fund, ""]
    dates = [
        day
        for day in working.market.dates(names, "nav")
        if working.date.year - 1 <= day.year and day < working.date
    ]
    needed = [day for day in dates if day.year < working.date.year][-1:] + [
        d for d in dates if d.year == working.date.year
    ]
    navs = {day: point.value for day in needed if (point := working.market.at(names, "nav", day))}
    # A NAV is carried over days that have none, but not over one that is merely unknown.
    for day in (
        Reserve(fees, context.calendar).days_needed(working.date)
        if (fees := context.procedure.fees)
        else ()
    ):
        if day not in navs and is_nav_date(day, context.procedure):
            raise MissingNavError(day)
    return navs


def _set_balance(working: Working, accrued: Decimal) -> None:
    fees, charged = working.context.procedure.fees, working.facts.fees_charged
    if charged is None and working.line.booked < accrued - ROUNDING_LIMIT:
        sentence = Say(
            later(
                "The year's accruals come to {accrued}; the line does not state the fees charged "
                "to them (`fees_charged`)."
            ),
            accrued=accrued,
        )
        working.lack(NAME, fees, sentence)
        return
    if charged is None:
        working.assume(Say(later("The line states no fees charged to the reserve.")))
    sentence = Say(
        later("The year's accruals come to {accrued}, less fees charged of {charged}."),
        accrued=accrued,
        charged=charged or Decimal(0),
    )
    working.set_principal(NAME, fees, sentence, Fraction(accrued - (charged or 0)))
