"""Replies of the Moscow Exchange's ISS as XML, JSON or CSV."""

import datetime as dt
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Workbook, text_of
from recon.intake.files.detect import JsonText, XmlTree
from recon.intake.files.json_file import parse_json
from recon.market.data import CURVE, CURVE_PARAMETERS, MOEX, Dataset, Listing, Point
from recon.market.values import date_in, number_in

Row = dict[str, Cell]
Blocks = dict[str, list[Row]]

_BLOCKS = ("history", "history.cursor", "securities", "marketdata", "dataversion", "params")
# A bond's schedule: each block's type of figure, and its column of dates.
_SCHEDULE = {
    "coupons": ("coupon", "COUPONDATE"),
    "amortizations": ("principal", "AMORTDATE"),
    "offers": ("offer_date", "OFFERDATE"),
}
_COMMON = {
    "LOW": "low",
    "HIGH": "high",
    "WAPRICE": "waprice",
    "NUMTRADES": "trades",
    "FACEVALUE": "face_value",
}
_COMMON |= {"SETTLEPRICE": "settlement"}
_HISTORY = _COMMON | {
    "BID": "bid",
    "CLOSE": "close",
    "LEGALCLOSEPRICE": "official_close",
    "VALUE": "turnover",
}
_HISTORY |= {"VOLUME": "volume", "ACCINT": "accrued", "YIELDCLOSE": "yield"}
_HISTORY |= {"OFFER": "offer", "MARKETPRICE2": "market_price_2", "MARKETPRICE3": "market_price_3"}
# Here BID is the order book at the moment, and VALUE the last trade's size.
_SESSION_END = _COMMON | {"LASTBID": "bid", "LAST": "close", "LCLOSEPRICE": "official_close"}
_SESSION_END |= {"VALTODAY": "turnover", "VOLTODAY": "volume", "LASTOFFER": "offer"}
_SESSION_END |= {"MARKETPRICE2": "market_price_2", "MARKETPRICETODAY": "market_price_3"}
_MAY_BE_ZERO = ("trades", "turnover", "volume", "accrued")
# A bond's other figures are in the currency of its face value.
_AS_SETTLED = ("accrued", "turnover")
_TOD = re.compile(r"([A-Z]{3})(?:000000|_RUB__|RUB_)TOD")
_CURRENCY_BOARD = "CETS"


def blocks_of(opened: Workbook | JsonText | XmlTree) -> Blocks:
    """The reply's tables by name; none if it is not from ISS."""
    if isinstance(opened, XmlTree):
        found = {
            d.get("id", ""): [r.attrib for r in d.iterfind("rows/row")]
            for d in opened.root.iterfind("data")
        }
    else:
        found = (
            _json_blocks(parse_json(opened.text))
            if isinstance(opened, JsonText)
            else _csv_blocks(opened)
        )
    return {
        name: [{key.upper(): _cell(value) for key, value in row.items()} for row in rows]
        for name, rows in found.items()
        if name in _BLOCKS or name in _SCHEDULE
    }


def _cell(value: object) -> Cell:
    return value if isinstance(value, str | Decimal | float | dt.date) else ""


def _json_blocks(document: Any) -> dict[str, list[Any]]:
    blocks = {}
    for name, block in document.items() if isinstance(document, dict) else ():
        if isinstance(block, dict) and all(
            isinstance(block.get(key), list) for key in ("columns", "data")
        ):
            rows = (row for row in block["data"] if isinstance(row, list))
            blocks[name] = [
                dict(zip(map(str, block["columns"]), row, strict=False)) for row in rows
            ]
    return blocks


def _csv_blocks(book: Workbook) -> dict[str, list[Any]]:
    """Each block is its name on a line of its own, then a heading, then its rows."""
    blocks: dict[str, list[Any]] = {}
    name, heading = None, None
    for row in book.sheets[0].rows if book.sheets else ():
        filled = [text_of(cell) for cell in row if cell != ""]
        if len(filled) == 1 and (filled[0] in (*_BLOCKS, *_SCHEDULE) or name):
            name, heading = filled[0], None
            blocks[name] = []
        elif (
            heading is None
            and (name or {"SECID", "BOARDID", "TRADEDATE"} <= set(filled))
            and filled
        ):
            name, heading = name or "history", list(map(text_of, row))
        elif name and heading and filled:
            blocks.setdefault(name, []).append(dict(zip(heading, row, strict=False)))
    return blocks


def read_iss(blocks: Blocks) -> Dataset:
    points = [*_curve(blocks), *_schedule(blocks)]
    for number, row in enumerate(blocks.get("history", ()), 1):
        # Rows of the morning, main and evening sessions would clash with the day's total, 3.
        if _text(row, "TRADINGSESSION") in ("", "3"):
            points += _points(
                row, date_in(row.get("TRADEDATE"), number, "TRADEDATE"), number, _HISTORY
            )
    described = {
        (_text(row, "SECID"), _text(row, "BOARDID")): row for row in blocks.get("securities", ())
    }
    for number, row in enumerate(blocks.get("marketdata", ()), 1):
        # A reply taken while trading goes on holds no closing figures.
        if _text(row, "TRADINGSTATUS") in ("N", "C"):
            whole = described.get((_text(row, "SECID"), _text(row, "BOARDID")), {}) | row
            points += _points(whole, _session_date(row, number), number, _SESSION_END)
    listings = {
        Listing(
            _text(row, "SECID"),
            *(_text(row, name) or None for name in ("ISIN", "REGNUMBER", "PRIMARY_BOARDID")),
        )
        for row in blocks.get("securities", ())
        if _text(row, "SECID") and (_text(row, "ISIN") or _text(row, "REGNUMBER"))
    }
    return Dataset(points, sorted(listings, key=lambda listing: listing.secid))


def _curve(blocks: Blocks) -> Iterator[Point]:
    for number, row in enumerate(blocks.get("params", ()), 1):
        for name in CURVE_PARAMETERS:
            if (value := number_in(row.get(name), number, name)) is not None:
                yield Point(
                    CURVE, name, date_in(row.get("TRADEDATE"), number, "TRADEDATE"), value, MOEX
                )


def _schedule(blocks: Blocks) -> Iterator[Point]:
    """A payment that is not yet set is given as 0."""
    for block, (kind, column) in _SCHEDULE.items():
        for number, row in enumerate(blocks.get(block, ()), 1):
            # An offer without a date has zeros for one.
            if _text(row, column).strip("0-") and (
                name := _text(row, "ISIN") or _text(row, "SECID")
            ):
                value = number_in(row.get("VALUE"), number, "VALUE") or Decimal(0)
                yield Point(name, kind, date_in(row.get(column), number, column), value, MOEX)


def _session_date(row: Row, number: int) -> dt.date:
    """A reply taken after midnight is about the day before."""
    taken = date_in(row.get("SYSTIME"), number, "SYSTIME")
    return taken - dt.timedelta(days=_text(row, "SYSTIME")[11:] < _text(row, "UPDATETIME"))


def _points(row: Row, date: dt.date, number: int, columns: dict[str, str]) -> Iterator[Point]:
    secid, board = _text(row, "SECID"), _text(row, "BOARDID")
    numbers = {kind: number_in(row.get(name), number, name) for name, kind in columns.items()}
    if columns is _HISTORY and "YIELD" in row:
        # An index of bonds.
        numbers["yield"] = number_in(row["YIELD"], number, "YIELD")
    if pair := _TOD.fullmatch(secid):
        # History gives no nominal, and these are the only ones known to be quoted per unit.
        nominal = numbers["face_value"] or Decimal(pair[1] in ("USD", "EUR", "CNY"))
        if board == _CURRENCY_BOARD and nominal and (close := numbers["close"]):
            yield Point(pair[1], "rate", date, close, MOEX, nominal=nominal)
        elif board == _CURRENCY_BOARD and 0 in (numbers["close"], numbers["trades"]):
            yield Point(pair[1], "trades", date, Decimal(0), MOEX)
        return
    settled, face = (vocabulary.currency(_text(row, name)) for name in ("CURRENCYID", "FACEUNIT"))
    is_bond = numbers.get("accrued") is not None
    if is_bond and settled is None and face not in (None, "RUB"):
        # The coupon is in the board's currency, which this reply does not name.
        numbers["accrued"] = None
    if numbers["close"] == 0 and numbers["trades"] is None:
        numbers["trades"] = Decimal(0)
    for kind, value in numbers.items():
        if value is not None and (value or kind in _MAY_BE_ZERO):
            currency = face if is_bond and kind not in _AS_SETTLED else settled or face
            yield Point(secid, kind, date, value, MOEX, board, currency)


def _text(row: Row, name: str) -> str:
    return text_of(row.get(name, "")).strip()
