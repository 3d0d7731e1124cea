"""Fees accrued on a wrong average annual NAV."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal

from recon.core.money import as_money, exact, plain, round_half_up, total
from recon.core.results.recalculation import FeeEffect
from recon.core.rules.procedure import Procedure
from recon.core.rules.reserve import PARTS, Reserve
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.statement import Kind, Notice, Statement, nav_of


def reserve_of(rules: Procedure) -> Reserve | None:
    return Reserve(rules.fees, rules.calendar) if rules.fees and rules.fees.rates else None


def known_navs(
    series: Sequence[Statement], earlier: Decimal | None = None
) -> dict[dt.date, Decimal]:
    """The NAVs before a series are the same as used and as corrected, and so cancel out of any
    difference between the two. One figure can stand in for them all.
    """
    stand_in = nav_of(series[0]) if earlier is None else earlier
    return {dt.date.min: stand_in} | {statement.date: nav_of(statement) for statement in series}


@exact
def fee_effects(
    used: Sequence[Statement], correct: Sequence[Statement], rules: Procedure
) -> tuple[list[FeeEffect], list[Notice]]:
    """For each year, on its last date here: the reserve starts again from nothing in January."""
    reserve, effects, warnings = reserve_of(rules), [], []
    navs = known_navs(used), known_navs(correct, nav_of(used[0]))
    year_ends = {ours.date.year: (ours, theirs) for ours, theirs in zip(used, correct, strict=True)}
    for ours, theirs in year_ends.values():
        booked = as_money(_reserved(ours) - _reserved(theirs))
        if reserve is None:
            effects += [
                FeeEffect(
                    date=ours.date, part=None, over_accrued=booked, average_nav_deviation=None
                )
            ] * bool(booked)
            continue
        effects += (found := list(_by_formula(reserve, ours.date, *navs)))
        expected = total(effect.over_accrued for effect in found)
        if abs(expected - booked) > ROUNDING_LIMIT:
            facts = {
                "date": ours.date.isoformat(),
                "amount": plain(booked),
                "expected": plain(expected),
            }
            warnings.append(Notice("reserve_departs", facts))
    if reserve is None and navs[0] != navs[1] and any(map(_reserved, used)):
        warnings.append(Notice("no_fee_rates"))
    return effects, warnings


def _reserved(statement: Statement) -> Decimal:
    return total(line.booked for line in statement.lines if line.kind is Kind.FEE_RESERVE)


def _by_formula(
    reserve: Reserve, date: dt.date, used: dict[dt.date, Decimal], correct: dict[dt.date, Decimal]
) -> Iterator[FeeEffect]:
    average = round_half_up(reserve.average_nav(date, used) - reserve.average_nav(date, correct))
    before, after = reserve.on_known_navs(date, used), reserve.on_known_navs(date, correct)
    for part in PARTS:
        if excess := before[part] - after[part]:
            yield FeeEffect(
                date=date, part=part, over_accrued=excess, average_nav_deviation=average
            )
