"""Statements that come as PDF."""

from pathlib import Path

from benchmarks.data import holdings
from benchmarks.measuring import cost_of, median, report
from tests.support import pdfs
from tests.support.filings import Fund, holding, printed
from tests.support.printing import STYLES, printed_pdf
from tests.support.processes import RECON

LEAST_PAGES = 20


def _plain_table() -> list[list[object]]:
    lines = [(isin, name, n, price, n * price) for isin, name, n, price in holdings(1100)]
    rows = [*lines, ("", "Стоимость чистых активов", "", "", sum(line[-1] for line in lines))]
    return [
        ["Расчёт СЧА ОПИФ «Север» на 12.03.2026"],
        ["ISIN", "Бумага", "Количество", "Цена", "Стоимость"],
        *([*row[:-1], f"{row[-1]:,}".replace(",", "\xa0").replace(".", ",")] for row in rows),
    ]


def twenty_pages(folder: Path) -> None:
    form = printed(Fund([holding("2.7", serial) for serial in range(1, 601)]))
    for name, rows, size in (("a plain table", _plain_table(), 6), ("the printed form", form, 5)):
        for style in STYLES:
            (path := folder / "book.pdf").write_bytes(printed_pdf(rows, style, size=size))
            pages = len(pdfs.pages(path.read_bytes()))
            cost = median([cost_of(RECON, "read", path, "--json", status=0) for _ in range(3)])
            met = cost.seconds <= 10 and pages >= LEAST_PAGES
            report(f"PDF, {name}, {style}, {pages} pages", str(cost), "10 s for 20 pages", met)
