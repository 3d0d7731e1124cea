"""A rulebook's valuation settings. A rule that is absent is left to people's judgement."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from recon.core.statements.facts import Event, Nature
from recon.core.statements.statement import Kind


class Rule(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True, omit_defaults=True):
    # Where the rulebook says so, as it numbers its own text.
    clause: str = ""


class Fx(Rule, frozen=True, kw_only=True):
    order: tuple[Literal["MOEX", "CBR"], ...]
    # The day whose rate against the dollar is used for a currency that the Bank does not quote.
    cross: Literal["none", "same_day", "previous_day"] = "none"
    cross_dollar: Literal["CBR", "vendor"] = "CBR"
    deals_at_cbr: bool = False


class Activity(Rule, frozen=True, kw_only=True):
    days: int
    trades: int = 0
    turnover: Decimal = Decimal(0)
    # True for "at least", false for "more than".
    turnover_inclusive: bool = True
    # Whether `days` counts the exchange's trading days, and not calendar ones.
    trading_days: bool = False


class Corridor(Rule, frozen=True, kw_only=True):
    """A price below the last bid gives way to the bid, and one above the offer to the middle."""

    # The widest spread, as a share of the bid, at which the market is active.
    percent: Decimal


class Prices(Rule, frozen=True, kw_only=True):
    order: tuple[
        Literal["bid", "close", "waprice", "market_price_2", "market_price_3", "previous"], ...
    ]
    bid_within_range: bool = False
    # MOEX publishes the last trade's price and an official close.
    close: Literal["either", "last_trade", "official"] = "either"
    usable_days: int
    active: Activity | None = None
    corridor: Corridor | None = None


class RecognisedQuote(Rule, frozen=True, kw_only=True):
    windows: tuple[int, ...]
    trades: int
    turnover: Decimal


class Fallback(Rule, frozen=True, kw_only=True):
    """Where a price comes from without an active market."""

    # A vendor's name, `foreign_exchange`, `like_bonds`, `curve`, `last_trade` or `appraiser`.
    source: str
    kinds: tuple[Kind, ...]
    # True or false to apply only to foreign or only to Russian securities.
    foreign: bool | None = None
    days: int = 0
    level: int | None = None
    # This is the security's main market, so the exchange's prices do not count.
    is_main: bool = False
    prices: tuple[Literal["close", "bid"], ...] = ("close", "bid")


class RatingGroup(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    # The exchange's bond indices, whose spreads are averaged.
    indices: tuple[str, ...]
    times: Decimal = Decimal(1)


class Curve(Rule, frozen=True, kw_only=True):
    """Credit spreads over the zero-coupon curve: each is a median over so many trading days."""

    government: str
    days: int
    groups: dict[str, RatingGroup]


class Coupon(Rule, frozen=True, kw_only=True):
    inside: bool


class FundUnits(Rule, frozen=True, kw_only=True):
    published: Literal["latest", "nearest"]


class Derivatives(Rule, frozen=True, kw_only=True):
    zero_when_margined: bool = False


class CorporateActions(Rule, frozen=True, kw_only=True):
    divide: tuple[Event, ...] = ()
    multiply: tuple[Event, ...] = ()
    share_months: int | None = None
    bond_months: int | None = None


class Rung(Struct, frozen=True, forbid_unknown_fields=True):
    days: int
    percent: Decimal


class Ladder(Rule, frozen=True, kw_only=True):
    """Each rung says what is kept up to that many days overdue; past the last, nothing."""

    rungs: tuple[Rung, ...]
    leap_day_counts: bool = False
    exempt: tuple[Nature, ...] = ()
    # None where the settings do not say, which leaves an overdue advance unverified.
    covers_advances: bool | None = None


class Decay(Rule, frozen=True, kw_only=True):
    months: int
    percent: Decimal
    less_a_year: Decimal


class DebtorGroup(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    # In percent. Without `pd`, the line must state the rating agency's.
    pd: Decimal | None = None
    lgd: Decimal
    # One for each band of `CreditLoss.bands`, and one for beyond the last.
    overdue_lgd: tuple[Decimal, ...]


class CreditLoss(Rule, frozen=True, kw_only=True):
    first_day: int
    bands: tuple[int, ...]
    groups: dict[str, DebtorGroup]


class Unpaid(Rule, frozen=True, kw_only=True):
    """How long an unpaid coupon, principal or dividend keeps its value."""

    days: int
    working: bool = False
    foreign_days: int | None = None
    counted_from: Literal["due_date", "record_date"] = "due_date"
    then: Literal["zero", "expert"] = "zero"
    # Where another clause gives a longer term, the days between the two are unverified.
    other_days: int | None = None


class DefaultedBond(Rule, frozen=True, kw_only=True):
    from_day: int
    percent: Decimal
    less_a_day: Decimal


class Zero(Rule, frozen=True, kw_only=True):
    event: Event
    kinds: tuple[Kind, ...]
    unless_appraised: bool = False


class Deposits(Rule, frozen=True, kw_only=True):
    interest: Literal["inside", "separate"]
    short_needs_market_rate: bool = False
    # Where only a term of less than a year is spared the test.
    year_needs_market_rate: bool = False
    long_at_present_value: bool = True
    test: Literal["relative", "points", "systemic_bank"] = "relative"
    band: Decimal = Decimal(0)
    key_rate: Literal["additive", "proportional"] = "additive"
    # Whether the market rate moves with the key rate after recognition.
    follows_key_rate: bool = False


class LongReceivables(Rule, frozen=True, kw_only=True):
    rates: Literal["deposit_rate", "loan_rate"]
    # Empty for every receivable.
    only: tuple[Nature, ...] = ()


class Appraisal(Rule, frozen=True, kw_only=True):
    months: int
    paid_in_months: int | None = None


class Dividends(Rule, frozen=True, kw_only=True):
    recognised_on: Literal["record_date", "notice_date", "announcement", "receipt"]


class Valuation(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True, omit_defaults=True):
    fx: Fx | None = None
    metals: Rule | None = None
    balances: Rule | None = None
    prices: Prices | None = None
    recognised_quote: RecognisedQuote | None = None
    fallbacks: tuple[Fallback, ...] = ()
    curve: Curve | None = None
    levels: Rule | None = None
    coupon: Coupon | None = None
    fund_units: FundUnits | None = None
    derivatives: Derivatives | None = None
    corporate_actions: CorporateActions | None = None
    ladder: Ladder | None = None
    decay: Decay | None = None
    credit_loss: CreditLoss | None = None
    unpaid_coupon: Unpaid | None = None
    unpaid_principal: Unpaid | None = None
    unpaid_dividend: Unpaid | None = None
    defaulted_bond: DefaultedBond | None = None
    zeros: tuple[Zero, ...] = ()
    deposits: Deposits | None = None
    long_receivables: LongReceivables | None = None
    appraisal: Appraisal | None = None
    lease_rights: Rule | None = None
    settlement: Rule | None = None
    real_estate: Rule | None = None
    dividends: Dividends | None = None

    @property
    def has_rules(self) -> bool:
        """Any beyond the order of exchange rates, which can say nothing without market data."""
        return any(getattr(self, name) for name in self.__struct_fields__ if name != "fx")


class FeeRates(Struct, frozen=True, forbid_unknown_fields=True, rename={"since": "from"}):
    """Percents a year, in force from a date."""

    since: dt.date
    manager: Decimal
    others: Decimal


class Fees(Rule, frozen=True, kw_only=True):
    method: Literal["including_day", "up_to_day_before", "monthly"]
    average_over: Literal["working_days", "calendar_days"] = "working_days"
    round_each_step: bool = False
    formed_on: dt.date | None = None
    rates: tuple[FeeRates, ...] = ()
