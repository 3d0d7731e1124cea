"""A PDF is one more source of cells, and is accepted only when its own totals prove the reading."""

import io
from decimal import Decimal

import pypdf
import pytest

from recon.core.statements.statement import LIABILITIES
from recon.intake.common.given import Given
from tests.support import pdfs
from tests.support.filings import printed, small_fund
from tests.support.printing import STYLES, printed_pdf
from tests.support.statements import DAY, problems, read, reading
from tests.support.workbooks import xlsx

WORDS = "по договору поставки оборудования и пусконаладочных работ на объекте в посёлке Заозёрный"
ASSETS = {f"Требование {n} {WORDS * (n % 3 == 0)}".strip(): n * n * 7_919_37 for n in range(1, 61)}
OWED = {"Эпсилон": 310_25, "Дзета": 95_13}


def money(kopecks):
    return f"{Decimal(kopecks).scaleb(-2):,}".replace(",", "\u00a0").replace(".", ",")


def plain_table(slip=0):
    assets, owed = sum(ASSETS.values()), sum(OWED.values())
    return [
        ["Расчёт СЧА ОПИФ «Север» на 14.02.2024"],
        ["Предмет", "Сальдо"],
        *([name, money(value)] for name, value in ASSETS.items()),
        ["Итого активы", money(assets)],
        *([name, money(value)] for name, value in OWED.items()),
        ["Итого обязательства", money(owed)],
        ["СЧА", money(assets - owed + slip)],
    ]


def essence(statement):
    return [(x.kind, x.name, x.isin, x.inn, x.quantity, x.value) for x in statement.lines]


@pytest.mark.parametrize("repeats_heading", [False, True])
@pytest.mark.parametrize("style", STYLES)
def test_a_table_runs_over_pages_with_wrapped_names(style, repeats_heading):
    content = printed_pdf(plain_table(), style, "A6", 9, repeats_heading)
    assert len(pdfs.pages(content)) > 4
    understood = reading(content, Given())
    statement = understood.statement
    assert (understood.proved, statement.fund, statement.date) == (True, "ОПИФ «Север»", DAY)
    assert [(x.name, x.kind in LIABILITIES, x.value * 100) for x in statement.lines] == [
        (name, side is OWED, value) for side in (ASSETS, OWED) for name, value in side.items()
    ]


@pytest.mark.parametrize("style", STYLES)
def test_the_printed_form_gives_the_lines_of_its_workbook(style):
    rows = printed(small_fund())
    expected = read(xlsx({"TDSheet": rows}), Given())
    assert essence(read(printed_pdf(rows, style, "A3 landscape"), Given())) == essence(expected)


def test_a_pdf_one_kopeck_off_is_refused():
    assert "unproved" in [p.code for p in problems(printed_pdf(plain_table(slip=1)), Given())]


def test_a_pdf_without_totals_is_refused():
    rows = [["kind", "id", "value"], ["cash", "A", "10.50"], ["share", "B", "20.25"]]
    assert [problem.code for problem in problems(printed_pdf(rows))] == ["unproved"]


def blank_pages(count, password=None):
    writer, content = pypdf.PdfWriter(), io.BytesIO()
    for _page in range(count):
        writer.add_blank_page(595, 842)
    if password:
        writer.encrypt(password)
    writer.write(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (blank_pages(1), "скан"),
        (blank_pages(101), "100 страниц"),
        (blank_pages(1, "тайна"), "без пароля"),
        (b"%PDF-1.7\n", "неповреждённый"),
    ],
    ids=["no text", "too long", "locked", "damaged"],
)
def test_a_pdf_that_cannot_be_read_gets_advice(content, advice):
    (problem,) = problems(content)
    assert advice in problem.expected


def test_a_pdf_that_stops_after_its_assets_is_refused():
    rows = plain_table()[: len(ASSETS) + 3]
    assert [problem.code for problem in problems(printed_pdf(rows), Given())] == ["unproved"]
