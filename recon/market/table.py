"""A plain table, for what no official reply gives: bids, vendors' prices, earlier NAVs."""

from decimal import Decimal

from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import Workbook
from recon.intake.files.detect import JsonText, XmlTree
from recon.intake.lists.plain_table import Record, Shape, read_records
from recon.market.data import BALANCE, CBR, HELD, KEY_RATE, MOEX, WITNESSES, Point

_OWN_COLUMNS = ("bid", "close", "waprice", KEY_RATE, "nav")
_SHAPE = Shape(
    "market_columns",
    {
        "date": "date",
        "id": "identifier",
        "type": "price_type",
        "source": "source",
        "currency": "currency",
    }
    | dict.fromkeys(("nominal", "term_days"), "number")
    | dict.fromkeys(("value", *_OWN_COLUMNS), "percent"),
    ("date",),
)
_INTEREST = ("deposit_rate", "loan_rate")
_COUNTS = ("trades", "turnover", "volume")
_TYPES = (
    *("bid", "close", "official_close", "waprice", "low", "high", "accrued", "yield", *_COUNTS),
    *("settlement", "unit_value", "appraisal", "rate", "usd_rate", KEY_RATE, *_INTEREST, "nav"),
    *("offer", "market_price_2", "market_price_3", "coupon", "principal", HELD, BALANCE),
)
_OF_ANY_SIGN = ("nav", "yield", "accrued", HELD, BALANCE, *_COUNTS)
_DEFAULT_SOURCES = dict.fromkeys(("rate", KEY_RATE, *_INTEREST), CBR)
_DEFAULT_SOURCES |= {"appraisal": "appraiser", "usd_rate": "vendor", "unit_value": "", "nav": ""}


def read_table(opened: Workbook | JsonText | XmlTree) -> list[Point]:
    return [
        _point(record, kind, value)
        for _place, record in read_records(opened, _SHAPE, _fault)
        for kind, value in _numbers(record).items()
    ]


def _numbers(record: Record) -> dict[str, Decimal]:
    numbers = {kind: record.get(kind) for kind in _OWN_COLUMNS}
    if record.get("value") is not None:
        # A vendor publishes one price a day, and need not say of what type.
        numbers[record.get("type") or "close"] = record["value"]
    return {kind: value for kind, value in numbers.items() if value is not None}


def _fault(record: Record) -> tuple[str, str] | None:
    numbers = _numbers(record)
    untyped = (
        record.get("value") is not None
        and not record.get("type")
        and record.get("source") in (None, MOEX)
    )
    if not numbers or any(v <= 0 for kind, v in numbers.items() if kind not in _OF_ANY_SIGN):
        return "value", _("a number above zero")
    if untyped or not numbers.keys() <= set(_TYPES):
        return "type", _("one of: {names}", names=", ".join(_TYPES))
    if not record.get("id") and not numbers.keys() <= {KEY_RATE, "nav"}:
        return "id", _("a value for this field")
    for field in ("nominal", "term_days"):
        needed = field == "term_days" and record.get("type") in _INTEREST
        if (record.get(field) is not None or needed) and not (record.get(field) or 0) > 0:
            return field, _("a number above zero")
    return None


def _point(record: Record, kind: str, value: Decimal) -> Point:
    name = KEY_RATE if kind == KEY_RATE else record.get("id") or ""
    if kind in (HELD, BALANCE):
        place = record.get("source") or ""
        return Point(WITNESSES, kind, record["date"], value, place, name, record.get("currency"))
    if kind in ("rate", "usd_rate", *_INTEREST):
        name = vocabulary.meaning("metals", name) or vocabulary.currency(name) or name
    return Point(
        name,
        kind,
        record["date"].replace(day=1) if kind in _INTEREST else record["date"],
        value,
        record.get("source") or _DEFAULT_SOURCES.get(kind, MOEX),
        str(int(record["term_days"])) if kind in _INTEREST else "",
        record.get("currency"),
        (kind in ("rate", "usd_rate") and record.get("nominal")) or Decimal(1),
    )
