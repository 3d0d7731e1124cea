"""Form 0420502 as accounting systems print it, and the rules that all its shapes share."""

from decimal import Decimal
from pathlib import Path

import pytest

from recon.core.comparison.totals import own_findings, totals_of
from recon.core.results.comparison import Verdict
from recon.core.serial import to_json
from recon.core.statements.statement import Kind, balance_of
from recon.intake.common.given import Given
from tests.support.filings import HOME, PASSPORT, Fund, holding, printed, small_fund
from tests.support.statements import outside, problems, read, reconcile
from tests.support.workbooks import xlsx

SAMPLES = Path(__file__).with_name("samples")
FUND = small_fund()
SHARES, DEBTOR = "2 000,06", "3 000,09"


def form(rows, edit=None):
    return xlsx({"TDSheet": rows}, edit)


def lines(rows, edit=None):
    statement = read(form(rows, edit), Given())
    assert (own_findings(totals_of(statement, 2)), statement.warnings) == ([], ())
    return [(x.kind, x.name, x.isin, x.inn, x.value) for x in statement.lines]


def item_row(rows, value):
    return next(n for n, row in enumerate(rows) if row[:1] == [1] and value in row)


def with_cell(rows, value, new):
    row = rows[item_row(rows, value)]
    row[row.index(value)] = new
    return rows


def as_number(cell):
    text = str(cell).replace(" ", "").replace(",", ".")
    return float(text) if text.replace(".", "", 1).isdecimal() and len(text) < 15 else cell


EXPORTS = {
    "columns spread out": lambda rows: [[x for c in row for x in (None, c, None)] for row in rows],
    "figures, codes and ИНН as numbers": lambda rows: [
        [cell if str(cell).count(".") > 1 or cell == "0001" else as_number(cell) for cell in row]
        for row in rows
    ],
    "no rows of numbers": lambda rows: [row for row in rows if row[:2] != ["1", "2"]],
    "trailing spaces": lambda rows: [[c and f"{c} " for c in row] for row in rows],
    "a remark in the margin": lambda rows: [
        [*row, *[None] * (30 - len(row)), "сверено"] if len(row) > 1 else row for row in rows
    ],
    "no totals": lambda rows: [row for row in rows if row[:1] != ["Итого"]],
    "a cell off its heading": lambda rows: [
        [x for cell in row for x in ((None, cell) if row[0] == 1 else (cell, None))] for row in rows
    ],
}


@pytest.mark.parametrize("export", EXPORTS)
def test_the_layout_of_an_export_changes_nothing(export):
    assert lines(EXPORTS[export](printed(FUND))) == lines(printed(FUND))


def test_an_item_may_be_merged_or_wrapped_over_two_rows():
    rows = printed(FUND)
    at = item_row(rows, DEBTOR)
    name = rows[at].index("ООО «Контрагент 3»")
    rows[at][name] = "ООО"
    rows.insert(at + 1, [None] * name + ["«Контрагент 3»"])

    def merge(book):
        for column in set(range(len(rows[at]))) - {name}:
            book["TDSheet"].merge_cells(None, at + 1, column + 1, at + 2, column + 1)

    assert lines(rows) == lines(rows, merge) == lines(printed(FUND))


def test_headings_may_be_repeated_after_a_page_break():
    fund = Fund([holding("2.7", 1), holding("2.7", 2)])
    rows = printed(fund)
    at = item_row(rows, "1 000,03")
    rows[at + 1 : at + 1] = [["Страница 2"], *rows[at - 2 : at]]
    assert lines(rows) == lines(printed(fund))


def test_the_debts_too_small_to_itemise_enter_the_item_test():
    ours, theirs = ((SAMPLES / f"form_small_debts_{x}.xlsx").read_bytes() for x in "ab")
    assert reconcile(ours, ours, given=Given()).verdict is Verdict.MATCH
    result = reconcile(ours, theirs, given=Given())
    assert (result.verdict, result.nav.difference) == (Verdict.RECALCULATION, 0)
    assert [abs(item.difference) for item in result.items] == [250_000, 250_000]
    assert (result.findings, [x.code for x in result.warnings]) == ((), ["differences_cancel"])


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (SHARES, "2 000,07", "breakdown_differs"),
        (SHARES, "2 000,05", "breakdown_short"),
        # The line is 3,070.16: this row, and 70.07 of small debts.
        (DEBTOR, "3 070,17", "breakdown_differs"),
        (DEBTOR, "3 070,16", None),
    ],
)
def test_a_breakdown_is_checked_against_its_line(old, new, warning):
    rows = [row for row in with_cell(printed(FUND), old, new) if row[:1] != ["Итого"]]
    statement = read(form(rows), Given())
    assert [notice.code for notice in statement.warnings] == [warning] * bool(warning)
    assert [abs(gap.stated - gap.computed) for gap in statement.gaps] == [Decimal("0.01")] * bool(
        warning
    )


def test_a_blank_value_is_zero_only_where_a_total_proves_it():
    fund = Fund([holding("1.1", 1), holding("4.2.2", 2, "0")])
    statement = read(form(with_cell(printed(fund), "0,00", "-")), Given())
    assert [x.value for x in statement.lines if x.kind is Kind.LEASE_RIGHT] == [0]
    assert [notice.code for notice in statement.warnings] == ["blank_form_rows"]
    for value in (SHARES, DEBTOR):
        (problem,) = problems(form(with_cell(printed(FUND), value, None)), Given())
        assert (problem.code, problem.row) == ("no_value", item_row(printed(FUND), value) + 1)


def test_a_breakdown_that_is_not_known_is_refused():
    rows = [["2.12. Цифровые права"] if "2.7." in str(row[:1]) else row for row in printed(FUND)]
    assert [(p.code, p.found) for p in problems(form(rows), Given())] == [
        ("kind", "2.12. Цифровые права")
    ]


@pytest.mark.parametrize(
    ("table", "description", "kind"),
    [
        ("8.2", "Денежные средства у брокера", Kind.BROKER_CASH),
        ("8.2", "Накопленный купонный доход", Kind.ACCRUED_INTEREST),
        ("8.2", "Дивиденды к получению", Kind.DIVIDEND_RECEIVABLE),
        ("8.2", "Переплата по налогу", Kind.RECEIVABLE),
        ("L2", "Вознаграждение оценщика, с НДС", Kind.FEE_PAYABLE),
        ("L2", "Земельный налог", Kind.TAX_PAYABLE),
        ("L2", "Аванс арендатора, с НДС", Kind.PAYABLE),
        ("L1", "Погашение инвестиционных паев", Kind.REDEMPTION_PAYABLE),
    ],
)
def test_a_debts_description_hints_at_its_kind(table, description, kind):
    assert lines(printed(Fund([holding(table, 1, description=description)])))[0][0] is kind


def test_the_parts_of_line_10_keep_their_kinds_where_nothing_is_itemised():
    parts = {"10.2": "70", "10.2.2": "30", "10.2.3": "40", "10.3": "200", "10.4": "100"}
    parts |= {"10": "400,03", "13": "900,08", "14": "-830,01", "16": "-830,01"}
    rows = [[*r[:2], parts[r[1]]] if r[1:2] and r[1] in parts else r for r in printed(Fund([]))]
    assert {(kind, value) for kind, *_rest, value in lines(rows)} >= {
        (Kind.UNITS_PAYABLE, 30),
        (Kind.REDEMPTION_PAYABLE, 40),
        (Kind.TAX_PAYABLE, 200),
        (Kind.FEE_PAYABLE, 100),
        (Kind.PAYABLE, Decimal("30.03")),
    }


@pytest.mark.parametrize(
    ("name", "kind", "net"),
    [("asset", Kind.DERIVATIVE, 1_002_000), ("liability", Kind.OTHER_LIABILITY, 992_000)],
)
def test_a_derivative_stands_on_its_own_side(name, kind, net):
    statement = read((SAMPLES / f"form2025_derivative_{name}.xlsx").read_bytes(), Given())
    assert balance_of(statement).net == net
    assert kind in {line.kind for line in statement.lines}


def test_a_passport_or_home_address_repeated_in_free_text_is_left_out():
    basis = f"Договор № 7 с владельцем, {PASSPORT}"
    person = holding("L1", 1, basis=basis, description=f"Выплата, адрес: {HOME}")
    statement = read(form(printed(Fund([person]))), Given())
    assert statement.lines[0].name == "Выплата: Заёмщиков 1, Договор № 7 с владельцем"
    assert not any(part in to_json(statement).decode() for part in ("123456", "Тихая"))


def test_a_table_states_what_identifies_a_line_and_drops_a_passport():
    (line,) = read(
        """
        Вид;Номер договора;Контрагент;ИНН;ОГРН;Паспорт;Стоимость
        Займы;5/24;ООО «Юг»;0000000018;1000000000021;00 00 123456;10
        """
    ).lines
    assert (line.id, line.contract_no, line.name) == ("5/24", "5/24", "ООО «Юг»")
    assert (line.counterparty_name, line.inn, line.ogrn) == (
        line.name,
        "0000000018",
        "1000000000021",
    )
    assert "123456" not in to_json(line).decode()


def test_every_sample_form_adds_up_to_its_nav():
    paths = sorted(outside("books").glob("*/*.x*"))
    assert paths
    for path in paths:
        statement = read(path.read_bytes(), Given())
        assert statement.nav == balance_of(statement).net, path
        assert (own_findings(totals_of(statement, 2)), statement.warnings) == ([], ()), path
