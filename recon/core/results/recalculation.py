"""What a recalculation takes and gives. Its JSON form is the public one, and the stored one."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from recon.core.rules.groups import LeftAlone, LineGroup
from recon.core.rules.procedure import Procedure
from recon.core.statements.facts import Nature
from recon.core.statements.statement import Kind, Notice, Place, SourceFile


class Dealing(StrEnum):
    ISSUE = "issue"
    REDEMPTION = "redemption"
    EXCHANGE_IN = "exchange_in"
    EXCHANGE_OUT = "exchange_out"


class Operation(Struct, frozen=True, gc=False, array_like=True):
    """`date` is that of the unit value applied; `amount` is net of premiums and discounts."""

    date: dt.date
    account: str
    type: Dealing
    units: Decimal
    amount: Decimal
    place: Place


class Register(Struct, frozen=True):
    file: SourceFile
    operations: list[Operation]


class StatedError(Struct, frozen=True, kw_only=True):
    """One item between two dates: how much too high it was, or one of its correct figures."""

    id: str
    kind: Kind | None = None
    first: dt.date
    last: dt.date | None = None
    difference: Decimal | None = None
    price: Decimal | None = None
    quantity: Decimal | None = None
    value: Decimal | None = None
    place: Place


class Period(Struct, frozen=True, rename={"first": "from", "last": "to"}):
    first: dt.date
    last: dt.date


class DateTest(Struct, frozen=True, kw_only=True):
    """Each deviation is the figure used minus the correct one."""

    date: dt.date
    deviates: bool
    breached: bool
    nav_used: Decimal
    nav_correct: Decimal
    nav_deviation: Decimal
    largest_item_deviation: Decimal
    limit: Decimal
    limit_used: Decimal | None
    unit_value_used: Decimal | None
    unit_value_correct: Decimal | None
    used_file: SourceFile
    # None where the correct figures were derived from stated errors.
    correct_file: SourceFile | None
    # The threshold is reached only if the proposals are refused.
    undecided: bool = False


class Correction(Struct, frozen=True, kw_only=True):
    """An item that was wrong. `adjustment` is what its value still lacked on the last date."""

    id: str
    kind: Kind
    name: str | None
    period: Period
    largest_deviation: Decimal
    adjustment: Decimal


class FeeEffect(Struct, frozen=True, kw_only=True):
    """For one year, up to `date`. A negative amount was under-accrued."""

    date: dt.date
    # None for the whole reserve, where its parts cannot be told apart.
    part: Nature | None
    over_accrued: Decimal
    average_nav_deviation: Decimal | None


class Compensation(Struct, frozen=True, kw_only=True, gc=False):
    """A negative amount is owed to the fund."""

    account: str
    date: dt.date
    type: Dealing
    units: Decimal
    amount: Decimal
    unit_value_used: Decimal
    unit_value_correct: Decimal
    units_owed_to_holder: Decimal
    owed_to_holder: Decimal
    row: int


class Owed(Struct, frozen=True, gc=False):
    """The two directions are never netted."""

    operations: int
    to_holders: Decimal
    to_fund: Decimal


class Recalculation(Struct, frozen=True, kw_only=True):
    required: bool
    fund: str
    currency: str
    # None unless a recalculation is required.
    period: Period | None
    followed: Period
    missing_dates: tuple[dt.date, ...]
    dates: tuple[DateTest, ...]
    corrections: tuple[Correction, ...]
    fees: tuple[FeeEffect, ...]
    # None where no operations were given, which is not the same as nothing being owed.
    owed: Owed | None
    accounts: dict[str, Owed]
    compensation: list[Compensation]
    operations_file: SourceFile | None
    stated_errors: tuple[StatedError, ...]
    warnings: tuple[Notice, ...]
    detected_on: dt.date
    booked_on: dt.date
    notify_by: dt.date | None
    rules: Procedure
    product_version: str
    # Every figure takes these as agreed.
    proposals: tuple[LineGroup, ...] = ()
    # For each undecided date, the lines that no proposal covers.
    alone: tuple[LeftAlone, ...] = ()
    # No recalculation is required unless the proposals are refused.
    undecided: bool = False
    notify_by_if_refused: dt.date | None = None

    @property
    def deviating(self) -> list[DateTest]:
        return [test for test in self.dates if test.deviates]
