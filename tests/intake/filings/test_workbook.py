"""Form 0420502 as a workbook of XBRL tables, and FundsXML, on invented filings."""

from decimal import Decimal

import pytest

from recon.core.results.comparison import Cause, Verdict
from recon.core.statements.statement import Kind, balance_of
from recon.intake.common import limits
from recon.intake.common.given import Given
from tests.support.filings import small_fund, tables_workbook
from tests.support.forms import FUND, FUNDSXML, form_0420502
from tests.support.statements import DAY, problems, read, reconcile
from tests.support.workbooks import ods, xls, xlsx

FIRST = ["стр1", "ПАО «Таймыр Энерго»", "RU000ZZ00013", "6", "600.00", "60.00"]
SECOND = ["стр2", "ПАО «Волжская сталь»", "RU000ZZ00021", "3", "300.00", "30.00"]


def test_the_form_gives_its_header_its_breakdowns_and_its_other_lines():
    total = ["итого", None, None, None, "900.00"]
    statement = read(form_0420502([FIRST, SECOND, total]), Given())
    assert (statement.fund, statement.date, statement.currency) == (FUND, DAY, "RUB")
    assert (statement.nav, statement.units, statement.total_liabilities) == (950, 10, 50)
    assert [(x.kind, x.isin, x.quantity, x.value) for x in statement.lines] == [
        (Kind.SHARE, "RU000ZZ00013", 6, 600),
        (Kind.SHARE, "RU000ZZ00021", 3, 300),
        (Kind.CASH, None, None, 100),
        (Kind.PAYABLE, None, None, 50),
    ]
    assert (statement.gaps, statement.warnings) == ((), ())


def test_line_codes_may_move():
    statement = read(form_0420502([], codes=("14", "15", "16")), Given())
    assert (statement.nav, statement.units, balance_of(statement).net) == (950, 10, 950)


def test_a_breakdown_that_misses_its_form_line_is_reported():
    (gap,) = read(form_0420502([FIRST]), Given()).gaps
    assert (gap.stated, gap.computed, gap.place.sheet, gap.place.row) == (900, 600, "Лист4", 10)


def test_a_breakdown_row_without_a_value_is_refused():
    (problem,) = problems(form_0420502([FIRST, SECOND[:4]]), Given())
    assert (problem.code, problem.sheet, problem.row) == ("no_value", "Лист7", 9)


def test_another_funds_form_is_refused():
    assert [p.code for p in problems(form_0420502([]), Given("ЮГ"))] == ["other_fund"]
    assert read(form_0420502([]), Given("Ф1")).fund == "Ф1"


def test_two_forms_reconcile_although_each_party_names_rows_its_own_way():
    theirs = [["x", "Волжская сталь", *SECOND[2:]], ["y", "Таймыр Энерго", *FIRST[2:]]]
    ours, given = form_0420502([FIRST, SECOND]), Given()
    assert reconcile(ours, form_0420502(theirs), given=given).verdict is Verdict.MATCH
    theirs[0][3:5] = "4", "400.00"
    result = reconcile(ours, form_0420502(theirs, "1000.00", "1050.00"), given=given)
    assert (result.bridge, result.findings) == ({Cause.QUANTITY: -100}, ())


def test_fundsxml_gives_positions_in_the_funds_currency():
    statement = read(FUNDSXML, Given())
    bond, cash, fee = statement.lines
    assert (statement.fund, statement.date, statement.currency) == ("DEMO", DAY, "EUR")
    assert statement.nav == balance_of(statement).net == 1390
    assert (bond.kind, bond.isin, bond.name) == (Kind.BOND, "RU000ZZ00112", "Северная облигация")
    assert (bond.quantity, bond.price, bond.face_value, bond.accrued) == (1000, 98, 1, 20)
    assert (bond.currency, bond.fx_rate, bond.value) == ("USD", Decimal("0.9"), 900)
    assert (cash.kind, cash.extra["TotalPercentage"]) == (Kind.CASH, "35.97")
    assert (fee.kind, fee.value) == (Kind.FEE_PAYABLE, 10)


@pytest.mark.parametrize(
    ("sort", "value", "kind"),
    [
        ("Fee", 10, Kind.RECEIVABLE),
        ("Loan", 10, Kind.LOAN),
        ("Loan", -10, Kind.OTHER_LIABILITY),
        ("Repo", -10, Kind.OTHER_LIABILITY),
        ("REIT", 10, Kind.SHARE),
    ],
)
def test_a_fundsxml_position_stands_on_the_side_that_its_sign_gives(sort, value, kind):
    changed = FUNDSXML.replace(">-10<", f">{value}<").replace("<Fee/>", f"<{sort}/>")
    line = read(changed, Given()).lines[2]
    assert (line.kind, line.value) == (kind, 10)


def test_a_perpetual_pooled_bond_in_a_sole_share_class():
    start, end = FUNDSXML.index("<Portfolios>"), FUNDSXML.index("</FundDynamicData>")
    portfolio = FUNDSXML[start:end].replace(
        "</Nominal>", "</Nominal><Poolfactor>0.5</Poolfactor><Indexfactor>1.2</Indexfactor>"
    )
    share_class = f"<ShareClasses><ShareClass>{portfolio}</ShareClass></ShareClasses>"
    details = "<AssetDetails><Bond><MaturityDate>9999-12-31</MaturityDate></Bond></AssetDetails>"
    rest = FUNDSXML[end:].replace("</Fund>", f"<SingleFund>{share_class}</SingleFund></Fund>")
    bond = read(FUNDSXML[:start] + rest.replace("</Name>", f"</Name>{details}", 1), Given()).lines[
        0
    ]
    assert (bond.face_value, bond.due_date) == (Decimal("0.6"), None)


def test_a_position_with_no_value_in_the_funds_currency_is_refused():
    (problem,) = problems(FUNDSXML.replace('<Amount ccy="EUR">900</Amount>', ""))
    assert (problem.code, problem.row, problem.column) == ("no_value", 1, "TotalValue")


def test_of_several_funds_one_must_be_named():
    fund = FUNDSXML[FUNDSXML.index("<Fund>") : FUNDSXML.index("</Funds>")]
    other = fund.replace("DEMO", "OTHER").replace("1390.000", "7")
    both = FUNDSXML.replace("</Funds>", other + "</Funds>")
    assert [(p.code, p.found) for p in problems(both, Given())] == [
        ("several_funds", "DEMO; OTHER")
    ]
    assert read(both, Given("OTHER")).nav == 7


OTHER_FORM = [["TOC"], ["Отчёт"], ["http://www.cbr.ru/xbrl/nso/uk/tab/SR_0420503_R2"]]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_another_forms_sheet_is_not_parsed(write, monkeypatch):
    sheets = tables_workbook(small_fund())
    monkeypatch.setattr(limits, "COLUMNS", 100)
    content = write(sheets | {"Прирост": [*OTHER_FORM, ["=1+1"] * 200]})
    assert read(content, Given()).nav == small_fund().nav
    (problem,) = problems(write({"Прирост": OTHER_FORM}))
    assert (problem.code, problem.found) == ("other_form", "SR_0420503_R2")


def test_only_a_row_with_a_key_and_nothing_else_is_called_empty():
    opening = [["Вид иного имущества"], ["стр0"]]

    def caption(book):
        book["Лист7"].insert_rows(9)
        book["Лист7"]["A9"] = "Ценные бумаги-акции"

    content = form_0420502([*opening, FIRST, SECOND], edit=caption)
    (warning,) = read(content, Given()).warnings
    assert (warning.code, [place.row for place in warning.places]) == ("empty_form_rows", [10])
