"""Why an item differs, and how much of the difference each cause accounts for."""

from decimal import Decimal
from fractions import Fraction
from operator import attrgetter

from msgspec.structs import replace

from recon.core.money import ZERO, exact, round_half_up, total
from recon.core.pairing.pairs import Pair
from recon.core.results.comparison import Cause
from recon.core.statements.inputs import ROUNDING_LIMIT, Terms, terms_of
from recon.core.statements.lots import Item
from recon.core.statements.statement import SECURITIES, Kind, Line

INPUT_FIELDS = ("quantity", "price", "amount", "accrued")

SOURCE_FIELDS = ("price_source", "price_type", "price_date", "level")

FX_FIELDS = ("currency", "fx_source", "fx_date")

_CAUSES_WITHOUT_EFFECT = {
    Cause.RECOGNITION: ("recognized_on",),
    Cause.SOURCE: SOURCE_FIELDS,
    Cause.FX: FX_FIELDS,
}

_SMALLEST_FACE = 100
_NONE = Fraction(0)

_descriptions = attrgetter("recognized_on", *SOURCE_FIELDS, *FX_FIELDS)
_compared_fields = attrgetter(
    *("kind", "recognized", "recognized_on", "value", "face_value", "fx_rate", "fx_nominal"),
    *(*INPUT_FIELDS, *SOURCE_FIELDS, *FX_FIELDS),
)


def evidently_agree(pair: Pair) -> bool:
    """One line on each side, equal in all that is compared; or an empty line on one side."""
    ours, theirs = pair.manager, pair.depository
    if ours is None or theirs is None:
        return all(_is_empty(lot) for item in (ours, theirs) if item for lot in item.lots)
    is_single = len(ours.lots) == len(theirs.lots) == 1
    return is_single and _compared_fields(ours.line) == _compared_fields(theirs.line)


def _is_empty(line: Line) -> bool:
    """Reports keep the row of a repaid debt. A security that is worth nothing is still held."""
    is_held = line.quantity or line.amount or (line.kind in SECURITIES and line.quantity is None)
    return line.value == 0 and not is_held


@exact
def difference_of(pair: Pair) -> Decimal:
    ours, theirs = (item.line.booked if item else ZERO for item in (pair.manager, pair.depository))
    return ours - theirs


@exact
def split_by_cause(pair: Pair, fund_currency: str) -> dict[Cause, Decimal]:
    """Each cause with its share of manager minus depository; one without an effect has 0."""
    ours, theirs, difference = pair.manager, pair.depository, difference_of(pair)
    if ours is None or theirs is None or ours.line.recognized != theirs.line.recognized:
        return {Cause.RECOGNITION: difference}
    is_described_alike = list(map(_descriptions, ours.lots)) == list(
        map(_descriptions, theirs.lots)
    )
    shares = {
        cause: ZERO
        for cause, fields in _CAUSES_WITHOUT_EFFECT.items()
        if not is_described_alike and any(differ(ours, theirs, field) for field in fields)
    }
    if pair.differs_in_kind:
        shares[Cause.CLASSIFICATION] = ZERO
    m, d = terms_of(ours, theirs, fund_currency), terms_of(theirs, ours, fund_currency)
    if field := _incomparable(ours, m, theirs, d):
        unused = dict.fromkeys(("accrued",) if field == "accrued" else (*INPUT_FIELDS, "local"))
        m, d = (replace(side, **unused, is_incomparable=True) for side in (m, d))
    effects = _effects(m, d, same_currency=not differ(ours, theirs, "currency"))
    shares |= {cause: round_half_up(effect) for cause, effect in effects.items()}
    if remainder := difference - total(shares.values()):
        shares[_cause_of_remainder(remainder, m, d, explained=bool(effects))] = remainder
    return {cause: shares[cause] for cause in Cause if cause in shares}


@exact
def incomparable_input(pair: Pair, fund_currency: str) -> str | None:
    """The input, if any, that the sides state in ways that cannot be set against each other."""
    ours, theirs = pair.manager, pair.depository
    if ours is None or theirs is None or not (ours.line.recognized and theirs.line.recognized):
        return None
    m, d = terms_of(ours, theirs, fund_currency), terms_of(theirs, ours, fund_currency)
    return _incomparable(ours, m, theirs, d)


def _incomparable(ours: Item, m: Terms, theirs: Item, d: Terms) -> str | None:
    if (
        Kind.BOND in (ours.line.kind, theirs.line.kind)
        and m.quantity
        and d.quantity
        and m.value
        and d.value
    ):
        # One side counts bonds, and the other their nominal amount: the value of a unit shows it.
        counted, valued = (
            max(ratio, 1 / ratio) for ratio in (m.quantity / d.quantity, m.value / d.value)
        )
        if valued > 0 and counted / valued >= _SMALLEST_FACE / 2:
            return "quantity"
    if (m.accrued is None) == (d.accrued is None) or m.value == d.value:
        return None
    silent, stating = (m, d) if m.accrued is None else (d, m)
    rate = silent.rate or stating.rate or stating.implied_rate or Fraction(1)
    interest = (stating.accrued or 0) * rate
    # What the silent side's value has above its own price or, lacking one, above the other's.
    principal = stating.value - interest if silent.local is None else silent.local * rate
    if silent.local is None and silent.quantity and stating.quantity:
        principal *= silent.quantity / stating.quantity
    above = silent.value - principal
    return "accrued" if abs(above - interest) < abs(above) else None


def differ(ours: Item, theirs: Item, field: str) -> bool:
    """Whether both sides state the field, differently."""
    if len(ours.lots) == len(theirs.lots) == 1 and getattr(ours.lots[0], field) == getattr(
        theirs.lots[0], field
    ):
        return False
    our_values, their_values = ours.stated(field), theirs.stated(field)
    return bool(our_values and their_values) and our_values != their_values


def _unequal(ours: Fraction | None, theirs: Fraction | None) -> Fraction:
    """The difference of two inputs, or 0 where either is not stated."""
    return _NONE if ours is None or theirs is None or ours == theirs else ours - theirs


def _effects(m: Terms, d: Terms, *, same_currency: bool) -> dict[Cause, Fraction]:
    more_units, higher_rate = _unequal(m.quantity, d.quantity), _unequal(m.rate, d.rate)
    if (m.accrued is None) != (d.accrued is None):
        # The silent side's price is taken to include the interest.
        if m.value == d.value and not more_units and not higher_rate:
            return {}
        m, d = (replace(side, accrued=side.accrued or Fraction(0)) for side in (m, d))
    if not same_currency and (m.rate is None or d.rate is None):
        # Without both rates, inputs in two currencies cannot be set against each other.
        m, d = (replace(side, price=None, amount=None, accrued=None) for side in (m, d))
    # With no rate on either side, the one in the depository's own value converts the inputs.
    rate = d.rate or m.rate or d.implied_rate or m.implied_rate or Fraction(0)

    effects = {}
    if more_units:
        valued = d if d.quantity or d.price is not None else m
        effects[Cause.QUANTITY] = more_units * _value_per_unit(valued, rate)
    if higher_price := _unequal(m.price, d.price):
        quantity = d.quantity if m.quantity is None else m.quantity
        effects[Cause.PRICE] = (quantity or 0) * higher_price * rate
    if not effects and (larger_amount := _unequal(m.amount, d.amount)):
        effects[Cause.AMOUNT] = larger_amount * rate
    if more_accrued := _unequal(m.accrued, d.accrued):
        effects[Cause.ACCRUED] = more_accrued * rate
    if higher_rate and m.rate:
        effects[Cause.FX] = (m.value / m.rate if m.local is None else m.local) * higher_rate
    return effects


def _value_per_unit(side: Terms, rate: Fraction) -> Fraction:
    if side.price is not None:
        return side.price * rate
    # Accrued interest has its own effect, and must not be counted twice.
    return (side.value - (side.accrued or 0) * rate) / (side.quantity or 1)


def _cause_of_remainder(remainder: Decimal, m: Terms, d: Terms, *, explained: bool) -> Cause:
    small = abs(remainder) <= ROUNDING_LIMIT
    inputs = (m.quantity, m.price, m.amount, d.quantity, d.price, d.amount)
    is_bare = all(number is None for number in inputs) and not m.is_incomparable
    if is_bare and not (small and explained):
        return Cause.AMOUNT
    return Cause.ROUNDING if small else Cause.UNEXPLAINED
