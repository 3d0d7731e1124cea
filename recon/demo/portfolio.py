"""An invented portfolio, and the slips that a party may make in valuing it."""

import csv
import datetime as dt
import io
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from recon.core.money import round_half_up, total
from recon.core.rules.calendar import DAY
from recon.core.statements.statement import LIABILITIES

Book = dict[str, dict[str, Any]]
Slip = Callable[[Book], object]

YUAN = Decimal("11.4872")
STEEL, AGRO, PORT, LEASING = "RU000ZZ00021", "RU000ZZ00039", "RU000ZZ00070", "RU000ZZ00120"
_SHARES = (
    ("RU000ZZ00013", "Таймыр Энерго, ао", 182_400, "412.35"),
    (STEEL, "Волжская сталь, ао", 51_300, "1284.60"),
    (AGRO, "Агро-Дон Холдинг, ао", 96_000, "538.20"),
    ("RU000ZZ00054", "Телеком Онега, ао", 218_500, "221.70"),
    (PORT, "Порт Янтарный, ао", 3_150_000, "9.862"),
)
_BONDS = (
    ("RU000ZZ00112", "Таймыр Энерго БО-03", 85_000, "98.42", "21.37"),
    (LEASING, "Лизинг Магистраль 001Р-07", 64_000, "101.15", "8.96"),
)
_AMOUNTS = (
    ("cash", "40701810900000001207", "Расчётный счёт, Банк Ладожский", "18420533.17"),
    ("receivable", "С-0309", "Расчёты по сделке с акциями", "1904250.00"),
    ("receivable", "С-0311", "Расчёты по сделке с облигациями", "412500.00"),
    ("fee_payable", "АУДИТ", "Вознаграждение аудитора", "180000.00"),
    ("fee_reserve", "РЕЗЕРВ-УК", "Резерв: управляющая компания", "2714806.12"),
)
# The manager's ledger has its own codes and names.
_LEDGER = {
    "40701810900000001207": ("51.01", "Р/с в Банке Ладожский"),
    "CNY": ("52.01", "Валютный счёт в Банке Ладожский"),
    "С-0309": ("76.05", "Дебиторская задолженность по сделкам"),
    "АУДИТ": ("60.01", "Задолженность перед аудитором"),
    "РЕЗЕРВ-УК": ("96.01", "Резерв на вознаграждение УК"),
}
_COLUMNS = (
    *(
        "kind",
        "id",
        "isin",
        "name",
        "quantity",
        "price",
        "face_value",
        "amount",
        "accrued",
        "currency",
    ),
    *(
        "fx_rate",
        "fx_source",
        "fx_date",
        "price_source",
        "price_type",
        "price_date",
        "level",
        "value",
    ),
)


def book_on(date: dt.date, size: int) -> Book:
    drift = 1 + Decimal(date.toordinal() * 7 % 23 - 11) / 1000
    quoted = {"price_source": "MOEX", "price_type": "close", "price_date": date, "level": 1}
    book: Book = {}
    for isin, name, count, price in _SHARES:
        close = round_half_up(Decimal(price) * drift, 3 if isin == PORT else 2)
        book[isin] = {
            "kind": "share",
            "name": name,
            "quantity": count * size,
            "price": close,
        } | quoted
    for isin, name, count, price, coupon in _BONDS:
        book[isin] = {
            "kind": "bond",
            "name": name,
            "quantity": count * size,
            "price": Decimal(price),
        }
        book[isin] |= quoted | {"face_value": 1000, "accrued": Decimal(coupon) * count * size}
    for kind, key, name, amount in _AMOUNTS:
        book[key] = {"kind": kind, "name": name, "amount": Decimal(amount) * size}
    book["CNY"] = {
        "kind": "cash",
        "name": "Счёт в юанях, Банк Ладожский",
        "amount": 2_150_000 * size,
    }
    book["CNY"] |= {"currency": "CNY", "fx_rate": YUAN, "fx_source": "CBR", "fx_date": date}
    return book


def statement_file(fund: str, date: dt.date, size: int, *slips: Slip) -> bytes:
    book = book_on(date, size)
    for slip in slips:
        slip(book)
    rows: list[dict[str, Any]] = [
        {"id": key} | line | {"value": _value(line)} for key, line in book.items()
    ]
    nav = total(-row["value"] if row["kind"] in LIABILITIES else row["value"] for row in rows)
    units = Decimal("212806.53127") * size
    header = {"fund": fund, "date": date, "units": units, "nav": nav}
    header["unit_value"] = round_half_up(Fraction(nav) / Fraction(units))
    table = [[row.get(column) for column in _COLUMNS] for row in rows]
    return _csv([*header.items(), _COLUMNS, *table])


def _value(line: dict[str, Any]) -> Decimal:
    local = (
        line.get("amount") or line["quantity"] * line["price"] * line.get("face_value", 100) / 100
    )
    return round_half_up(Decimal((local + line.get("accrued", 0)) * line.get("fx_rate", 1)))


def average_price(book: Book) -> None:
    book[STEEL] |= {"price": book[STEEL]["price"] - Decimal("5.20"), "price_type": "waprice"}


def unsettled_purchase(book: Book) -> None:
    book[AGRO]["quantity"] += 2000


def its_payment(book: Book) -> None:
    book["40701810900000001207"]["amount"] -= 2000 * book[AGRO]["price"]


def stale_rate(book: Book) -> None:
    book["CNY"] |= {"fx_rate": Decimal("11.4511"), "fx_date": book["CNY"]["fx_date"] - DAY}


def short_coupon(book: Book) -> None:
    book[LEASING]["accrued"] -= Decimal("0.45") * book[LEASING]["quantity"]


def no_audit_fee(book: Book) -> None:
    del book["АУДИТ"]


def own_ledger(book: Book) -> None:
    """No error: the same portfolio as the manager's system shows it, with one sum for all deals."""
    book["С-0309"]["amount"] += book.pop("С-0311")["amount"]
    for number, (key, line) in enumerate(book.items(), 1):
        if key in _LEDGER:
            line["id"], line["name"] = _LEDGER[key]
        else:
            line |= {"id": f"58.{number:02}", "isin": key}


def market_file(dates: list[dt.date]) -> bytes:
    """The invented prices and rates that the portfolio is rightly valued at."""
    rows: list[tuple[object, ...]] = [("date", "id", "type", "value")]
    for date in dates:
        rows.append((date, "CNY", "rate", YUAN))
        for key, line in book_on(date, 1).items():
            if "price" in line:
                figures = {"close": line["price"], "trades": 640, "turnover": 48_000_000}
                if "accrued" in line:
                    figures["accrued"] = line["accrued"] / line["quantity"]
                rows += ((date, key, kind, value) for kind, value in figures.items())
    return _csv(rows)


def custody_file(date: dt.date, size: int) -> bytes:
    held = [
        (key, x["name"], x["quantity"]) for key, x in book_on(date, size).items() if "price" in x
    ]
    title = (f"Выписка по счёту депо 0000-0001 на {date:%d.%m.%Y}",)
    return _csv([title, ("ISIN", "Ценная бумага", "Исходящий остаток"), *held])


def late_error(dates: list[dt.date]) -> bytes:
    """Shares that had left the portfolio, in two lots, and that neither side wrote off."""
    rows = [(PORT, dates[1], dates[4], 3_138_000), (PORT, dates[5], "", 3_060_000)]
    return _csv([("id", "from", "to", "quantity"), *rows])


def operations_file(fund: str, dates: list[dt.date]) -> bytes:
    rows: list[Sequence[object]] = [("date", "account", "type", "units", "amount")]
    for number, date in enumerate(dates[4:-1]):
        header = dict(
            row[:2] for row in csv.reader(io.StringIO(statement_file(fund, date, 1).decode()))
        )
        for kind, units in (("issue", 120 + 35 * number), ("redemption", 80 - 9 * number)):
            rows.append(
                (date, f"ЛС-{1000 + units}", kind, units, units * Decimal(header["unit_value"]))
            )
    return _csv(rows)


def _csv(rows: Sequence[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()
