"""The corrected statements, derived from those used and from errors that are stated once."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from recon.core.money import decimals, exact, round_half_up, total
from recon.core.results.recalculation import StatedError
from recon.core.rules.procedure import Procedure
from recon.core.rules.reserve import PARTS, Accrued, Reserve, parts_of
from recon.core.statements.faces import MOST_COUPON, may_lack_face, with_implied_face
from recon.core.statements.lots import local_amount, unit_price, unit_rate
from recon.core.statements.statement import (
    Kind,
    Line,
    SourceFile,
    Statement,
    balance_of,
    folded,
    nav_of,
)
from recon.i18n import _
from recon.problems import BadInputError, Problem
from recon.recalc.fees import known_navs, reserve_of
from recon.wording.figures import day
from recon.wording.names import term

# Stands for the file of a statement that no one has uploaded.
DERIVED = SourceFile("", "")


@exact
def derive(
    base: Sequence[Statement], errors: Sequence[StatedError], rules: Procedure
) -> list[Statement]:
    """`base` is in order of date. With the fund's fee rates, the reserve follows the errors."""
    if idle := [error for error in errors if not any(_covers(error, s.date) for s in base)]:
        expected = _("dates that at least one statement lies between")
        raise BadInputError(_problem(error, "from", day(error.first), expected) for error in idle)
    reserve, navs = reserve_of(rules), known_navs(base)
    corrected_navs, corrected = dict(navs), []
    effective: set[StatedError] = set()
    for statement in base:
        lines = list(statement.lines)
        own = [error for error in errors if _covers(error, statement.date)]
        applied: dict[int, list[StatedError]] = {}
        # A price before a quantity, which is valued at it.
        for error in sorted(own, key=lambda error: (error.price is None, error.quantity is None)):
            before = list(lines)
            earlier = applied.setdefault(_apply(error, lines, statement), [])
            _refuse_overlap(error, earlier, statement.date)
            earlier.append(error)
            if [line.booked for line in lines] != [line.booked for line in before]:
                effective.add(error)
        found = _with_lines(statement, lines, rules)
        if reserve and _reserves(lines) == _reserves(statement.lines):
            knock_on = _knock_on(reserve, statement, nav_of(found), navs, corrected_navs)
            found = _with_lines(statement, _with_accruals(lines, knock_on), rules)
        corrected_navs[statement.date] = nav_of(found)
        corrected.append(found)
    if idle := [error for error in errors if error not in effective]:
        expected = _("a figure that changes the item's value on at least one date")
        raise BadInputError(_problem(error, "id", error.id, expected) for error in idle)
    return corrected


def _refuse_overlap(error: StatedError, earlier: list[StatedError], date: dt.date) -> None:
    """Only a price and a quantity can both be true of one item."""
    for other in earlier:
        if other.price is None or error.quantity is None:
            expected = _(
                "one error for an item on a date, but row {row} also covers {date}",
                row=other.place.row,
                date=day(date),
            )
            raise BadInputError([_problem(error, "from", day(error.first), expected)])


def _reserves(lines: Sequence[Line]) -> list[Line]:
    """Where an error states the reserve itself, that figure stands."""
    return [line for line in lines if line.kind is Kind.FEE_RESERVE]


def _covers(error: StatedError, date: dt.date) -> bool:
    return error.first <= date <= (error.last or date)


def _problem(error: StatedError, column: str, found: str, expected: str) -> Problem:
    place = error.place
    return Problem(
        code="stated_error",
        file=place.file,
        sheet=place.sheet,
        row=place.row,
        column=column,
        found=found,
        expected=expected,
    )


def _apply(error: StatedError, lines: list[Line], statement: Statement) -> int:
    """Gives the index of the item's first line."""

    def refusal(expected: str) -> BadInputError:
        return BadInputError([_problem(error, "id", error.id, expected)])

    wanted, date = folded(error.id), day(statement.date)
    lots = [
        index
        for index, line in enumerate(lines)
        if line.recognized
        and error.kind in (None, line.kind)
        and wanted in map(folded, filter(None, (line.id, line.isin, line.name)))
    ]
    if len({lines[index].kind for index in lots}) > 1:
        raise refusal(_("its kind, since several items have this id on {date}", date=date))
    if not lots:
        if error.kind is None or error.value is None:
            raise refusal(
                _(
                    "an item of the statement of {date}, or the kind and value of one left out",
                    date=date,
                )
            )
        lines.append(Line(error.kind, error.id, value=error.value))
        return len(lines) - 1
    changed = list(_corrected(error, [lines[index] for index in lots], statement.currency))
    if not changed:
        raise refusal(
            _(
                "an item whose quantity and price give its value on {date}, or else a value",
                date=date,
            )
        )
    if error.quantity is not None:
        _scale_interest(lines, [lines[index] for index in lots], error.quantity)
    for index, line in zip(lots, changed, strict=False):
        lines[index] = line
    return lots[0]


def _scale_interest(lines: list[Line], lots: list[Line], quantity: Decimal) -> None:
    factor = Fraction(quantity) / sum(Fraction(lot.quantity or 0) for lot in lots)
    for index, line in enumerate(lines):
        if (
            line.kind is Kind.ACCRUED_INTEREST
            and lots[0].kind is Kind.BOND
            and folded(line.label) == folded(lots[0].label)
        ):
            lines[index] = replace(line, value=round_half_up(Fraction(line.booked) * factor))


def _corrected(error: StatedError, lots: list[Line], currency: str) -> Iterator[Line]:
    """Nothing if the lots lack what it takes. An amount is laid on the first lot."""
    first, booked = lots[0], total(lot.booked for lot in lots)
    held = total(lot.quantity or Decimal(0) for lot in lots)
    if error.price is not None:
        repriced = [_at_price(lot, error.price, currency) for lot in lots]
        yield from filter(None, repriced if all(repriced) else [])
    elif error.quantity is None:
        excess = booked - error.value if error.value is not None else error.difference or 0
        yield replace(first, value=first.booked - excess)
    elif held and all(lot.quantity is not None for lot in lots):
        value = round_half_up(Fraction(booked) * Fraction(error.quantity) / Fraction(held))
        yield replace(
            first,
            quantity=(first.quantity or 0) + error.quantity - held,
            value=first.booked + value - booked,
        )


def _at_price(lot: Line, price: Decimal, currency: str) -> Line | None:
    lot = with_implied_face(lot, currency)
    new = replace(lot, price=price)
    before, after = (local_amount(line, unit_price(line)) for line in (lot, new))
    if lot.price is None or lot.quantity is None or before is None or after is None:
        return None
    rate = unit_rate(lot) or (Fraction(1) if lot.currency in (None, currency) else None)
    if rate is None and not before:
        return None
    rate = rate or Fraction(lot.booked) / before
    if price == lot.price:
        # The price was right, so the error can only be in the value that was made of it.
        return replace(lot, value=round_half_up(after * rate)) if lot.kind is not Kind.BOND else lot
    # The price may be in other units than the value, or than the stated error.
    if abs(before * rate - Fraction(lot.booked)) > abs(before * rate) * MOST_COUPON or (
        may_lack_face(new) and not may_lack_face(lot)
    ):
        return None
    # Whatever else is in the value, such as an unstated coupon, stays in it.
    return replace(
        new, value=lot.booked + round_half_up(after * rate) - round_half_up(before * rate)
    )


def _knock_on(
    reserve: Reserve,
    statement: Statement,
    nav: Decimal,
    navs: dict[dt.date, Decimal],
    corrected_navs: dict[dt.date, Decimal],
) -> Accrued:
    """How much more each part should have accrued. `nav` has the errors mended, the reserve not."""
    date = statement.date
    accrued = total(reserve.on_known_navs(date, navs).values())
    before = reserve.solve(date, nav_of(statement) + accrued, navs)
    after = reserve.solve(date, nav + accrued, corrected_navs)
    return {part: after[part] - before[part] for part in PARTS}


def _with_accruals(lines: list[Line], added: Accrued) -> list[Line]:
    reserves = [
        n for n, line in enumerate(lines) if line.kind is Kind.FEE_RESERVE and line.recognized
    ]
    lines = list(lines)
    for part in filter(added.get, PARTS):
        index = next((n for n in reserves if part in parts_of(lines[n], len(reserves))), None)
        if index is None:
            lines.append(
                Line(
                    Kind.FEE_RESERVE,
                    f"reserve-{part}",
                    name=term(part).capitalize(),
                    value=added[part],
                )
            )
        else:
            lines[index] = replace(lines[index], value=lines[index].booked + added[part])
    return lines


def _with_lines(statement: Statement, lines: list[Line], rules: Procedure) -> Statement:
    if tuple(lines) == statement.lines:
        return statement
    mended = replace(statement, lines=tuple(lines))
    # What no line accounts for stays in the NAV.
    nav = nav_of(statement) + balance_of(mended).net - balance_of(statement).net
    unit_value = None
    if statement.units:
        places = max(rules.precision.unit_value, decimals(statement.unit_value or Decimal(0)))
        unit_value = round_half_up(Fraction(nav) / Fraction(statement.units), places)
    return replace(
        mended,
        nav=nav,
        unit_value=unit_value,
        total_assets=None,
        total_liabilities=None,
        gaps=(),
        file=DERIVED,
    )
