"""Numbers and dates in official replies, whose format is known."""

import datetime as dt
from decimal import Decimal

from recon.core.money import trimmed
from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.draft import Cell, CellError, text_of
from recon.intake.values.dates import DateStyle, read_date
from recon.intake.values.numbers import is_blank
from recon.problems import BadInputError, Problem


def number_in(
    cell: Cell | None, row: int, column: str, *, positive: bool = False
) -> Decimal | None:
    if cell is None or (is_blank(cell) and not positive):
        return None
    try:
        number = Decimal(text_of(cell).replace(",", "."))
        in_range = -limits.DECIMAL_DIGITS <= number.adjusted() < limits.WHOLE_DIGITS or not number
        if (
            number.is_finite()
            and in_range
            and len(number.as_tuple().digits) <= 40
            and (number > 0 or not positive)
        ):
            return number if "E" not in str(number) else trimmed(number) if number else Decimal(0)
    except ArithmeticError:
        pass
    raise fault(cell, row, column, _("a number above zero") if positive else _("a number"))


def positive_in(cell: Cell | None, row: int, column: str) -> Decimal:
    return number_in("" if cell is None else cell, row, column, positive=True) or Decimal(1)


def date_in(cell: Cell | None, row: int, column: str) -> dt.date:
    try:
        if day := read_date(cell or "", DateStyle(day_first=True)):
            return day
    except CellError:
        pass
    raise fault(cell or "", row, column, _("a real date, such as 14.02.2024 or 2024-02-14"))


def fault(cell: Cell, row: int, column: str, expected: str) -> BadInputError:
    return BadInputError(
        [Problem(code="market", row=row, column=column, found=text_of(cell), expected=expected)]
    )
