"""Optional facts about a line that valuation rules need. They never make a discrepancy."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct


class Event(StrEnum):
    BANKRUPTCY = "bankruptcy"
    LICENCE_REVOKED = "licence_revoked"
    DEFAULT = "default"
    IMPAIRMENT = "impairment"
    SPLIT = "split"
    CONSOLIDATION = "consolidation"
    CONVERSION = "conversion"
    MERGER = "merger"
    SPIN_OFF = "spin_off"
    ADDITIONAL_ISSUE = "additional_issue"


class Nature(StrEnum):
    """What a debt arises from or, for a fee reserve, whose it is."""

    DEAL = "deal"
    RENT = "rent"
    TAX = "tax"
    SERVICE = "service"
    MANAGER = "manager"
    OTHERS = "others"


class Flow(Struct, frozen=True, array_like=True):
    date: dt.date
    amount: Decimal


class Facts(Struct, frozen=True, omit_defaults=True):
    nature: Nature | None = None
    contract_rate: Decimal | None = None
    market_rate: Decimal | None = None
    start_date: dt.date | None = None
    interest_from: dt.date | None = None
    cash_flows: tuple[Flow, ...] | None = None
    systemic_bank: bool | None = None
    debtor_group: str | None = None
    pd: Decimal | None = None
    collateral: Decimal | None = None
    foreign: bool | None = None
    value_when_due: Decimal | None = None
    cost: Decimal | None = None
    analogues: str | None = None
    margined: bool | None = None
    event: Event | None = None
    event_date: dt.date | None = None
    event_ratio: Decimal | None = None
    base_id: str | None = None
    settlement_date: dt.date | None = None
    record_date: dt.date | None = None
    notice_date: dt.date | None = None
    handover_date: dt.date | None = None
    registration_date: dt.date | None = None
    paid_in_on: dt.date | None = None
    fees_charged: Decimal | None = None
    rating_group: str | None = None


NO_FACTS = Facts()
