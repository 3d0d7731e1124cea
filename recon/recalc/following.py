"""The test on each date of a period, and what follows from it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon import __version__
from recon.core.comparison.dispute import final_test
from recon.core.comparison.threshold import limit_of, limit_used
from recon.core.money import KOPECK, ZERO, decimals, exact, trimmed
from recon.core.results.comparison import Discrepancy, Result, Verdict
from recon.core.results.recalculation import (
    Compensation,
    Correction,
    DateTest,
    Period,
    Recalculation,
    Register,
    StatedError,
)
from recon.core.rules.calendar import add_working_days, days_between, is_nav_date
from recon.core.rules.procedure import Precision, Procedure
from recon.core.statements.statement import Kind, Notice, Statement, folded
from recon.recalc import compensation
from recon.recalc.deriving import DERIVED
from recon.recalc.earlier import Earlier, with_errors
from recon.recalc.fees import fee_effects
from recon.wording.pairing import worded


class Inquiry(Struct, frozen=True, kw_only=True):
    """All that a recalculation takes beside the statements."""

    rules: Procedure
    detected_on: dt.date
    booked_on: dt.date
    # Applied on top of the correct statements.
    errors: tuple[StatedError, ...] = ()
    register: Register | None = None
    # The dates asked about, where they reach beyond the statements.
    asked: Period | None = None
    # Dates known to have a NAV, although no statements are given for them.
    unsettled: tuple[dt.date, ...] = ()
    earlier: tuple[Earlier, ...] = ()
    # The number of the one that this replaces, if its compensation is recorded as paid.
    replaces_paid: int | None = None
    # Whether no line is open: the parties have agreed these dates, or both series are one book.
    is_paired: bool = False


@exact
def recalculate(
    used: Sequence[Statement],
    correct: Sequence[Statement],
    inquiry: Inquiry,
    advance: Callable[[], object] = int,
) -> Recalculation:
    """The two series have the same dates, in order. `advance` is called after each."""
    rules, register = inquiry.rules, inquiry.register
    used, correct = with_errors(used, correct, inquiry.earlier, inquiry.errors, rules)
    results = []
    for ours, theirs in zip(used, correct, strict=True):
        result = final_test(ours, theirs, _as_published(rules, ours, theirs), inquiry.detected_on)
        if inquiry.is_paired and result.verdict_if_agreed is Verdict.RECALCULATION:
            result = replace(result, verdict=Verdict.RECALCULATION)
        results.append(result.as_agreed)
        advance()
    dates = tuple(map(_date_test, results))
    deviating, required = (
        [test.date for test in dates if test.deviates],
        any(test.breached for test in dates),
    )
    fees, warnings = fee_effects(used, correct, rules)
    schedule: list[Compensation] = []
    if register:
        compensation.require_unit_values(register, dates)
    if register and not register.operations:
        warnings.append(Notice("no_operations"))
    if register and required:
        settled = {t.date for t in dates for e in inquiry.earlier if e.has_recalculated(t.date)}
        schedule, remarks = compensation.compensate(register, dates, settled)
        warnings += remarks
    followed = inquiry.asked or Period(dates[0].date, dates[-1].date)
    undecided = not required and any(test.undecided for test in dates)
    codes = {
        e.number: "earlier_outdated" if e.is_outdated else "takes_earlier" for e in inquiry.earlier
    }
    warnings += (Notice(code, {"number": str(number)}) for number, code in sorted(codes.items()))
    if inquiry.replaces_paid:
        warnings.append(Notice("replaces_paid", {"number": str(inquiry.replaces_paid)}))
    due = add_working_days(inquiry.detected_on, rules.deadlines.notify_days, rules.calendar)
    return Recalculation(
        required=required,
        fund=results[0].fund,
        currency=results[0].currency,
        period=Period(deviating[0], deviating[-1]) if required else None,
        followed=followed,
        missing_dates=_missing(followed, dates, inquiry),
        dates=dates,
        corrections=_corrections(results),
        fees=tuple(fees),
        owed=compensation.owed_in(schedule) if register else None,
        accounts=compensation.by_account(schedule),
        compensation=schedule,
        operations_file=register.file if register else None,
        stated_errors=inquiry.errors,
        warnings=(*_loose_ends(results, dates), *warnings),
        detected_on=inquiry.detected_on,
        booked_on=inquiry.booked_on,
        notify_by=due if required else None,
        notify_by_if_refused=due if undecided else None,
        undecided=undecided,
        proposals=worded({p.id: p for result in results for p in result.proposals}.values()),
        alone=tuple(r.rest_left_alone for r in results if r.verdict is Verdict.UNDECIDED),
        rules=rules,
        product_version=__version__,
    )


def _as_published(rules: Procedure, *statements: Statement) -> Procedure:
    """A unit value that only one statement gives sets the precision of the other's."""
    stated = [decimals(trimmed(s.unit_value)) for s in statements if s.unit_value is not None]
    places = max([rules.precision.unit_value, *(stated if len(stated) == 1 else ())])
    return replace(rules, precision=Precision(places))


def _date_test(result: Result) -> DateTest:
    test, files = result.threshold, result.files
    return DateTest(
        date=result.date,
        deviates=bool(
            test.nav_deviation or test.largest_item_deviation or result.unit_value.difference
        ),
        breached=result.verdict is Verdict.RECALCULATION,
        undecided=result.verdict is Verdict.UNDECIDED,
        nav_used=result.nav.manager,
        nav_correct=result.nav.depository,
        nav_deviation=result.nav.difference,
        largest_item_deviation=test.largest_item_deviation,
        limit=test.limit,
        limit_used=limit_used(test),
        unit_value_used=result.unit_value.manager,
        unit_value_correct=result.unit_value.depository,
        used_file=files.manager,
        correct_file=None if files.depository == DERIVED else files.depository,
    )


def _missing(followed: Period, dates: Sequence[DateTest], inquiry: Inquiry) -> tuple[dt.date, ...]:
    expected = {
        day
        for day in days_between(followed.first, followed.last)
        if is_nav_date(day, inquiry.rules)
    }
    return tuple(sorted((expected | set(inquiry.unsettled)) - {test.date for test in dates}))


def _corrections(results: Sequence[Result]) -> tuple[Correction, ...]:
    seen: dict[tuple[Kind, str], dict[dt.date, Discrepancy]] = defaultdict(dict)
    for result in results:
        for item in filter(lambda item: item.difference, result.items):
            seen[item.kind, folded(item.id)][result.date] = item
    corrections = [
        Correction(
            id=(last := items[max(items)]).id,
            kind=last.kind,
            name=last.name,
            period=Period(min(items), max(items)),
            largest_deviation=max((item.difference for item in items.values()), key=abs),
            adjustment=-last.difference if results[-1].date in items else ZERO,
        )
        for items in seen.values()
    ]
    return tuple(
        sorted(corrections, key=lambda found: (-abs(found.largest_deviation), found.kind, found.id))
    )


def _loose_ends(results: Sequence[Result], dates: Sequence[DateTest]) -> Iterator[Notice]:
    for code, test in (("deviates_at_start", dates[0]), ("deviates_at_end", dates[-1])):
        if test.deviates:
            yield Notice(code, {"date": test.date.isoformat()})
    mispriced = [
        test.date
        for test, result in zip(dates, results, strict=True)
        if not test.breached and _is_mispriced(result)
    ]
    if mispriced:
        yield Notice(
            "unit_value_departs", {"date": mispriced[0].isoformat(), "count": str(len(mispriced))}
        )
    faulty = [r.date for r in results if any(found.side == "depository" for found in r.findings)]
    if faulty:
        yield Notice(
            "correct_does_not_add_up", {"date": faulty[0].isoformat(), "count": str(len(faulty))}
        )


def _is_mispriced(result: Result) -> bool:
    """By more than a NAV below the threshold could explain: wrong units, or a slip in typing."""
    excess, correct = (
        abs(result.unit_value.difference or ZERO),
        result.unit_value.depository or Decimal(0),
    )
    return excess > limit_of(correct, result.rules) + KOPECK
