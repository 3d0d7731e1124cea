"""An item, and how several lines of one statement are summed into one."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from recon.core.money import round_half_up, total, trimmed
from recon.core.statements.statement import PARTICULARS, Line, Place, folded

# A weighted average is shown with this many places; the comparison uses the exact fraction.
AVERAGE_PLACES = 20

_IDENTIFIERS = ("id", "isin", "reg_number", "name")

_DESCRIPTIONS = (
    *("currency", "fx_source", "fx_date", "price_source", "price_type", "price_date"),
    *("level", "recognized_on", "due_date", "facts", "form_part", *PARTICULARS),
)


class Item(Struct, frozen=True, gc=False):
    """One asset or liability of one side: `line` is the sum of its `lots`."""

    line: Line
    lots: tuple[Line, ...]
    average_price: Fraction | None = None
    average_rate: Fraction | None = None

    @property
    def unit_price(self) -> Fraction | None:
        return unit_price(self.line) if self.average_price is None else self.average_price

    @property
    def unit_rate(self) -> Fraction | None:
        return unit_rate(self.line) if self.average_rate is None else self.average_rate

    def stated(self, field: str) -> set[Any]:
        """Every value that the lots give for the field, as it is compared."""
        values = (getattr(lot, field) for lot in self.lots)
        return {folded(v) if isinstance(v, str) else v for v in values if v is not None}


def unit_price(line: Line) -> Fraction | None:
    if line.price is None:
        return None
    if line.face_value is None:
        return Fraction(line.price)
    return Fraction(line.price) * Fraction(line.face_value) / 100


def unit_rate(line: Line) -> Fraction | None:
    if line.fx_rate is None:
        return None
    return Fraction(line.fx_rate) / Fraction(line.fx_nominal or 1)


def local_amount(line: Line, price: Fraction | None) -> Fraction | None:
    """The line's amount in its own currency, accrued interest included."""
    if line.quantity is not None and price is not None:
        principal = Fraction(line.quantity) * price
    elif line.amount is not None:
        principal = Fraction(line.amount)
    else:
        return None
    return principal + Fraction(line.accrued) if line.accrued else principal


def places_of(lines: Sequence[Line]) -> tuple[Place, ...]:
    places = {place for line in lines for place in line.places}
    return tuple(sorted(places, key=lambda place: (place.sheet or "", place.row)))


def sum_lots(lots: Sequence[Line]) -> Item:
    first = lots[0]
    if len(lots) == 1:
        return Item(first, (first,))
    line = Line(
        kind=first.kind,
        kind_guessed=all(lot.kind_guessed for lot in lots),
        sections=min(lot.sections for lot in lots),
        recognized=first.recognized,
        quantity=_sum_if_all_state(lots, "quantity"),
        value=_sum_if_all_state(lots, "value"),
        extra=_joined_extras(lots),
        places=places_of(lots),
        **{field: min(_values(lots, field), default=None) for field in _IDENTIFIERS},
        **{field: _common(lots, field) for field in _DESCRIPTIONS},
    )
    if line.isin and len({folded(text) for text in _values(lots, "id")}) > 1:
        # The ids are those of the places of custody.
        line = replace(line, id=None)
    if len({lot.currency for lot in lots} - {None}) > 1:
        # Prices and amounts in different currencies have no sum.
        return Item(line, tuple(lots))
    accrued = _values(lots, "accrued")
    line = replace(
        line,
        amount=_sum_if_all_state(lots, "amount"),
        accrued=total(accrued) if accrued else None,
    )
    price = _average([unit_price(lot) for lot in lots], [lot.quantity for lot in lots])
    rate = _average(
        [unit_rate(lot) for lot in lots], [local_amount(lot, unit_price(lot)) for lot in lots]
    )
    if price is not None:
        face = _common(lots, "face_value")
        quoted = price if face is None else price * 100 / Fraction(face)
        line = replace(line, price=_shown(quoted), face_value=face)
    if rate is not None:
        nominal = _common(lots, "fx_nominal")
        line = replace(line, fx_rate=_shown(rate * Fraction(nominal or 1)), fx_nominal=nominal)
    return Item(line, tuple(lots), price, rate)


def _values(lots: Sequence[Line], field: str) -> list[Any]:
    return [value for lot in lots if (value := getattr(lot, field)) is not None]


def _sum_if_all_state(lots: Sequence[Line], field: str) -> Decimal | None:
    values = _values(lots, field)
    return total(values) if len(values) == len(lots) else None


def _common(lots: Sequence[Line], field: str) -> Any:
    values = _values(lots, field)
    distinct = {folded(value) if isinstance(value, str) else value for value in values}
    # Picked by its text, so that 1000 against 1000.00 does not depend on the row order.
    return min(values, key=str) if len(distinct) == 1 else None


def _average(
    numbers: Sequence[Fraction | None], weights: Sequence[Decimal | Fraction | None]
) -> Fraction | None:
    if len(set(numbers)) == 1:
        return numbers[0]
    weighted = weight_sum = Fraction(0)
    for number, weight in zip(numbers, weights, strict=True):
        if number is None or weight is None:
            return None
        weighted += number * Fraction(weight)
        weight_sum += Fraction(weight)
    return weighted / weight_sum if weight_sum else None


def _shown(average: Fraction) -> Decimal:
    return trimmed(round_half_up(average, AVERAGE_PLACES))


def _joined_extras(lots: Sequence[Line]) -> dict[str, str] | None:
    columns: dict[str, set[str]] = {}
    for lot in lots:
        for column, text in (lot.extra or {}).items():
            columns.setdefault(column, set()).add(text)
    return {column: "; ".join(sorted(columns[column])) for column in sorted(columns)} or None
