"""The numbers from which each side of a pair derives its value, made comparable."""

from decimal import Decimal
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from recon.core.statements.lots import Item
from recon.core.statements.statement import Line

ROUNDING_LIMIT = Decimal("0.05")
_ONE = Fraction(1)


class Terms(Struct, frozen=True, gc=False):
    """`price` is per unit, and `rate` per unit of the line's currency."""

    quantity: Fraction | None
    price: Fraction | None
    amount: Fraction | None
    accrued: Fraction | None
    rate: Fraction | None
    local: Fraction | None
    value: Fraction
    # Some input was set aside, as the other side states it in another way.
    is_incomparable: bool = False

    @property
    def implied_rate(self) -> Fraction | None:
        return self.value / self.local if self.local else None

    def closes_at(self, rate: Fraction) -> bool:
        """Whether the line's own arithmetic gives its value at this rate."""
        return self.local is not None and abs(self.local * rate - self.value) <= ROUNDING_LIMIT


def is_foreign(item: Item, fund_currency: str) -> bool:
    return any(
        lot.fx_rate not in (None, 1) if lot.currency is None else lot.currency != fund_currency
        for lot in item.lots
    )


def terms_of(item: Item, other: Item, fund_currency: str) -> Terms:
    line, rate = item.line, item.unit_rate
    terms = _terms(line, item.unit_price, rate)
    if rate is None and not is_foreign(item, fund_currency):
        # Beside a foreign line a blank currency proves nothing, unless the arithmetic does.
        blank_beside_foreign = line.currency is None and is_foreign(other, fund_currency)
        if not blank_beside_foreign or terms.closes_at(_ONE):
            terms = replace(terms, rate=_ONE)
    return _as_percent(terms, line, other) or terms


def _as_percent(terms: Terms, line: Line, other: Item) -> Terms | None:
    """A price without a face value is a percent of the other side's, if only that adds up."""
    face, rate = other.line.face_value, terms.rate or other.unit_rate
    if face is None or line.face_value is not None or terms.price is None or rate is None:
        return None
    in_percent = _terms(line, terms.price * Fraction(face) / 100, terms.rate)
    return in_percent if in_percent.closes_at(rate) and not terms.closes_at(rate) else None


def _terms(line: Line, price: Fraction | None, rate: Fraction | None) -> Terms:
    quantity, amount, accrued = map(_fraction, (line.quantity, line.amount, line.accrued))
    local = amount if quantity is None or price is None else quantity * price
    local = local + accrued if local is not None and accrued else local
    return Terms(
        quantity, price, amount, accrued, rate, local, Fraction(*line.booked.as_integer_ratio())
    )


def _fraction(number: Decimal | None) -> Fraction | None:
    return None if number is None else Fraction(*number.as_integer_ratio())
