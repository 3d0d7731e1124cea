"""A statement's lines grouped into items, with accrued interest folded into its instrument."""

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from recon.core.lots import Item, places_of, sum_lots
from recon.core.money import round_half_up, total
from recon.core.statement import SECURITIES, Kind, Line, Notice, Side, Statement, folded

Key = tuple[Kind, str]

_BEARING_INTEREST = (Kind.BOND, Kind.DEPOSIT, Kind.LOAN)
_KNOWN_BY_ISIN = SECURITIES | {
    Kind.DERIVATIVE,
    Kind.ACCRUED_INTEREST,
    Kind.COUPON_RECEIVABLE,
    Kind.DIVIDEND_RECEIVABLE,
}
_ISIN_SHAPE = re.compile(r"[a-z]{2}[a-z0-9]{9}[0-9]")


class Book(Struct, frozen=True):
    recognised: dict[Key, Item]
    unrecognised: dict[Key, Item]


def book_of(statement: Statement) -> Book:
    items = _items_of([line for line in statement.lines if line.recognized])
    _fold_interest(items, statement.currency)
    return Book(items, _items_of([line for line in statement.lines if not line.recognized]))


def _items_of(lines: list[Line]) -> dict[Key, Item]:
    keys = [(line.kind, folded(line.id or line.label)) for line in lines]
    items = dict(zip(keys, map(Item, lines, zip(lines, strict=True)), strict=True))
    if len(items) == len(lines):
        return items
    lots: dict[Key, list[Line]] = {}
    for key, line in zip(keys, lines, strict=True):
        lots.setdefault(key, []).append(line)
    return {key: sum_lots(found) for key, found in lots.items()}


def isin_of(line: Line) -> str | None:
    """The line's ISIN, folded: from its own column, or from an id that has an ISIN's shape."""
    if line.isin:
        return folded(line.isin)
    if line.id and line.kind in _KNOWN_BY_ISIN and _ISIN_SHAPE.fullmatch(folded(line.id)):
        return folded(line.id)
    return None


def unlike_lots(book: Book, side: Side) -> Iterator[Notice]:
    for _key, item in sorted(pair for pair in book.recognised.items() if len(pair[1].lots) > 1):
        for field in ("isin", "reg_number", "name", "currency", "face_value"):
            if len(item.stated(field)) > 1:
                facts = {"id": item.line.label, "field": field}
                yield Notice("unlike_lots", facts, item.line.places, side)
                break


def _fold_interest(items: dict[Key, Item], fund_currency: str) -> None:
    interest_keys = sorted([key for key in items if key[0] == "accrued_interest"])
    if not interest_keys:
        return
    hosts_by_isin: dict[str | None, list[Key]] = {}
    for key, item in items.items():
        if key[0] in _BEARING_INTEREST and (isin := isin_of(item.line)):
            hosts_by_isin.setdefault(isin, []).append(key)
    for key in interest_keys:
        by_id = [(kind, key[1]) for kind in _BEARING_INTEREST if (kind, key[1]) in items]
        hosts = by_id[:1] or hosts_by_isin.get(isin_of(items[key].line), [])
        if len(hosts) == 1:
            items[hosts[0]] = _with_interest(items[hosts[0]], items.pop(key).line, fund_currency)


def _with_interest(host: Item, interest: Line, fund_currency: str) -> Item:
    added = _in_host_currency(interest, host, fund_currency)
    line = replace(
        host.line,
        accrued=None if added is None else total([host.line.accrued or Decimal(0), added]),
        value=total([host.line.booked, interest.booked]),
        places=places_of([host.line, interest]),
    )
    return replace(host, line=line)


def _in_host_currency(interest: Line, host: Item, fund_currency: str) -> Decimal | None:
    stated = interest.accrued if interest.amount is None else interest.amount
    rate = host.unit_rate
    if rate in (None, 1) and host.line.currency in (None, fund_currency):
        in_fund_currency = interest.currency in (None, fund_currency) and interest.fx_rate is None
        return stated if stated is not None and in_fund_currency else interest.value
    if interest.currency is None:
        # An amount equal to the value was evidently written in the fund's currency.
        in_host_currency = stated != interest.value
    else:
        in_host_currency = interest.currency == host.line.currency
    if stated is not None and in_host_currency:
        return stated
    return round_half_up(Fraction(interest.booked) / rate) if rate else None
