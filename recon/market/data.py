"""Market data as plain observations, whichever file they came from."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from recon.core.results.advice import MarketSource

MOEX, CBR = "MOEX", "CBR"
KEY_RATE = "key_rate"
# Marks a date for which the Bank of Russia's whole list of currencies is known.
FULL_LIST = "full_list"
CURVE = "ZCYC"
CURVE_PARAMETERS = ("B1", "B2", "B3", "T1", *(f"G{number}" for number in range(1, 10)))
# What custodians and banks state is filed under one name, with the item in `part`.
WITNESSES, HELD, BALANCE = "witnesses", "held", "balance"
# Begins the source of a custody statement that names no account.
UNNAMED_PLACE = "#"


class Point(Struct, frozen=True, array_like=True):
    """One published number.

    `type` is a price type, `accrued`, `yield`, `trades`, `turnover`, `volume` or `face_value` for a
    security; `rate` or `usd_rate` for a currency or metal; `key_rate`, `deposit_rate`, `loan_rate`,
    or a fund's `nav`.
    """

    id: str
    type: str
    date: dt.date
    value: Decimal
    source: str
    # An exchange's board or, for an interest rate, its longest term in days.
    part: str = ""
    currency: str | None = None
    nominal: Decimal = Decimal(1)


class Listing(Struct, frozen=True, array_like=True):
    secid: str
    isin: str | None
    reg_number: str | None
    board: str | None


class Dataset(Struct, frozen=True):
    points: list[Point] = []
    listings: list[Listing] = []


class MarketFile(Struct, frozen=True):
    source: MarketSource
    data: Dataset
