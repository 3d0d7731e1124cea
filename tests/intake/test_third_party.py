"""Real files. Expected sums are taken from the files with the standard library."""

import csv
import datetime as dt
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from recon.core.results.comparison import Verdict
from recon.core.statements.statement import balance_of
from recon.intake.common.given import Given
from tests.support.statements import DAY, outside, problems, read, reconcile

EEM = Given("EEM", DAY, "USD")


def market_values(path):
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    start = next(n for n, row in enumerate(rows) if "Market Value" in row)
    values = (row[4] for row in rows[start + 1 :] if len(row) == len(rows[start]))
    return [Decimal(value.replace(",", "")) for value in values if value]


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("ACWI_2022-03-10", Given(currency="USD")),
        ("EEM_undated_2022", EEM),
        ("EEM_undated_2025", EEM),
    ],
)
def test_ishares_holdings_add_up_to_their_value_column(name, given):
    path = outside(f"data/holdings/ishares_{name}.csv")
    statement = read(path.read_bytes(), given)
    assert [line.value for line in statement.lines] == market_values(path)
    assert statement.date == (given.date or dt.date(2022, 3, 10))


def test_the_two_eem_files_compare():
    paths = [outside(f"data/holdings/ishares_EEM_undated_{year}.csv") for year in (2022, 2025)]
    result = reconcile(*(path.read_bytes() for path in paths), given=EEM)
    difference = sum(market_values(paths[0])) - sum(market_values(paths[1]))
    assert result.verdict is Verdict.RECALCULATION
    assert result.nav.difference == sum(result.bridge.values()) == difference


def test_the_fundsxml_example_adds_up_to_its_positions():
    path = outside("data/holdings/fundsxml_mixed_sample.xml")
    amounts = ElementTree.parse(path).iterfind(".//Position/TotalValue/Amount")
    statement = read(path.read_bytes(), Given())
    assert balance_of(statement).net == sum(Decimal(amount.text) for amount in amounts)
    assert (statement.nav, statement.currency) == (125_000_000, "EUR")


def test_the_filled_form_gives_its_totals_and_reports_its_dummy_rows():
    form = read(outside("data/form-0420502/filled_2019-09-30.xlsx").read_bytes(), Given())
    totals = form.total_assets, form.total_liabilities, form.nav, form.units, form.unit_value
    assert totals == tuple(
        map(Decimal, ("50713496.26", "71200", "50642296.26", "5068.63", "9991.32"))
    )
    assert {(gap.stated, gap.computed) for gap in form.gaps} == {(46_263_000, 92_526_000)}
    codes = [notice.code for notice in form.warnings]
    assert codes == ["empty_fund", "breakdown_differs", "empty_form_rows"]


def test_the_blank_form_is_refused():
    (problem,) = problems(outside("data/form-0420502/blank_2019.xlsx").read_bytes())
    assert problem.code == "no_lines"
