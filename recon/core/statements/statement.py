"""One side's NAV computation for one fund and date. A field that is not stated is None."""

import datetime as dt
import re
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from recon.core.money import EXACT, total
from recon.core.statements.facts import Facts

# A date outside these years is a slip.
YEARS = range(1950, 2200)


class Side(StrEnum):
    MANAGER = "manager"
    DEPOSITORY = "depository"

    @property
    def other(self) -> "Side":
        return Side.DEPOSITORY if self is Side.MANAGER else Side.MANAGER


class Kind(StrEnum):
    CASH = "cash"
    CASH_IN_TRANSIT = "cash_in_transit"
    BROKER_CASH = "broker_cash"
    DEPOSIT = "deposit"
    SHARE = "share"
    BOND = "bond"
    FUND_UNIT = "fund_unit"
    DEPOSITARY_RECEIPT = "depositary_receipt"
    DERIVATIVE = "derivative"
    PRECIOUS_METAL = "precious_metal"
    REAL_ESTATE = "real_estate"
    LEASE_RIGHT = "lease_right"
    PROPERTY_RIGHT = "property_right"
    LOAN = "loan"
    ACCRUED_INTEREST = "accrued_interest"
    COUPON_RECEIVABLE = "coupon_receivable"
    DIVIDEND_RECEIVABLE = "dividend_receivable"
    RECEIVABLE = "receivable"
    ADVANCE = "advance"
    OTHER_ASSET = "other_asset"
    PAYABLE = "payable"
    UNITS_PAYABLE = "units_payable"
    REDEMPTION_PAYABLE = "redemption_payable"
    FEE_PAYABLE = "fee_payable"
    TAX_PAYABLE = "tax_payable"
    FEE_RESERVE = "fee_reserve"
    OTHER_LIABILITY = "other_liability"


class FormPart(StrEnum):
    """What a line was in the regulator's form, which itemises less than a ledger does."""

    ROW = "row"
    # One of the form's own lines, less the rows that itemise it.
    REMAINDER = "remainder"


SECURITIES = frozenset({Kind.SHARE, Kind.BOND, Kind.FUND_UNIT, Kind.DEPOSITARY_RECEIPT})

LIABILITIES = frozenset(
    {
        Kind.PAYABLE,
        Kind.UNITS_PAYABLE,
        Kind.REDEMPTION_PAYABLE,
        Kind.FEE_PAYABLE,
        Kind.TAX_PAYABLE,
        Kind.FEE_RESERVE,
        Kind.OTHER_LIABILITY,
    }
)


_QUOTED = re.compile('[«"“](.+)[»"”]')


def folded(text: str) -> str:
    """Text as it is compared: without case or spaces."""
    return "".join(text.split()).casefold()


def same_fund(first: str, second: str) -> bool:
    """Whether two names are one: «Север» is ОПИФ «Север», but not ОПИФ «Север-2»."""
    return not spellings(first).isdisjoint(spellings(second))


def spellings(name: str) -> set[str]:
    return {
        "".join(filter(str.isalnum, text)).casefold().replace("ё", "е") or text
        for text in (name, *_QUOTED.findall(name))
    }


class Place(Struct, frozen=True, omit_defaults=True, gc=False):
    """A row of a table, or the position of a line in a JSON list, counted from 1."""

    row: int
    sheet: str | None = None
    file: str | None = None


class Notice(Struct, frozen=True, omit_defaults=True):
    """A warning that does not change the verdict. It becomes a sentence only on display."""

    code: str
    facts: dict[str, str] = {}
    places: tuple[Place, ...] = ()
    side: Side | None = None


class Line(Struct, frozen=True, omit_defaults=True, gc=False):
    kind: Kind
    id: str | None = None
    isin: str | None = None
    reg_number: str | None = None
    name: str | None = None
    quantity: Decimal | None = None
    price: Decimal | None = None
    face_value: Decimal | None = None
    amount: Decimal | None = None
    accrued: Decimal | None = None
    currency: str | None = None
    fx_rate: Decimal | None = None
    fx_nominal: Decimal | None = None
    fx_source: str | None = None
    fx_date: dt.date | None = None
    price_source: str | None = None
    price_type: str | None = None
    price_date: dt.date | None = None
    level: int | None = None
    recognized: bool = True
    recognized_on: dt.date | None = None
    due_date: dt.date | None = None
    value: Decimal | None = None
    facts: Facts | None = None
    extra: dict[str, str] | None = None
    places: tuple[Place, ...] = ()
    bank_account: str | None = None
    cadastral_no: str | None = None
    contract_no: str | None = None
    counterparty_name: str | None = None
    # The counterparty's or, for a security, the issuer's.
    inn: str | None = None
    ogrn: str | None = None
    form_part: FormPart | None = None
    # Whether the file only hints at the kind. The side of the balance is certain even then.
    kind_guessed: bool = False
    # The headings that the line stands under, the outermost first.
    sections: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """Whatever identifies the line best."""
        return self.id or self.isin or self.reg_number or self.name or ""

    @property
    def booked(self) -> Decimal:
        """What the line puts on its side of the balance."""
        if not self.recognized:
            return Decimal(0)
        if self.value is None:
            raise ValueError(f"the recognised line {self.label!r} has no value")
        return self.value


# These tell which item a line is. They serve pairing, and never make a discrepancy.
PARTICULARS = ("bank_account", "cadastral_no", "contract_no", "counterparty_name", "inn", "ogrn")


class Gap(Struct, frozen=True):
    """A subtotal in the file that is not the sum of the lines it stands for."""

    label: str
    stated: Decimal
    computed: Decimal
    place: Place


class SourceFile(Struct, frozen=True):
    name: str
    sha256: str


class Statement(Struct, frozen=True, kw_only=True):
    fund: str
    date: dt.date
    currency: str = "RUB"
    units: Decimal | None = None
    nav: Decimal | None = None
    unit_value: Decimal | None = None
    total_assets: Decimal | None = None
    total_liabilities: Decimal | None = None
    lines: tuple[Line, ...]
    file: SourceFile
    header_places: dict[str, Place] = {}
    gaps: tuple[Gap, ...] = ()
    warnings: tuple[Notice, ...] = ()


class Balance(Struct, frozen=True):
    """The sums of a statement's recognised lines."""

    assets: Decimal
    liabilities: Decimal
    net: Decimal


def balance_of(statement: Statement) -> Balance:
    assets = total([line.booked for line in statement.lines if line.kind not in LIABILITIES])
    liabilities = total([line.booked for line in statement.lines if line.kind in LIABILITIES])
    return Balance(assets, liabilities, EXACT.subtract(assets, liabilities))


def nav_of(statement: Statement) -> Decimal:
    return balance_of(statement).net if statement.nav is None else statement.nav
