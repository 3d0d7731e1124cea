"""The files that the parties send. Each holds a marker, by which it is traced."""

import io
import re
import zipfile
from decimal import Decimal
from typing import NamedTuple

import msgspec

from recon.service.common.user_input import File
from tests.service.histories.world import FILING_DATE
from tests.support import filings
from tests.support.rules import figures, table
from tests.support.witnesses import NORTH, SOUTH

_MARKER = re.compile(rb"zqx[a-z]{3}", re.IGNORECASE)
_DEBT = Decimal("5000.55")
_PRICE = 100


class Books(NamedTuple):
    """The true figures by default: NAV is 1,000,000, so the threshold is 1,000."""

    cash: int = 800_000
    broker: int = 50_000
    shares: int = 1000
    # The id of one more line, which needs pairing if the two sides give it different ones.
    debtor: str | None = None

    @property
    def values(self):
        lines = {"CASH": self.cash, "BROKER": self.broker, NORTH: self.shares * _PRICE}
        return lines | {SOUTH: 500 * _PRICE} | ({self.debtor: _DEBT} if self.debtor else {})

    @property
    def nav(self):
        return sum(self.values.values())

    def __repr__(self):
        own = self._asdict().items()
        return ", ".join(f"{k} {v}" for k, v in own if v != self._field_defaults[k]) or "true books"


TRUE = Books()
SLIGHTLY_OFF = Books(cash=800_050)
FAR_OFF = Books(cash=808_000)
FURTHER_OFF = Books(cash=820_000)
MORE_SHARES = Books(shares=1080)
ONE_ITEM_AT_THRESHOLD = Books(cash=801_000, broker=49_050)
BOOKS = (TRUE, SLIGHTLY_OFF, FAR_OFF, FURTHER_OFF, MORE_SHARES, ONE_ITEM_AT_THRESHOLD)


def marker_number(number):
    return "zqx" + "".join(chr(ord("a") + number // 26**place % 26) for place in (2, 1, 0))


def texts_in(fetched):
    """Whatever was fetched as bytes, with every archive unpacked."""
    if isinstance(fetched, File):
        return fetched.name.encode() + b"\n" + texts_in(fetched.content)
    if not isinstance(fetched, bytes):
        return msgspec.json.encode(fetched, enc_hook=repr)
    if not fetched.startswith(b"PK"):
        return fetched
    with zipfile.ZipFile(io.BytesIO(fetched)) as archive:
        return b"\n".join(texts_in(File(name, archive.read(name))) for name in archive.namelist())


def markers_in(fetched):
    return {found.decode().lower() for found in _MARKER.findall(texts_in(fetched))}


def statement(ref, books, marker):
    rows = [f"fund,{ref.fund}", f"date,{ref.date}", "units,1000"]
    rows.append("kind,id,name,quantity,price,value")
    for key, value in books.values.items():
        if key in (NORTH, SOUTH):
            rows.append(f"share,{key},Акция {key[-2:]},{value // _PRICE},{_PRICE},{value}")
        elif key == books.debtor:
            rows.append(f"receivable,{key},ООО «{marker}»,,,{value}")
        else:
            rows.append(f"cash,{key},{key} {marker},,,{value}")
    return File("statement.csv", "\n".join(rows).encode())


def filing(entries):
    """One XBRL file of several funds, each given as its name, rules' number and marker."""

    def fund(name, number, marker):
        debt = filings.holding("8.2", 3, counterparty_name=f"ООО «{marker}»")
        return filings.Fund([filings.holding("1.1", 1), debt], name, number, FILING_DATE)

    return File("filing.xbrl", filings.instance(*(fund(*entry) for entry in entries)))


def custody_statement(date, north, south, account, marker):
    rows = [f"Выписка по счёту депо № {account} на {date:%d.%m.%Y}", ""]
    rows += ["Ценная бумага;ISIN;Исходящий остаток", f"Северная;{NORTH};{north}"]
    rows += [f"Южная;{SOUTH};{south}", f"Исполнитель: {marker}"]
    return File(f"{marker}.csv", "\n".join(rows).encode())


def prices(date, south, marker):
    # The turnover makes each file differ from every other.
    traded = {"trades": 100, "turnover": 10**7 + int(marker[3:], 36)}
    rows = figures(NORTH, date, close=_PRICE, **traded) + figures(
        SOUTH, date, close=south, **traded
    )
    return File(f"{marker}.csv", table(*rows).encode())


def operations(date):
    return File("register.csv", f"date,account,type,units,amount\n{date},A,issue,10,10080".encode())


def stated_error(date, item):
    return File("errors.csv", f"id,from,difference\n{item},{date},3000".encode())
