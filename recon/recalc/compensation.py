"""What holders who dealt at a wrong unit value are owed, or owe."""

import datetime as dt
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from recon.core.money import KOPECK, ZERO, decimals, exact, round_half_up
from recon.core.results.recalculation import (
    Compensation,
    DateTest,
    Dealing,
    Operation,
    Owed,
    Register,
)
from recon.core.statements.statement import Notice
from recon.i18n import _
from recon.problems import BadInputError, Problem
from recon.wording.figures import day

_INCOMING = (Dealing.ISSUE, Dealing.EXCHANGE_IN)
_UNIT_PLACES = 5
_MOST_PLACES_SHOWN = 5


def require_unit_values(register: Register, dates: Sequence[DateTest]) -> None:
    require_dates(register, {t.date for t in dates if t.unit_value_used and t.unit_value_correct})


def require_dates(register: Register, priced: Container[dt.date]) -> None:
    expected = _("a date that has a unit value, both used and correct")
    problems = [
        Problem(
            code="no_unit_value",
            file=register.file.name,
            sheet=found.place.sheet,
            row=found.place.row,
            column="date",
            found=day(found.date),
            expected=expected,
        )
        for found in register.operations
        if found.date not in priced
    ]
    if problems:
        raise BadInputError(problems)


@exact
def compensate(
    register: Register, dates: Sequence[DateTest], settled: Container[dt.date] = ()
) -> tuple[list[Compensation], list[Notice]]:
    """For the operations at a unit value that was wrong; the others were priced rightly.

    An earlier recalculation has brought the operations of the `settled` dates to the value used.
    """
    wrong = {
        test.date: (test.unit_value_used, test.unit_value_correct)
        for test in dates
        if test.unit_value_used
        and test.unit_value_correct
        and test.unit_value_used != test.unit_value_correct
    }
    affected = [found for found in register.operations if found.date in wrong]
    schedule = [_compensation(x, *wrong[x.date], is_settled=x.date in settled) for x in affected]
    odd = [
        found.place
        for found in affected
        if found.date not in settled and not _was_dealt_at(found, wrong[found.date][0])
    ]
    facts = {"count": str(len(odd))}
    return schedule, [Notice("amount_not_net", facts, tuple(odd[:_MOST_PLACES_SHOWN]))] * bool(odd)


def _compensation(
    operation: Operation, used: Decimal, correct: Decimal, *, is_settled: bool
) -> Compensation:
    paid = operation.units * used if is_settled else operation.amount
    overpaid = paid - operation.units * correct
    owed = overpaid if operation.type in _INCOMING else -overpaid
    places = max(_UNIT_PLACES, decimals(operation.units))
    return Compensation(
        account=operation.account,
        date=operation.date,
        type=operation.type,
        units=operation.units,
        amount=operation.amount,
        unit_value_used=used,
        unit_value_correct=correct,
        units_owed_to_holder=round_half_up(Fraction(owed) / Fraction(correct), places),
        owed_to_holder=round_half_up(owed),
        row=operation.place.row,
    )


def _was_dealt_at(operation: Operation, unit_value: Decimal) -> bool:
    """To within the rounding of the units and of the money."""
    return (
        abs(operation.amount - operation.units * unit_value)
        <= abs(unit_value).scaleb(-_UNIT_PLACES) + KOPECK
    )


@exact
def owed_in(schedule: Iterable[Compensation]) -> Owed:
    amounts = [found.owed_to_holder for found in schedule]
    return Owed(
        len(amounts),
        sum((a for a in amounts if a > 0), ZERO),
        sum((-a for a in amounts if a < 0), ZERO),
    )


def by_account(schedule: Iterable[Compensation]) -> dict[str, Owed]:
    accounts = defaultdict(list)
    for found in schedule:
        accounts[found.account].append(found)
    return {account: owed_in(accounts[account]) for account in sorted(accounts)}
