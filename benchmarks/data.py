"""Invented statements, the same on every run."""

import csv
import io
import random
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from pathlib import Path

from stdnum.isin import calc_check_digit

DATE = "2026-03-12"
COLUMNS = (
    "kind",
    "id",
    "name",
    "quantity",
    "price",
    "currency",
    "price_source",
    "price_type",
    "value",
)


@cache
def holdings(count: int, series: str = "A") -> list[tuple[str, str, int, Decimal]]:
    chance, stems = random.Random(count), [f"RU0{series}{number:07}" for number in range(count)]  # noqa: S311
    return [
        (
            stem + calc_check_digit(stem),
            f"Эмитент {series}-{n}, ао",
            chance.randrange(1, 10**5),
            Decimal(chance.randrange(100, 10**6)) / 100,
        )
        for n, stem in enumerate(stems)
    ]


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


@cache
def statement(count: int, wrong_every: int = 0, series: str = "A") -> bytes:
    """With `wrong_every`, each such line's price is 10% too high."""
    rows: list[Sequence[object]] = [COLUMNS]
    for number, (isin, name, quantity, right) in enumerate(holdings(count, series)):
        price = (
            round(right * Decimal("1.1"), 2) if wrong_every and not number % wrong_every else right
        )
        rows.append(
            ("share", isin, name, quantity, price, "RUB", "MOEX", "close", quantity * price)
        )
    return as_csv(rows)


def with_header(lines: bytes, date: object = DATE, fund: str = "F") -> bytes:
    return f"fund,{fund}\ndate,{date}\nunits,1000000\n".encode() + lines


def write_pair(folder: Path, count: int, wrong_every: int = 100, series: str = "A") -> list[Path]:
    """Another `series` gives the manager items of which none pairs."""
    paths = [
        folder / f"{side}-{count}-{wrong_every}-{series}.csv" for side in ("manager", "depository")
    ]
    paths[0].write_bytes(statement(count, wrong_every, series))
    paths[1].write_bytes(statement(count))
    return paths


def market_data(count: int) -> bytes:
    rows: list[Sequence[object]] = [("date", "id", "type", "value")]
    for isin, _name, _quantity, price in holdings(count):
        rows += (
            (DATE, isin, *figure)
            for figure in (("close", price), ("trades", 99), ("turnover", 10**7))
        )
    return as_csv(rows)
