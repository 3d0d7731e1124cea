"""The Bank of Russia's replies: exchange rates, metals, the key rate and interest rates."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element

from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import Sheet, Workbook, text_of
from recon.intake.files.xml import text_at
from recon.market.data import CBR, FULL_LIST, KEY_RATE, Point
from recon.market.values import date_in, fault, number_in, positive_in
from recon.problems import refusal

_METALS = {"1": "XAU", "2": "XAG", "3": "XPT", "4": "XPD"}
# A dynamic reply names its currency only by the Bank's own code.
_CURRENCIES = dict(
    pair.split(":")
    for pair in """
    R01010:AUD R01020A:AZN R01035:GBP R01060:AMD R01090B:BYN R01100:BGN R01115:BRL R01135:HUF
    R01150:VND R01200:HKD R01210:GEL R01215:DKK R01230:AED R01235:USD R01239:EUR R01240:EGP
    R01270:INR R01280:IDR R01335:KZT R01350:CAD R01355:QAR R01370:KGS R01375:CNY R01500:MDL
    R01530:NZD R01535:NOK R01565:PLN R01585F:RON R01589:XDR R01625:SGD R01670:TJS R01675:THB
    R01700J:TRY R01710A:TMT R01717:UZS R01720:UAH R01760:CZK R01770:SEK R01775:CHF R01805F:RSD
    R01810:ZAR R01815:KRW R01820:JPY
    """.split()  # noqa: SIM905
)
_TERMS = {
    "до 30 дней": 30,
    "от 31 до": 90,
    "от 91 до": 180,
    "от 181 дня": 365,
    "от 1 года до": 1095,
    "свыше 3 лет": 99_999,
}
_TITLE_CURRENCIES = {"в рубл": "RUB", "в доллар": "USD", "в евро": "EUR", "в юан": "CNY"}


def read_cbr_xml(root: Element) -> list[Point] | None:
    """None if the document is not one of the Bank's."""
    if root.tag == "Metall":
        return list(_metals(root))
    if root.tag == "ValCurs" and root.get("Date"):
        return list(_daily(root))
    if root.tag == "ValCurs" and root.get("ID"):
        return list(_dynamic(root))
    if root.tag == "ValCurs":
        raise refusal(
            "market",
            _("rates, but this is the Bank of Russia's error reply"),
            (root.text or "").strip(),
        )
    rows = enumerate(root.iter("KR"), 1)
    points = [
        Point(
            KEY_RATE,
            KEY_RATE,
            date_in(text_at(r, "DT"), n, "DT"),
            positive_in(text_at(r, "Rate"), n, "Rate"),
            CBR,
        )
        for n, r in rows
    ]
    return points or None


def _rate(currency: str, date: dt.date, record: Element, row: int) -> Point:
    # `VunitRate` is missing from older replies, and rounded in newer ones.
    value, nominal = (
        positive_in(text_at(record, name), row, name) for name in ("Value", "Nominal")
    )
    return Point(currency, "rate", date, value, CBR, nominal=nominal)


def _daily(root: Element) -> Iterator[Point]:
    # This is the date from which the rates are in force, not the one that was asked for.
    date = date_in(root.get("Date"), 1, "Date")
    for row, record in enumerate(root.iterfind("Valute"), 1):
        yield _rate(text_at(record, "CharCode"), date, record, row)
        if row == 1:
            yield Point(FULL_LIST, "rate", date, Decimal(1), CBR)


def _dynamic(root: Element) -> Iterator[Point]:
    code = root.get("ID", "").strip()
    if code not in _CURRENCIES:
        raise fault(
            code, 1, "ID", _("a currency whose code is known; give the daily rates instead")
        )
    for row, record in enumerate(root.iterfind("Record"), 1):
        yield _rate(_CURRENCIES[code], date_in(record.get("Date"), row, "Date"), record, row)


def _metals(root: Element) -> Iterator[Point]:
    for row, record in enumerate(root.iterfind("Record"), 1):
        if metal := _METALS.get(record.get("Code", "")):
            price = positive_in(text_at(record, "Buy"), row, "Buy")
            yield Point(metal, "rate", date_in(record.get("Date"), row, "Date"), price, CBR)


def read_interest_rates(book: Workbook) -> list[Point] | None:
    """The monthly weighted averages for non-financial organisations; None for another workbook."""
    return [point for sheet in book.sheets for point in _interest_rates(sheet)] or None


def _interest_rates(sheet: Sheet) -> Iterator[Point]:
    top = [[" ".join(text_of(cell).lower().split()) for cell in row] for row in sheet.rows[:8]]
    title = top[0][0] if top and top[0] else ""
    currency = next((code for words, code in _TITLE_CURRENCIES.items() if words in title), None)
    corners = (
        (n, at)
        for n, row in enumerate(top[:-1])
        for at, text in enumerate(row)
        if at and text.startswith("нефинансов")
    )
    if (
        not title.startswith("средневзвешенные процентные ставки")
        or not currency
        or not (corner := next(corners, None))
    ):
        return
    kind = (
        "deposit_rate" if vocabulary.key_of("депозит") in vocabulary.key_of(title) else "loan_rate"
    )
    terms: dict[int, int] = {}
    for at, text in list(enumerate(top[corner[0] + 1]))[corner[1] :]:
        if days := next((days for words, days in _TERMS.items() if text.startswith(words)), None):
            terms.setdefault(days, at)
    for number, row in enumerate(sheet.rows[corner[0] + 2 :], corner[0] + 3):
        if len(row) > max(terms.values(), default=0) and len(text_of(row[0]).split()) == 2:
            month = date_in(f"1 {text_of(row[0]).rstrip('*')}", number, sheet.name or "")
            for days, at in terms.items():
                if (rate := number_in(row[at], number, sheet.name or "")) is not None:
                    yield Point(currency, kind, month, rate, CBR, str(days))
