"""Exact arithmetic. Rounding happens only where a caller asks for it."""

from collections.abc import Callable, Iterable
from decimal import (
    Context,
    Decimal,
    DivisionByZero,
    Inexact,
    InvalidOperation,
    getcontext,
    localcontext,
)
from fractions import Fraction
from functools import wraps
from typing import ParamSpec, TypeVar

# Wide enough for any product of the numbers that intake admits; an accidental rounding raises.
EXACT = Context(prec=400, traps=[Inexact, InvalidOperation, DivisionByZero])
ZERO = Decimal("0.00")
KOPECK = Decimal("0.01")

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def exact(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Run `function` in the exact context: Python's default one rounds at 28 digits."""

    @wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        if getcontext().prec == EXACT.prec:
            return function(*args, **kwargs)
        with localcontext(EXACT):
            return function(*args, **kwargs)

    return wrapper


@exact
def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, Decimal(0))


def round_half_up(number: Fraction | Decimal, places: int = 2) -> Decimal:
    """Round a tie away from zero, so that swapping the sides only changes the sign."""
    numerator, denominator = number.as_integer_ratio()
    digits = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(-digits if numerator < 0 else digits).scaleb(-places, EXACT)


def decimals(number: Decimal) -> int:
    """How many decimal places the number is written with."""
    return max(0, -int(number.as_tuple().exponent))


def trimmed(number: Decimal, keep: int = 0) -> Decimal:
    """The same number with `keep` decimal places, or more where they are not zeros."""
    return round_half_up(number, max(keep, decimals(number.normalize(EXACT))))


def as_money(amount: Decimal) -> Decimal:
    return amount if amount and amount.same_quantum(KOPECK) else trimmed(amount, keep=2)


def plain(number: Decimal) -> str:
    """The number's digits, never in exponent form."""
    return format(number, "f")
