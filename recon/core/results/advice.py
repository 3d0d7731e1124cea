"""What the fund's rulebook and official data say about a line. It never changes a verdict."""

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from recon.core.statements.statement import Kind, Place, Side, SourceFile


class Standing(StrEnum):
    CONFIRMED = "confirmed"
    CONTRADICTED = "contradicted"
    UNVERIFIED = "unverified"


def worst_of(standings: Iterable[Standing]) -> Standing:
    return min(
        standings, key=(Standing.CONTRADICTED, Standing.UNVERIFIED, Standing.CONFIRMED).index
    )


class Supported(StrEnum):
    MANAGER = "manager"
    DEPOSITORY = "depository"
    BOTH = "both"
    NEITHER = "neither"
    UNKNOWN = "unknown"
    # A party's file overturns what other files show, and the other party has not accepted it.
    CONTESTED = "contested"


class Reason(Struct, frozen=True):
    """One rule's working in a sentence, or what it lacks."""

    rule: str
    status: Standing
    clause: str
    text: str
    text_en: str
    # Who supplied the files that it rests on. Only the service knows.
    supplied_by: tuple[str, ...] = ()


class LineCheck(Struct, frozen=True, kw_only=True):
    id: str
    kind: Kind
    name: str | None
    status: Standing
    value: Decimal
    expected_value: Decimal | None
    reasons: tuple[Reason, ...]
    places: tuple[Place, ...]


class MarketSource(Struct, frozen=True):
    name: str
    sha256: str
    supplied_by: str


class Reading(Struct, frozen=True):
    """What the rules say of a contested point, on all the files or without one party's."""

    without: Side | None
    # None for an item on which the sides agree.
    supported_side: Supported | None
    checks: dict[Side, LineCheck]


class SharedError(Struct, frozen=True):
    """An item on which both sides agree, and the rules do not."""

    check: LineCheck
    # Its value minus the expected one, as it bears on NAV; None where none can be derived.
    nav_effect: Decimal | None
    breached: bool
    # Empty unless it is contested.
    readings: tuple[Reading, ...] = ()


class Advice(Struct, frozen=True, kw_only=True):
    market: tuple[MarketSource, ...]
    # Of the items on which the sides agree.
    agreed_items: dict[Standing, int]
    shared_errors: tuple[SharedError, ...]
    shared_nav_effect: Decimal
    shared_breached: bool
    # Each party's files that overturn something, until the other party accepts them.
    contested: dict[Side, tuple[MarketSource, ...]] = {}


class StatementCheck(Struct, frozen=True, kw_only=True):
    fund: str
    date: dt.date
    currency: str
    file: SourceFile
    rules: str
    counts: dict[Standing, int]
    lines: tuple[LineCheck, ...]
    market: tuple[MarketSource, ...]
