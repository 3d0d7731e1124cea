"""Invented statements, the same on every run."""

import csv
import io
import random
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from pathlib import Path

import xlsxwriter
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


SHAPES = {
    "plain": "CSV",
    "units": "CSV with names such as «Пай ЗПИФ Актив 7»",
    "russian": "CSV in cp1251 with semicolons, `1 234,50`, Russian words and quoted names",
    "xlsx": "XLSX",
}
_RUSSIAN_COLUMNS = (
    *("Вид актива", "Код", "Наименование", "Количество", "Цена", "Валюта", "Источник цены"),
    *("Вид цены", "Стоимость"),
)


def write_shaped(folder: Path, count: int, shape: str) -> list[Path]:
    """The usual pair of statements, as another system would export it."""
    paths = []
    for plain in write_pair(folder, count):
        heading, *rows = csv.reader(io.StringIO(plain.read_text()))
        path = plain.with_name(f"{shape}-{plain.stem}.{'xlsx' if shape == 'xlsx' else 'csv'}")
        if shape == "xlsx":
            _write_workbook(path, heading, rows)
        elif shape == "russian":
            with path.open("w", encoding="cp1251", newline="") as file:
                csv.writer(file, delimiter=";").writerows(
                    [_RUSSIAN_COLUMNS, *map(_in_russian, rows)]
                )
        else:
            for number, row in enumerate(rows if shape == "units" else ()):
                row[0], row[2] = "fund_unit", f"Пай ЗПИФ Актив {number}"
            path.write_bytes(as_csv([heading, *rows]))
        paths.append(path)
    return paths


def _in_russian(row: list[str]) -> list[str]:
    quantity, price, value = (
        f"{Decimal(row[n]):,}".replace(",", " ").replace(".", ",") for n in (3, 4, 8)
    )
    name = f'ПАО "{row[2].partition(",")[0]}", ао'
    return [
        "Акции",
        row[1],
        name,
        quantity,
        price,
        "руб.",
        "Московская биржа",
        "Цена закрытия",
        value,
    ]


def _write_workbook(path: Path, heading: list[str], rows: list[list[str]]) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, heading)
        for number, row in enumerate(rows, 1):
            sheet.write_row(
                number, 0, [float(c) if n in (3, 4, 8) else c for n, c in enumerate(row)]
            )
