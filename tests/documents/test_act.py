import hashlib
import io

import openpyxl
import pypdf
import pytest

from recon.documents.act import act_pdf
from recon.documents.dossier import Dossier, Particulars, Party
from recon.documents.findings_xlsx import findings_xlsx
from recon.documents.pdf import html_to_pdf
from tests.support import pdfs
from tests.support.receivers import http_server
from tests.support.statements import DAY, reconcile

PARTICULARS = Particulars(
    "7/2024",
    DAY,
    Dossier(fund_name="ОПИФ «Север»", manager=Party("ООО «УК»"), depository=Party("АО «СД»")),
)
COLUMNS = "units,1000\nkind,id,quantity,price,price_type,value\ncash,ACC,,,,750000\n"
MANAGER, DEPOSITORY = (
    COLUMNS + "share,S,1000,251,bid,251000",
    COLUMNS + "share,S,1000,250,close,250000",
)


def sheet_rows(xlsx):
    return list(openpyxl.load_workbook(io.BytesIO(xlsx)).worksheets[0].iter_rows(min_row=2))


@pytest.fixture(scope="module")
def act():
    return act_pdf(reconcile(MANAGER, DEPOSITORY), PARTICULARS)


def test_page_one_holds_all_that_a_director_needs(act):
    page = pdfs.pages(act)[0]
    for expected in (
        "Акт о расхождениях № 7/2024",
        "ОПИФ «Север» (DEMO)",
        "ООО «УК»",
        "АО «СД»",
        "на 14.02.2024",
        "1 001 000,00 1 000 000,00 +1 000,00",
        "1 001,00 1 000,00 +1,00",
        "требуется перерасчёт СЧА",
        "Отклонение СЧА 1 000,00 0,1000 % 1 000,00 достигнут",
        "по позиции 1 000,00 0,1000 % 1 000,00 достигнут",
        "15.02.2024",
        "19.02.2024",
        "Цена +1 000,00",
    ):
        assert expected in page


def test_findings_hashes_and_signatures_follow(act):
    text = pdfs.text(act)
    assert "Цена 251,00 250,00 +1 000,00" in text
    assert "Вид цены цена спроса цена закрытия" in text
    assert hashlib.sha256(MANAGER.encode()).hexdigest() in text
    assert hashlib.sha256(DEPOSITORY.encode()).hexdigest() in text
    assert text.count("подпись и дата") == 2


def test_the_act_is_a4_in_the_bundled_font(act):
    page = pypdf.PdfReader(io.BytesIO(act)).pages[0]
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
    assert all("Recon-Sans" in font["/BaseFont"] for font in page["/Resources"]["/Font"].values())


def test_the_act_says_when_the_funds_clause_disagrees():
    assert (
        "противоположный ответ"
        in pdfs.pages(act_pdf(reconcile(MANAGER, DEPOSITORY, "open-market-2017"), PARTICULARS))[0]
    )


def test_a_long_act_prints_the_largest_200_and_attaches_them_all():
    def statement(extra):
        return "kind,id,value\n" + "\n".join(
            f"cash,N{n:03},{1000 + extra * n}" for n in range(1, 251)
        )

    pdf = act_pdf(reconcile(statement(1), statement(0)), PARTICULARS)
    pages = pdfs.pages(pdf)
    text = " ".join(pages)
    assert "только 200 крупнейших позиций из 250" in text
    assert ("N051" in text, "N050" in text) == (True, False)
    assert all(f"Стр. {n} / {len(pages)}" in page for n, page in enumerate(pages, 1))
    assert all("Влияние на СЧА" in page for page in pages[1:-1])
    rows = sheet_rows(pdfs.attachments(pdf)["findings.xlsx"])
    assert [(row[1].value, row[7].value) for row in rows] == [
        (f"N{n:03}", n) for n in range(250, 0, -1)
    ]


def test_a_match_gets_one_page_that_claims_only_what_was_checked():
    doubled = "kind,id,name,value\n" + "\n".join(
        f"share,{'Ж' * 90}{n // 2},Имя {n},1" for n in range(40)
    )
    party = Party("Имя " * 75)
    long_names = Particulars(
        "1", DAY, Dossier(fund_name="Фонд " * 60, manager=party, depository=party)
    )
    (page,) = pdfs.pages(act_pdf(reconcile(doubled, doubled), long_names))
    assert "Протокол сверки" in page
    assert "Источники данных 0 из 20 не проверено" in page


def test_users_text_stays_text():
    name = "<b>{{ 7*7 }}</b> =1+1"
    result = reconcile(
        f"kind,id,name,value\ncash,=SUM(A1),{name},2", "kind,id,value\ncash,=SUM(A1),1"
    )
    assert name in pdfs.text(act_pdf(result, PARTICULARS))
    (row,) = sheet_rows(findings_xlsx(result, DAY))
    assert [(cell.value, cell.data_type) for cell in row[1:3]] == [("=SUM(A1)", "s"), (name, "s")]


def test_a_number_too_long_for_a_spreadsheet_is_written_as_text():
    result = reconcile("kind,id,value\ncash,A,99999999999999.99", "kind,id,value\ncash,A,1.50")
    (row,) = sheet_rows(findings_xlsx(result, DAY))
    assert [row[4].value, row[5].value] == ["99999999999999.99", 1.5]


def test_the_renderer_loads_nothing_but_bundled_assets(tmp_path):
    requests = []

    def answer(path, _headers, _body):
        requests.append(path)
        return 404, {}, b""

    private = tmp_path / "private.txt"
    private.write_text("private")
    with http_server(answer) as address:
        image = f'<img src="{address}/a.png">'
        pdf = html_to_pdf(f'<link rel="attachment" href="{private.as_uri()}">{image}<p>текст</p>')
    assert (requests, pdfs.attachments(pdf)) == ([], {})
    assert "текст" in pdfs.text(pdf)
