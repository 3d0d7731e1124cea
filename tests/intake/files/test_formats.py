import datetime as dt
import io
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
import xlwt
from msgspec.structs import replace
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from recon.core.statements.statement import Kind
from recon.documents.template_xlsx import template_xlsx
from recon.i18n import speaking
from recon.intake.common.given import Given
from tests.support import workbooks
from tests.support.statements import DAY, problems, read, reading
from tests.support.workbooks import ods, patched, xls, xlsx

ROWS = [
    [],
    ["Фонд", "DEMO"],
    ["Дата", DAY],
    ["Вид актива", "Код", "Наименование", "Кол-во, шт.", "Цена", "Дата цены", "Стоимость, руб."],
    ["Акции", "005930", "Северная сталь", 3, 0.1, dt.date(2024, 2, 13), 0.3],
    ["Денежные средства", "40701810900000001207", "Расчётный счёт", None, None, None, 1234567.89],
    ["Итого", None, None, None, None, None, 1234568.19],
]
CLEAN = """
    kind,id,name,quantity,price,price_date,value
    share,005930,Северная сталь,3,0.1,2024-02-13,0.3
    cash,40701810900000001207,Расчётный счёт,,,,1234567.89
"""
HEADING = ["kind", "id", "price", "value"]
SHEET = "xl/worksheets/sheet1.xml"


def content_of(statement):
    return statement.fund, statement.date, [replace(line, places=()) for line in statement.lines]


def located(content, **options):
    return [(p.code, p.row, p.column, p.found) for p in problems(content, **options)]


def delimited(separator=";", line_end="\r\n"):
    return line_end.join(separator.join(map(workbooks.as_text, row)) for row in ROWS)


@pytest.mark.parametrize("write", workbooks.WRITERS)
def test_each_format_gives_what_the_clean_file_gives_whatever_its_name(write):
    statement = read(write({"Лист1": ROWS}), Given(), name="statement.pdf")
    assert content_of(statement) == content_of(read(CLEAN))
    assert [line.places[0].row for line in statement.lines] == [5, 6]
    assert (statement.gaps, statement.warnings) == ((), ())


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp866", "koi8-r"],
)
def test_encodings(encoding):
    assert content_of(read(delimited().encode(encoding), Given())) == content_of(read(CLEAN))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("start", "separator"), [("", ";"), ("", "\t"), ("", "|"), ("sep=^", "^")])
def test_separators_and_line_ends(start, separator, line_end):
    content = (start + delimited(separator, line_end)).encode()
    assert content_of(read(content, Given())) == content_of(read(CLEAN))


@pytest.mark.parametrize("write", [xlsx, xls, ods, workbooks.excel_xml])
def test_assets_and_liabilities_on_separate_sheets(write):
    sheets = {
        "Титул": [["Фонд", "DEMO"], ["Дата", DAY], ["СЧА", 70]],
        "Активы": [["Наименование", "Сумма"], ["Расчетный счет", 100]],
        "Обязательства": [["Наименование", "Сумма"], ["ООО «Аудит»", 30], ["Итого", 30]],
    }
    statement = read(write(sheets), Given())
    assert [(line.kind, line.value, line.places[0].sheet) for line in statement.lines] == [
        (Kind.CASH, 100, "Активы"),
        (Kind.OTHER_LIABILITY, 30, "Обязательства"),
    ]
    assert (statement.nav, statement.gaps) == (70, ())


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_an_account_that_became_a_number_is_refused(write):
    content = write({"S": [HEADING, ["cash", 4.07018109e19, None, 1]]})
    assert located(content) == [("lost_identifier", 2, "id", "4.07018109e+19")]


def test_an_error_cell_is_never_a_blank_or_a_zero():
    rows = [HEADING, ["share", "A", "#REF!", 1], ["share", "B", 1, "#DIV/0!"]]
    assert located(xlsx({"S": rows})) == [
        ("formula", 2, "price", "#REF!"),
        ("formula", 3, "value", "#DIV/0!"),
    ]
    old = xls({"S": rows[:2]}, lambda book: book.get_sheet(0).row(1).set_cell_error(2, "#REF!"))
    assert located(old) == [("formula", 2, "price", "#REF!")]
    failed = 'table:formula="of:=1/0" office:value-type="string"><text:p>#REF!'
    free = patched(
        ods({"S": rows[:2]}), "content.xml", 'office:value-type="string"><text:p>#REF!', failed
    )
    assert located(free) == [("formula", 2, "price", "#REF!")]


def test_a_formula_counts_only_with_a_calculated_result():
    uncalculated = xlsx({"S": [HEADING, ["share", "A", "=1+1", "=2+2"]]})
    assert [problem[:3] for problem in located(uncalculated)] == [
        ("formula", 2, "price"),
        ("formula", 2, "value"),
    ]

    def with_result(result):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADING)
            sheet.write_row(1, 0, ["cash", "A"])
            sheet.write_formula(1, 3, "=2+2", None, result)
        return buffer.getvalue()

    assert read(with_result(4)).lines[0].value == 4
    # The 0 that a library leaves in place of a result, and a 0 that Excel has calculated.
    assert located(with_result(0))[0][:3] == ("formula", 2, "value")
    recalculated = patched(with_result(0), "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    assert read(recalculated).lines[0].value == 0


def test_zeros_and_percents_that_only_the_cell_format_shows():
    def formats(book):
        book["S"]["B2"].number_format, book["S"]["C2"].number_format = "000000", "0.00%"

    def old_formats(book):
        book.get_sheet(0).write(1, 1, 5930, xlwt.easyxf(num_format_str="000000"))
        book.get_sheet(0).write(1, 2, 0.9842, xlwt.easyxf(num_format_str="0.00%"))

    sheets = {"S": [HEADING, ["bond", 5930, 0.9842, 1]]}
    for content in (xlsx(sheets, formats), xls(sheets, old_formats)):
        (line,) = read(content).lines
        assert (line.id, line.price) == ("005930", Decimal("98.42"))


def test_dates_of_a_workbook_that_counts_from_1904():
    rows = [["kind", "id", "price_date", "due_date", "value"], ["bond", "A", DAY, 43874, 1]]
    content = xlsx({"S": rows}, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    (line,) = read(content).lines
    assert (line.price_date, line.due_date) == (DAY, DAY)


def test_words_merged_down_apply_to_each_row_but_a_figure_counts_once():
    rows = [HEADING, ["Акции", "A", None, 1], [None, "B", None, 2]]
    content = xlsx({"S": rows}, lambda book: book["S"].merge_cells("A2:A3"))
    page = """<table><tr><th>kind<th>id<th>value
        <tr><td rowspan=2>share<td>A<td>1<tr><td>B<td>2</table>"""
    for statement in (read(content), read(page)):
        assert [(x.kind, x.id, x.value) for x in statement.lines] == [
            (Kind.SHARE, "A", 1),
            (Kind.SHARE, "B", 2),
        ]
    rows[2][0] = "Акции"
    shared_value = xlsx({"S": rows}, lambda book: book["S"].merge_cells("D2:D3"))
    assert located(shared_value) == [("no_value", 3, "value", "")]


def test_a_hidden_sheet_is_left_out_with_a_warning_unless_it_is_asked_for():
    sheets = {name: [HEADING, ["cash", name, None, 1]] for name in ("Shown", "Old")}
    content = xlsx(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    statement = read(content)
    assert [line.id for line in statement.lines] == ["Shown"]
    assert [(n.code, n.facts) for n in statement.warnings] == [("sheet_skipped", {"sheet": "Old"})]
    assert [line.id for line in read(content, mapping='sheets = ["Old"]').lines] == ["Old"]


def test_a_web_page_gives_its_title_and_its_unrounded_numbers():
    page = """<h1>ОПИФ «Север» на 14.02.2024</h1><style>td {}</style><table>
        <tr><td>Вид<td>Код<td>Стоимость<sup>1</sup>
        <tr><td>Акции<td>A<td x:num="1234.56">1&nbsp;235"""
    statement = read(page + "</table>", Given())
    assert (statement.fund, statement.date) == ("ОПИФ «Север»", DAY)
    assert statement.lines[0].value == Decimal("1234.56")
    assert [problem.code for problem in problems(page)] == ["damaged"]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (workbooks.zipped({"word/document.xml": b"<w/>"}), "Word"),
        (b"\xd0\xcf\x11\xe0" + "WordDocument".encode("utf-16-le"), "Word"),
        (b"{\\rtf1 text}", "Word"),
    ],
    ids=["docx", "doc", "rtf"],
)
def test_a_document_gets_a_message_saying_what_to_send(content, name):
    (problem,) = problems(content)
    assert (problem.code, problem.found) == ("unsupported_format", name)
    assert "XLSX или CSV" in problem.expected


@pytest.mark.parametrize("language", ["ru", "en"])
def test_the_template_reads_back_with_every_choice_of_its_lists(language):
    with speaking(language):
        book = openpyxl.load_workbook(io.BytesIO(template_xlsx()))
    sheet, lists = book.worksheets
    assert "A11:A2010" in [str(rule.sqref) for rule in sheet.data_validations.dataValidation]
    sheet["B1"], sheet["B2"] = "DEMO", DAY
    for row in range(11, 11 + len(Kind)):
        sheet.cell(row, 2, f"N{row}")
        sheet.cell(row, 4, 1)
    for rule in sheet.data_validations.dataValidation:
        column = lists[rule.formula1.split("$")[1]]
        for area in (area for area in rule.sqref.ranges if area.min_row == 11):
            for row, choice in enumerate((c.value for c in column if c.value), 11):
                sheet.cell(row, area.min_col, choice)
    understood = reading(workbooks.saved(book), Given())
    lines = understood.statement.lines
    assert None not in understood.layout.tables[0].columns.values()
    assert understood.statement.warnings == ()
    assert [line.kind for line in lines] == list(Kind)
    assert [line.price_source for line in lines[:4]] == ["MOEX", "CBR", "NSD", "appraiser"]
    assert [line.price_type for line in lines[:3]] == ["bid", "close", "waprice"]
    assert [(x.level, x.recognized) for x in lines[:3]] == [(1, True), (2, False), (3, True)]
