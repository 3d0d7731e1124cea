"""Closing balances from the 1C bank exchange format and from camt.053. Payments are not read."""

import datetime as dt
import re
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element

from msgspec import Struct

from recon.core.statements.identifiers import accounts_in
from recon.core.statements.statement import Line
from recon.i18n import _
from recon.intake.common.draft import CellError
from recon.intake.files.xml import text_at
from recon.intake.values.dates import DateStyle, read_date
from recon.problems import BadInputError, Problem

ONE_C = "1CClientBankExchange"
# Digits 6 to 8 of a Russian account are its currency.
_CURRENCIES = {"810": "RUB", "643": "RUB", "840": "USD", "978": "EUR", "156": "CNY", "826": "GBP"}
_IBAN = re.compile(r"\b[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}\b")
_AMOUNT = re.compile(r"-?[0-9]{1,20}([.,][0-9]{1,10})?")


class Balance(Struct, frozen=True):
    account: str
    date: dt.date
    amount: Decimal
    currency: str | None


def account_key(text: str) -> str:
    return re.sub(r"[\s.-]", "", text).upper()


def accounts_of(line: Line) -> set[str]:
    """The account numbers that the line states, or has in its id or name."""
    if line.bank_account:
        return {account_key(line.bank_account)}
    text = f"{line.id or ''} ; {line.name or ''}"
    ibans = set(_IBAN.findall(text))
    # The digits within an IBAN are no second account.
    return ibans | accounts_in(_IBAN.sub(";", text))


def read_one_c(content: bytes) -> Iterator[Balance]:
    # Its keys are no ordinary words to guess a code page by, but they are known.
    texts = (content.decode(page, "replace") for page in ("cp1251", "cp866", "utf-8", "utf-16"))
    text = next((text for text in texts if "РасчСчет" in text), "")
    section: dict[str, str] | None = None
    for row, line in enumerate(text.splitlines(), 1):
        key, _equals, value = map(str.strip, line.partition("="))
        if key == "СекцияРасчСчет":
            section = {}
        elif key == "КонецРасчСчет" and section is not None:
            account = _account(section.get("РасчСчет", ""), row, "РасчСчет")
            yield Balance(
                account,
                _date(section.get("ДатаКонца") or section.get("ДатаНачала", ""), row, "ДатаКонца"),
                _amount(section.get("КонечныйОстаток", ""), row, "КонечныйОстаток"),
                _CURRENCIES.get(account[5:8]),
            )
            section = None
        elif section is not None:
            section[key] = value
    if section is not None:
        raise _fault("", None, "КонецРасчСчет", _("a value for this field"))


def read_camt(root: Element) -> Iterator[Balance]:
    for row, found in enumerate(root.iterfind("BkToCstmrStmt/Stmt"), 1):
        account = text_at(found, "Acct/Id/IBAN") or text_at(found, "Acct/Id/Othr/Id")
        for balance in found.iterfind("Bal[Amt]"):
            # The closing booked balance; an interim one is of a page, not of the day.
            if text_at(balance, "Tp/CdOrPrtry/Cd") == "CLBD" and balance.find("Tp/SubTp") is None:
                amount = _amount(text_at(balance, "Amt"), row, "Amt")
                yield Balance(
                    _account(account, row, "Acct"),
                    _date(text_at(balance, "Dt/Dt") or text_at(balance, "Dt/DtTm"), row, "Dt"),
                    -amount if text_at(balance, "CdtDbtInd") == "DBIT" else amount,
                    next(balance.iterfind("Amt")).get("Ccy"),
                )


def _account(text: str, row: int, column: str) -> str:
    if not re.fullmatch("[A-Z0-9/]{5,40}", account := account_key(text)):
        raise _fault(text, row, column, _("an account number"))
    return account


def _amount(text: str, row: int, column: str) -> Decimal:
    if not _AMOUNT.fullmatch(text):
        raise _fault(text, row, column, _("a number"))
    return Decimal(text.replace(",", "."))


def _date(text: str, row: int, column: str) -> dt.date:
    try:
        if day := read_date(text, DateStyle(day_first=True)):
            return day
    except CellError:
        pass
    raise _fault(text, row, column, _("a real date, such as 14.02.2024 or 2024-02-14"))


def _fault(text: str, row: int | None, column: str, expected: str) -> BadInputError:
    return BadInputError(
        [Problem(code="cell", row=row, column=column, found=text, expected=expected)]
    )
