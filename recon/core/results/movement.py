"""How NAV per unit has moved since the last agreed date. It never changes a verdict."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from recon.core.statements.statement import Side


class Driver(StrEnum):
    PRICES = "prices"
    RATES = "rates"
    ACCRUALS = "accruals"
    # A security's value changed, and its lines do not say whether by price or by quantity.
    UNEXPLAINED = "unexplained"
    TRADES_AND_FLOWS = "trades_and_flows"


class Oddity(StrEnum):
    STALE_PRICE = "stale_price"
    PRICE_JUMP = "price_jump"
    ACCRUAL_STILL = "accrual_still"
    QUANTITY_FACTOR = "quantity_factor"


class Remark(Struct, frozen=True, kw_only=True):
    code: Oddity
    id: str
    name: str | None
    # Days, a percent, an amount or a factor, as the code implies.
    figure: Decimal
    sides: tuple[Side, ...]


class Movement(Struct, frozen=True, kw_only=True):
    """Of the depository's figures. Each set of effects adds up to its change exactly."""

    since: dt.date
    nav_before: Decimal
    nav_after: Decimal
    nav_effects: dict[Driver, Decimal]
    # None, and no effects, unless both dates state the number of units.
    unit_value_before: Decimal | None
    unit_value_after: Decimal | None
    unit_effects: dict[Driver, Decimal]
    remarks: tuple[Remark, ...]
