"""A quarter of the exchange's results at their real size, and funds that hold parts of them."""

import datetime as dt
import json
from collections.abc import Iterator

from benchmarks.data import COLUMNS, DATE, as_csv, holdings
from recon.core.rules.calendar import DAY, is_working_day
from recon.core.rules.procedure import Calendar
from recon.service.common.user_input import File

SHARES, BONDS, DAYS, LINES = 700, 3500, 90, 500
_HISTORY = "BOARDID TRADEDATE SECID NUMTRADES VALUE VOLUME LOW HIGH CLOSE LEGALCLOSEPRICE WAPRICE"
_OF_BONDS = " ACCINT YIELDCLOSE FACEVALUE FACEUNIT"
_COUPON = 12


def _securities() -> list[tuple[str, str, int, object]]:
    found = holdings(SHARES + BONDS)
    return [*found[:SHARES], *((*one[:3], 90 + one[3] % 20) for one in found[SHARES:])]


def replies() -> Iterator[File]:
    """A fifth of the bonds trade twice a day, so their activity takes several days to show."""
    days = (dt.date.fromisoformat(DATE) - DAY * back for back in range(DAYS * 2))
    securities = _securities()
    for day in [day for day in days if is_working_day(day, Calendar())][:DAYS]:
        rows = [
            [str(day), isin, 99 if n % 5 or n < SHARES else 2, 10**6, 1000, *[str(price)] * 5]
            for n, (isin, _name, _quantity, price) in enumerate(securities)
        ]
        shares = [["TQBR", *row] for row in rows[:SHARES]]
        bonds = [["TQCB", *row, _COUPON, 15, 1000, "SUR"] for row in rows[SHARES:]]
        for name, columns, data in (("shares", "", shares), ("bonds", _OF_BONDS, bonds)):
            reply = {"history": {"columns": (_HISTORY + columns).split(), "data": data}}
            yield File(f"{name}-{day}.json", json.dumps(reply).encode())


def portfolios() -> list[tuple[bytes, bytes]]:
    """Fifty different funds, each as it is right and with 1% of its prices wrong."""
    numbered = list(enumerate(_securities()))

    def statement(offset: int, wrong_every: int) -> bytes:
        rows: list[object] = [(*COLUMNS, "face_value", "accrued")]
        held = (numbered[(offset + step * 11) % len(numbered)] for step in range(LINES))
        for step, (n, (isin, name, quantity, right)) in enumerate(held):
            price = right + (bool(wrong_every) and not step % wrong_every)
            line = (isin, name, quantity, price, "RUB", "MOEX", "close")
            coupon = quantity * _COUPON
            rows.append(
                ("share", *line, quantity * price, "", "")
                if n < SHARES
                else ("bond", *line, quantity * price * 10 + coupon, 1000, coupon)
            )
        return as_csv(rows)

    return [(statement(offset * 83, 0), statement(offset * 83, 100)) for offset in range(50)]
