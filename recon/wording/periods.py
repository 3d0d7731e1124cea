"""A recalculation as sentences and tables, alike in every output."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from recon.core.results.recalculation import (
    DateTest,
    Dealing,
    FeeEffect,
    Period,
    Recalculation,
    StatedError,
)
from recon.core.rules.calendar import VERIFIED_YEARS
from recon.core.statements.statement import Notice
from recon.i18n import _, later
from recon.wording.figures import day, money, number, pair, percent, share_of
from recon.wording.names import KINDS, field_name, in_sentence, rows, term
from recon.wording.verdicts import notification_row

DEALINGS = {
    Dealing.ISSUE: later("issue"),
    Dealing.REDEMPTION: later("redemption"),
    Dealing.EXCHANGE_IN: later("exchange in"),
    Dealing.EXCHANGE_OUT: later("exchange out"),
}
WARNINGS = {
    "deviates_at_start": later(
        "The deviation is there on the first date, {date}; earlier dates were not tested."
    ),
    "deviates_at_end": later(
        "The deviation is still there on the last date, {date}; later dates were not tested."
    ),
    "correct_does_not_add_up": later(
        "Correct statements whose totals do not follow from their lines: {count}, the first on "
        "{date}."
    ),
    "unit_value_departs": later(
        "Dates on which NAV passes the test but the unit value is wrong by more than the "
        "threshold: {count}, the first on {date}. Check the units, and the operations of those "
        "dates."
    ),
    "no_operations": later("The file of operations has no rows, so no compensation was found."),
    "takes_earlier": later(
        "The corrections of recalculation No. {number} are taken into account. What it has "
        "compensated is not counted again."
    ),
    "earlier_outdated": later(
        "Recalculation No. {number} compensates some of these dates on other figures. What it "
        "gives for them has not been deducted here."
    ),
    "replaces_paid": later(
        "This replaces recalculation No. {number}, whose compensation is recorded as paid. What "
        "was paid has not been deducted here."
    ),
    "no_fee_rates": later(
        "The rulebook's settings have no fee rates, so the effect on the fee reserve is unverified."
    ),
    "reserve_departs": later(
        "On {date} the statements' reserves differ by {amount}, but the rulebook's formula gives "
        "{expected}."
    ),
    "amount_not_net": later(
        "Operations whose amount is not their units at the value used: {count} (rows {rows}). An "
        "amount must be net "
        "of premiums and discounts, and a date that of the unit value."
    ),
}
_MOST_DATES = 40


class Table(Struct, frozen=True):
    """Columns from `figures` on hold figures; the rows numbered in `marked` reach the threshold."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    figures: int = 1
    marked: frozenset[int] = frozenset()
    note: str = ""


def span(period: Period) -> str:
    return " – ".join(map(day, sorted({period.first, period.last})))


def part_of(fee: FeeEffect) -> str:
    return term(fee.part) if fee.part else _("the whole reserve")


def headline(found: Recalculation) -> str:
    if found.period:
        return _("NAV must be recalculated for {period}", period=span(found.period))
    if found.undecided:
        return _("Undecided: the test awaits the pairing of lines")
    if found.missing_dates:
        return _(
            "Unverified: the threshold is not reached on the dates given, but some are missing"
        )
    if any(notice.code == "unit_value_departs" for notice in found.warnings):
        return _("NAV need not be recalculated, but the unit value was wrong")
    return _("NAV need not be recalculated")


def grounds(found: Recalculation) -> list[str]:
    breached = [test.date for test in found.dates if test.breached]
    facts = {"threshold": percent(found.rules.threshold.percent), "period": span(found.followed)}
    if breached:
        message = later(
            "The {threshold} threshold is first reached on {date}; dates that reach it: {count} "
            "of {total}."
        )
        sentences = [
            _(message, date=day(breached[0]), count=len(breached), total=len(found.dates), **facts)
        ]
    elif found.deviating:
        sentences = [
            _(
                "The error was followed through {period}, and stayed under the {threshold} "
                "threshold.",
                **facts,
            )
        ]
    else:
        sentences = [_("No deviation was found in {period}.", **facts)]
    if found.proposals:
        sentences.append(
            _(
                "This takes the proposed groups of lines ({count}) as agreed. Dates that would "
                "reach the threshold only if they were refused: {dates}.",
                count=len(found.proposals),
                dates=sum(test.undecided for test in found.dates),
            )
        )
    if missing := found.missing_dates:
        named = ", ".join(map(day, missing[:_MOST_DATES])) + "…" * (len(missing) > _MOST_DATES)
        sentences.append(
            _(
                "NAV dates not tested, for want of figures ({count}): {dates}.",
                count=len(missing),
                dates=named,
            )
        )
    return sentences


def deadlines(found: Recalculation) -> list[tuple[str, str]]:
    label, due = notification_row(found.notify_by, found.notify_by_if_refused)
    if found.required and not found.notify_by:
        due = _("already sent for the dates that reach the threshold")
    elif found.missing_dates and not (found.notify_by or found.notify_by_if_refused):
        due = _("not known until the missing dates are tested")
    return [
        (_("Discrepancy detected"), day(found.detected_on)),
        (_("Corrections to be booked on"), day(found.booked_on)),
        (label, due),
    ]


def remarks(found: Recalculation) -> list[str]:
    texts = [*map(_stated, found.stated_errors[:_MOST_DATES]), *map(warning_text, found.warnings)]
    if found.required and found.owed is None:
        texts.append(_("No operations were given, so compensation has not been worked out."))
    if found.notify_by and found.notify_by.year not in VERIFIED_YEARS:
        texts.append(
            _("The moved days off of that year are not known, so these dates are unverified.")
        )
    return texts


def warning_text(notice: Notice) -> str:
    facts = dict(notice.facts)
    facts |= {name: money(Decimal(facts[name])) for name in ("amount", "expected") if name in facts}
    facts |= {name: day(dt.date.fromisoformat(facts[name])) for name in {"date"} & facts.keys()}
    return _(WARNINGS[notice.code], rows=rows(notice.places), **facts)


def _stated(error: StatedError) -> str:
    field = next((f for f in ("price", "quantity", "value") if getattr(error, f) is not None), None)
    what = _("overstated by {amount}", amount=money(error.difference))
    if field:
        what = _(
            "{field} should be {figure}",
            field=in_sentence(field_name(field)),
            figure=number(getattr(error, field)),
        )
    when = (
        span(Period(error.first, error.last))
        if error.last
        else _("from {date}", date=day(error.first))
    )
    return _("Stated error: {id}, {period}: {what}.", id=error.id, period=when, what=what)


def dates_table(found: Recalculation, tests: list[DateTest]) -> Table:
    threshold, places = found.rules.threshold.percent, found.rules.precision.unit_value
    return Table(
        _("The test on each date"),
        [
            _("Date"),
            _("NAV used"),
            _("Correct NAV"),
            _("NAV deviation"),
            _("Largest share of NAV"),
            _("Unit value used"),
            _("Correct unit value"),
        ],
        [
            [
                day(test.date),
                money(test.nav_used),
                money(test.nav_correct),
                money(test.nav_deviation, signed=True),
                "* " * test.breached
                + share_of(
                    max(test.nav_deviation.copy_abs(), test.largest_item_deviation),
                    test.nav_correct,
                    threshold,
                ),
                *pair(test.unit_value_used, test.unit_value_correct, keep=places),
            ]
            for test in tests
        ],
        marked=frozenset(index for index, test in enumerate(tests) if test.breached),
        note=_(
            "The share is the larger of the NAV's and an item's deviation; * marks the threshold "
            "reached."
        ),
    )


def all_tables(found: Recalculation, most_corrections: int) -> list[Table]:
    return [*consequences(found, most_corrections), dates_table(found, found.deviating)]


def consequences(found: Recalculation, most: int) -> list[Table]:
    """Compensation, fees and corrections: those that there are."""
    owed, shown = found.owed if found.required else None, found.corrections[:most]
    tables = [
        Table(
            _("Compensation"),
            [_("Figure"), found.currency],
            [
                [_("Owed to holders"), money(owed.to_holders)],
                [_("Owed to the fund"), money(owed.to_fund)],
            ]
            if owed
            else [],
            note=_(
                "Operations at a wrong unit value: {count}; accounts: {accounts}. The two totals "
                "are not netted.",
                count=owed.operations if owed else 0,
                accounts=len(found.accounts),
            ),
        ),
        Table(
            _("Fees over-accrued (+) or under-accrued (−)"),
            [
                _("Part of the reserve"),
                _("For the year up to"),
                _("Deviation of average annual NAV"),
                _("Over-accrued"),
            ],
            [
                [
                    part_of(fee),
                    day(fee.date),
                    money(fee.average_nav_deviation, signed=True),
                    money(fee.over_accrued, signed=True),
                ]
                for fee in found.fees
            ],
        ),
        Table(
            _("Corrections ({shown} of {total})", shown=len(shown), total=len(found.corrections)),
            [_("Item"), _("Dates"), _("Largest deviation"), _("To book")],
            [
                [
                    f"{(c.name or c.id)[:160]} ({in_sentence(_(KINDS[c.kind]))})",
                    span(c.period),
                    money(c.largest_deviation, signed=True),
                    money(c.adjustment, signed=True),
                ]
                for c in shown
            ],
            figures=2,
            note=_(
                "To be booked on {date}, by the figures of {last}. Earlier statements stay as they "
                "were.",
                date=day(found.booked_on),
                last=day(found.dates[-1].date),
            ),
        ),
    ]
    return [table for table in tables if table.rows]
