"""A statement's lines grouped into items, with accrued interest folded into its instrument."""

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from recon.core.money import round_half_up, total
from recon.core.statements.identifiers import (
    ISIN_SHAPE,
    is_placeholder,
    isin_in,
    reg_number_of_code,
    tells_apart,
)
from recon.core.statements.lots import Item, places_of, sum_lots
from recon.core.statements.statement import (
    PARTICULARS,
    SECURITIES,
    Kind,
    Line,
    Notice,
    Side,
    Statement,
    folded,
)

# The kind; the ISIN or else the id; and what tells apart several lines with that id.
Key = tuple[Kind, str, str]
NO_DETAIL = "-"

BEARING_INTEREST = (Kind.BOND, Kind.DEPOSIT, Kind.LOAN)

_KNOWN_BY_ISIN = SECURITIES | {
    Kind.DERIVATIVE,
    Kind.ACCRUED_INTEREST,
    Kind.COUPON_RECEIVABLE,
    Kind.DIVIDEND_RECEIVABLE,
}

_ISIN_SHAPE = re.compile(ISIN_SHAPE.lower())
_ISIN_AS_WRITTEN = re.compile(ISIN_SHAPE).fullmatch
_IDS = ("id", "isin", "reg_number")


class Book(Struct, frozen=True):
    recognised: dict[Key, Item]
    unrecognised: dict[Key, Item]


def book_of(statement: Statement) -> Book:
    lines = list(statement.lines)
    ids = chain.from_iterable(filter(None, map(attrgetter(field), lines)) for field in _IDS)
    if any(map(is_placeholder, ids)):
        lines = list(map(_without_placeholders, lines))
    items = _items_of([line for line in lines if line.recognized])
    _fold_interest(items, statement.currency)
    return Book(items, _items_of([line for line in lines if not line.recognized]))


def _without_placeholders(line: Line) -> Line:
    if not (
        (line.id and is_placeholder(line.id))
        or (line.isin and is_placeholder(line.isin))
        or (line.reg_number and is_placeholder(line.reg_number))
    ):
        return line
    blank = replace(line, **{f: None for f in _IDS if is_placeholder(getattr(line, f) or "")})
    return blank if blank.label else line


def _items_of(lines: list[Line]) -> dict[Key, Item]:
    keys = list(map(_key_of, lines))
    items = dict(zip(keys, map(Item, lines, zip(lines, strict=True)), strict=True))
    # A lot may leave out the ISIN that another lot with its id states.
    with_isin = [(key, x) for key, x in zip(keys, lines, strict=True) if x.isin and x.id]
    isins: dict[Key, set[Key]] = {}
    for key, line in with_isin:
        if (by_id := (key[0], folded(line.label), "")) in items and by_id != key:
            isins.setdefault(by_id, set()).add(key)
    if len(items) == len(lines) and not isins:
        return items
    lots: dict[Key, list[Line]] = {}
    for key, line in zip(keys, lines, strict=True):
        known = isins.get(key, ()) if line.isin is None and not has_isin_key(key) else ()
        lots.setdefault(min(known) if len(known) == 1 else key, []).append(line)
    return {
        key: sum_lots(found)
        for whole, own in lots.items()
        for key, found in _told_apart(whole, own)
    }


def _key_of(line: Line) -> Key:
    if line.kind in _KNOWN_BY_ISIN and _ISIN_AS_WRITTEN(stated := line.isin or line.id or ""):
        return line.kind, stated.lower(), ""
    isin = isin_of(line) if line.kind in _KNOWN_BY_ISIN else None
    if isin is None and is_placeholder(line.label):
        return line.kind, line.label, detail_of(line)
    return line.kind, isin or folded(line.label), ""


def has_isin_key(key: Key) -> bool:
    return key[0] in _KNOWN_BY_ISIN and bool(_ISIN_SHAPE.fullmatch(key[1]))


def _told_apart(key: Key, lots: list[Line]) -> list[tuple[Key, list[Line]]]:
    """A ledger may give one code to many debtors, whom the other side lists one by one."""
    if len(lots) == 1 or has_isin_key(key) or key[2]:
        return [(key, lots)]
    by_detail: dict[str, list[Line]] = {}
    for line in lots:
        by_detail.setdefault(detail_of(line), []).append(line)
    for detail in list(by_detail) if key[0] not in SECURITIES else ():
        if len(set(map(full_detail_of, by_detail[detail]))) > 1:
            for line in by_detail.pop(detail):
                by_detail.setdefault(full_detail_of(line), []).append(line)
    if len(by_detail) == 1:
        return [(key, lots)]
    return [((*key[:2], detail), found) for detail, found in by_detail.items()]


def own_texts(line: Line) -> list[str]:
    """The cells of the user's own columns that may say which item the line is."""
    if line.form_part or not line.extra:
        return []
    return [text for heading, text in line.extra.items() if tells_apart(heading, text)]


def full_detail_of(line: Line) -> str:
    """With the line's sections and own columns, for lines that nothing else tells apart."""
    return " ".join((detail_of(line), *map(folded, (*line.sections, *own_texts(line)))))


def detail_of(line: Line) -> str:
    """What tells a line from others with its id."""
    stated = (line.name, line.isin, line.reg_number, *(getattr(line, f) for f in PARTICULARS))
    texts = [*(folded(text) for text in stated if text and text != line.label), line.currency]
    texts.append(line.due_date.isoformat() if line.due_date else None)
    if is_placeholder(line.label):
        texts.append(str(line.value))
    return " ".join(filter(None, texts)) or NO_DETAIL


def isin_of(line: Line) -> str | None:
    """The line's ISIN, folded: from its own column or, for a security, from its id or name."""
    if line.isin and not reg_number_of_code(line.isin):
        return folded(line.isin)
    if line.kind not in _KNOWN_BY_ISIN:
        return None
    if line.id and _ISIN_SHAPE.fullmatch(own := folded(line.id)):
        return own
    found = isin_in(f"{line.id or ''} ; {line.name or ''}")
    return found and found.casefold()


def isins_contradict(first: Line, second: Line) -> bool:
    return len({isin_of(first), isin_of(second)} - {None}) > 1


def unlike_lots(item: Item, side: Side) -> Iterator[Notice]:
    # Each place of custody has its own id for a security, and may have its own name.
    named = ("name",) if len(item.stated("id")) <= 1 and not item.stated("isin") else ()
    for field in ("isin", "reg_number", *named, "currency", "face_value"):
        if len(item.stated(field)) > 1:
            facts = {"id": item.line.label, "field": field}
            yield Notice("unlike_lots", facts, item.line.places, side)
            return
    # A name alone may be an issuer's, and the rows' other words be all that parts its issues.
    is_named = not any(map(item.stated, _IDS)) and item.line.kind in SECURITIES
    if is_named and len(set(map(full_detail_of, item.lots))) > 1:
        yield Notice("lots_by_name", {"id": item.line.label}, item.line.places, side)


def _fold_interest(items: dict[Key, Item], fund_currency: str) -> None:
    interest_keys = sorted([key for key in items if key[0] == "accrued_interest"])
    if not interest_keys:
        return
    hosts: dict[str, set[Key]] = {}
    for key, item in items.items():
        if key[0] in BEARING_INTEREST:
            for name in {key[1], isin_of(item.line), *(folded(lot.label) for lot in item.lots)}:
                hosts.setdefault(name or "", set()).add(key)
    for key in interest_keys:
        found = hosts.get(key[1], ())
        if not found:
            by_id = hosts.get(folded(items[key].line.label), ())
            found = {host for host in by_id if not has_isin_key(host)}
        if len(found) == 1 and not is_placeholder(key[1]):
            (host,) = found
            items[host] = with_interest(items[host], items.pop(key).line, fund_currency)


def with_interest(host: Item, interest: Line, fund_currency: str) -> Item:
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
