"""The fee reserve, from the fund's fee rates and its earlier NAVs."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from recon.checking.working import Say, Working, left_to_judgement
from recon.core.money import exact, total
from recon.core.rules.calendar import DAY, add_months, is_nav_date
from recon.core.rules.reserve import PARTS, Accrued, MissingNavError, Reserve, parts_of
from recon.core.statements.facts import NO_FACTS, Nature
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.statement import Kind, Line, nav_of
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
        reserve = Reserve(fees, context.calendar)
        try:
            accrued = reserve.solve(working.date, before_reserve, _history(working, reserve))
        except MissingNavError as error:
            working.lack(
                NAME, fees, Say(later("The fund's NAV on {date} is missing."), date=error.day)
            )
        else:
            due = [
                _accrued_for(line, own, accrued, alone=len(lines) == 1)
                for line, own in zip(lines, parts, strict=True)
            ]
            _set_balance(working, list(zip(lines, due, strict=True)))


def _accrued_for(
    line: Line, parts: tuple[Nature, ...], accrued: Accrued, *, alone: bool
) -> Decimal:
    """A fund's only reserve line may be named after one part, and hold both."""
    facts, readings = line.facts or NO_FACTS, [total(accrued[part] for part in parts)]
    if alone and facts.nature is None:
        readings.append(total(accrued.values()))
    return min(readings, key=lambda amount: abs(amount - line.booked - (facts.fees_charged or 0)))


def _history(working: Working, reserve: Reserve) -> dict[dt.date, Decimal]:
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
    months = {(day.year, day.month) for day in navs}
    # A NAV is carried over days that have none, but not over one that is merely unknown.
    for day in reserve.days_needed(working.date):
        if day not in navs and is_nav_date(day, context.procedure):
            raise MissingNavError(day)
        # Even without a schedule, there is a NAV in every month.
        if day.month < working.date.month and (day.year, day.month) not in months:
            raise MissingNavError(add_months(day.replace(day=1), 1) - DAY)
    return navs


def _set_balance(working: Working, due: list[tuple[Line, Decimal]]) -> None:
    fees, charged = working.context.procedure.fees, working.facts.fees_charged
    accrued = next((amount for line, amount in due if line is working.line), Decimal(0))
    # A charge that one part does not state changes the base of both.
    if any(
        (line.facts or NO_FACTS).fees_charged is None and line.booked < amount - ROUNDING_LIMIT
        for line, amount in due
    ):
        sentence = Say(
            later(
                "The year's accruals come to {accrued}; a reserve line does not state the fees "
                "charged "
                "to them (`fees_charged`)."
            ),
            accrued=accrued,
        )
        working.lack(NAME, fees, sentence)
        return
    if charged is None:
        working.explain(Say(later("The line states no fees charged to the reserve.")))
    sentence = Say(
        later("The year's accruals come to {accrued}, less fees charged of {charged}."),
        accrued=accrued,
        charged=charged or Decimal(0),
    )
    working.set_principal(NAME, fees, sentence, Fraction(accrued - (charged or 0)))
