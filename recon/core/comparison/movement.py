"""Today's statements against the last agreed one: what moved NAV, and what looks odd."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from recon.core.comparison.causes import split_by_cause
from recon.core.money import ZERO, as_money, exact, round_half_up, total
from recon.core.pairing.pairs import Pair, pair_books
from recon.core.results.comparison import Cause
from recon.core.results.movement import Driver, Movement, Oddity, Remark
from recon.core.rules.groups import Group
from recon.core.rules.procedure import Procedure, Tolerances
from recon.core.statements.items import book_of
from recon.core.statements.lots import Item
from recon.core.statements.statement import LIABILITIES, SECURITIES, Kind, Side, Statement, nav_of

_DRIVERS = {
    Cause.PRICE: Driver.PRICES,
    Cause.SOURCE: Driver.PRICES,
    Cause.FX: Driver.RATES,
    Cause.ACCRUED: Driver.ACCRUALS,
}
# What a change of amount means for each kind. For the others it is a trade or a flow.
_BY_KIND = {
    **dict.fromkeys((Kind.ACCRUED_INTEREST, Kind.FEE_RESERVE, Kind.FEE_PAYABLE), Driver.ACCRUALS),
    **dict.fromkeys((Kind.REAL_ESTATE, Kind.LEASE_RIGHT, Kind.PROPERTY_RIGHT), Driver.PRICES),
    **dict.fromkeys(SECURITIES, Driver.UNEXPLAINED),
}


@exact
def movement_of(
    previous: Statement, manager: Statement, depository: Statement, rules: Procedure
) -> Movement:
    """`previous` has the depository's names for its lines."""
    pairs = {
        Side.MANAGER: _pairs(manager, previous, rules.all_groups),
        Side.DEPOSITORY: _pairs(depository, previous, ()),
    }
    effects = dict.fromkeys(Driver, ZERO)
    for pair in pairs[Side.DEPOSITORY]:
        for driver, effect in _effects(pair, depository.currency):
            effects[driver] += effect
    before, after, places = nav_of(previous), nav_of(depository), rules.precision.unit_value
    first = last = None
    per_unit: dict[Driver, Decimal] = {}
    if previous.units and (units := depository.units):
        first = round_half_up(Fraction(before) / Fraction(previous.units), places)
        last = round_half_up(Fraction(after) / Fraction(units), places)
        shares = {
            d: round_half_up(Fraction(e) / Fraction(units), places) for d, e in effects.items()
        }
        per_unit = _with_remainder(shares, last - first)
    remarks: dict[Remark, list[Side]] = {}
    for side, own in pairs.items():
        for remark in (r for pair in own for r in _remarks(pair, previous, depository, rules)):
            remarks.setdefault(remark, []).append(side)
    return Movement(
        since=previous.date,
        nav_before=before,
        nav_after=after,
        nav_effects=_with_remainder(effects, as_money(after - before)),
        unit_value_before=first,
        unit_value_after=last,
        unit_effects=per_unit,
        remarks=tuple(
            replace(remark, sides=tuple(dict.fromkeys(remarks[remark])))
            for remark in sorted(remarks, key=lambda r: (r.code, r.id, r.figure))
        ),
    )


def _pairs(today: Statement, previous: Statement, groups: Sequence[Group]) -> list[Pair]:
    """Today's line stands in the manager's place."""
    return pair_books(book_of(today), book_of(previous), groups, today.currency).pairs


def _effects(pair: Pair, currency: str) -> Iterator[tuple[Driver, Decimal]]:
    if pair.manager and pair.depository:
        kind, is_repaid = pair.manager.line.kind, _is_repaid(pair.manager, pair.depository)
        # Backwards, so that a change of price is taken on the quantity that was already held.
        backwards = Pair(pair.depository, pair.manager, pair.by)
        for cause, effect in split_by_cause(backwards, currency).items():
            by_kind = _BY_KIND.get(kind) if cause in (Cause.AMOUNT, Cause.UNEXPLAINED) else None
            # A repayment of principal changes the price in money, but is a flow.
            if (driver := _DRIVERS.get(cause) or by_kind) and not (
                is_repaid and cause is Cause.PRICE
            ):
                yield driver, effect if kind in LIABILITIES else -effect


def _is_repaid(new: Item, old: Item) -> bool:
    return len({new.line.face_value, old.line.face_value} - {None}) > 1


def _with_remainder(effects: dict[Driver, Decimal], change: Decimal) -> dict[Driver, Decimal]:
    """Trades, payments, the issue of units and rounding are whatever is left."""
    return effects | {Driver.TRADES_AND_FLOWS: change - total(effects.values())}


def _remarks(
    pair: Pair, previous: Statement, today: Statement, rules: Procedure
) -> Iterator[Remark]:
    if (new := pair.manager) is None or (old := pair.depository) is None:
        return
    found = _oddities(new, old, rules.movement)
    dated = new.line.price_date or old.line.price_date or previous.date
    is_redated = old.line.price_date is not None and dated != old.line.price_date
    is_still = new.unit_price is not None and new.unit_price == old.unit_price and not is_redated
    age = (today.date - dated).days
    if new.line.kind in SECURITIES and is_still and age > rules.movement.stale_days:
        found[Oddity.STALE_PRICE] = Decimal(age)
    for code, figure in found.items():
        yield Remark(code=code, id=old.line.label, name=old.line.name, figure=figure, sides=())


def _oddities(new: Item, old: Item, limits: Tolerances) -> dict[Oddity, Decimal]:
    found, now, then = {}, new.line, old.line
    # A price in percent cannot be set against one in money.
    is_alike = now.currency == then.currency and (now.face_value is None) == (
        then.face_value is None
    )
    if is_alike and new.unit_price is not None and old.unit_price and not _is_repaid(new, old):
        percent = (new.unit_price / old.unit_price - 1) * 100
        if abs(percent) > limits.jump_percent:
            found[Oddity.PRICE_JUMP] = round_half_up(percent)
    accrued = [x.booked if x.kind is Kind.ACCRUED_INTEREST else x.accrued for x in (now, then)]
    if accrued[0] and accrued[0] == accrued[1] and now.quantity == then.quantity:
        found[Oddity.ACCRUAL_STILL] = accrued[0]
    if now.kind in SECURITIES and is_alike and now.quantity and then.quantity:
        ratio = Fraction(now.quantity) / Fraction(then.quantity)
        factor = max(ratio, 1 / ratio)
        if factor.denominator == 1 and factor >= max(limits.quantity_factor, 2):
            found[Oddity.QUANTITY_FACTOR] = Decimal(factor.numerator)
    return found
