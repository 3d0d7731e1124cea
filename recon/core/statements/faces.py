"""A bond's face value, where the line gives a percent price and leaves the face value out."""

from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from recon.core.statements.lots import unit_rate
from recon.core.statements.statement import Kind, Line

_USUAL_FACES = [Decimal(10**power) for power in range(7) if power != 2]
_HIGHEST_PERCENT = 200
# A coupon that the line does not state adds at most this share to the value.
MOST_COUPON = Fraction(1, 5)
# A printed price may be rounded by this share.
_ROUNDING = Fraction(1, 1000)


def may_lack_face(line: Line) -> bool:
    return (
        line.kind is Kind.BOND
        and line.face_value is None
        and line.price is not None
        and 0 < line.price <= _HIGHEST_PERCENT
    )


def with_implied_face(line: Line, currency: str) -> Line:
    """With the usual face value at which the line's own arithmetic closes, if there is one."""
    if not (may_lack_face(line) and line.quantity and line.price and line.value):
        return line
    if not (rate := unit_rate(line) or line.currency in (None, currency)):
        return line
    principal = Fraction(line.value) / rate - Fraction(line.accrued or 0)
    implied = principal * 100 / (Fraction(line.quantity) * Fraction(line.price))
    most = 1 + (MOST_COUPON if line.accrued is None else _ROUNDING)
    fitting = (face for face in _USUAL_FACES if 1 - _ROUNDING <= implied / Fraction(face) <= most)
    return replace(line, face_value=next(fitting, None))
