import datetime as dt
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from recon.core.rules.calendar import is_working_day, moscow_date
from recon.core.rules.procedure import Calendar
from recon.rules.rulebook import from_toml
from tests.support.statements import outside, reconcile


def holding(first, second="0", header=""):
    values = Decimal(500_000) + Decimal(first), Decimal(500_000) + Decimal(second)
    return f"{header}kind,id,value\ncash,A,{values[0]}\ncash,B,{values[1]}"


@pytest.mark.parametrize(
    ("deviation", "verdict"),
    [
        ("0", "match"),
        ("999.99", "below_threshold"),
        ("1000", "recalculation"),
        ("-1000", "recalculation"),
        ("1000.01", "recalculation"),
    ],
)
def test_the_threshold_is_reached_at_exactly_one_thousandth(deviation, verdict):
    assert reconcile(holding(deviation), holding("0")).verdict == verdict


def test_a_negative_nav_is_tested_by_its_size():
    result = reconcile("kind,id,value\npayable,A,1000999", "kind,id,value\npayable,A,1000000")
    assert (result.threshold.limit, result.verdict) == (1000, "below_threshold")


def test_with_a_nav_of_zero_only_a_real_deviation_triggers():
    columns = "kind,id,level,value\n"
    assert reconcile(columns + "share,A,1,0", columns + "share,A,2,0").verdict == "below_threshold"
    assert reconcile(columns + "share,A,1,0.01", columns + "share,A,1,0").verdict == "recalculation"


@pytest.mark.parametrize(
    ("rules", "cancelling", "adding_up", "exactly_at", "over"),
    [
        ("default", False, False, False, False),
        ("open-mixed-2017", False, False, False, False),
        ("closed-mixed-2016", False, False, False, False),
        ("open-equity-2016", True, True, False, False),
        ("closed-real-estate-2021", False, True, False, False),
        ("open-market-2017", True, True, True, False),
    ],
)
def test_where_each_dispute_clause_departs_from_the_ordinance(
    rules, cancelling, adding_up, exactly_at, over
):
    errors = [("2000", "-2000"), ("600", "600"), ("1000", "0"), ("1000.01", "0")]
    results = [reconcile(holding(*error), holding("0"), rules) for error in errors]
    assert {result.verdict for result in results} == {"recalculation"}
    assert [r.threshold.clause_disagrees for r in results] == [
        cancelling,
        adding_up,
        exactly_at,
        over,
    ]


def findings(header, other_header="", rules="default"):
    result = reconcile(holding("0", header=header), holding("0", header=other_header), rules)
    return [(finding.code, finding.field, finding.difference) for finding in result.findings]


def test_each_stated_total_is_checked_against_the_lines():
    assert findings("total_assets,1000001\ntotal_liabilities,2\nnav,1000000\n") == [
        ("arithmetic", "total_assets", 1),
        ("arithmetic", "total_liabilities", 2),
    ]


def test_a_stated_unit_value_must_be_nav_over_units_rounded_half_up():
    # 1,000,000 / 1,280,000 is 0.78125.
    assert findings("units,1280000\nunit_value,0.78\n") == []
    assert findings("units,1280000\nunit_value,0.7813\n") == []
    assert findings("units,1280000\nunit_value,0.7812\n") == [
        ("unit_value", "unit_value", Decimal("-0.0001"))
    ]


def test_a_rulebook_may_ask_for_more_decimals():
    four = from_toml(b"[precision]\nunit_value = 4", "four")
    assert findings("units,1280000\nunit_value,0.78\n", rules=four) == [
        ("unit_value", "unit_value", Decimal("-0.0013"))
    ]


def test_unit_values_are_compared_where_units_are_not_given():
    assert findings("unit_value,10.01\n", "unit_value,10.00\n") == [
        ("unit_value", "unit_value", Decimal("0.01"))
    ]
    assert findings("unit_value,10.0012\n", "unit_value,10.00\n") == []


def test_a_match_has_no_deadlines():
    deadlines = reconcile(holding("0"), holding("0"), "open-mixed-2017").deadlines
    assert (deadlines.reconcile_by, deadlines.notify_by) == (None, None)


def test_a_term_begins_on_the_day_after_detection():
    saturday = dt.date(2024, 2, 17)
    deadlines = reconcile(holding("5000"), holding("0"), detected_on=saturday).deadlines
    assert (deadlines.reconcile_by, deadlines.notify_by) == (
        dt.date(2024, 2, 19),
        dt.date(2024, 2, 21),
    )
    assert deadlines.calendar_verified


def test_a_deadline_in_a_year_without_a_known_decree_is_unverified():
    result = reconcile(holding("5000"), holding("0"), detected_on=dt.date(2035, 5, 2))
    assert not result.deadlines.calendar_verified


def test_the_day_turns_at_midnight_in_moscow():
    assert moscow_date(dt.datetime(2024, 2, 14, 21, 0, tzinfo=dt.UTC)) == dt.date(2024, 2, 15)


@pytest.mark.parametrize("year", [2024, 2025, 2026])
def test_working_days_follow_the_decrees(year):
    days = ElementTree.parse(outside(f"data/calendar/ru_{year}.xml")).iter("day")
    decreed = {
        dt.date(year, *map(int, day.get("d").split("."))): day.get("t") != "1" for day in days
    }
    for day in (dt.date(year, 1, 1) + dt.timedelta(days=n) for n in range(365)):
        assert is_working_day(day, Calendar()) == decreed.get(day, day.weekday() < 5), day


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ("loan,Repaid,,,0", "match"),
        ("loan,Written down,,700,0", "below_threshold"),
        ("bond,In default,10,,0", "below_threshold"),
        ("bond,In default,,,0", "below_threshold"),
    ],
)
def test_an_empty_line_on_one_side_is_no_finding(row, verdict):
    book = "kind,id,quantity,amount,value\ncash,A,,,500000\n"
    assert reconcile(book + row, book).verdict == verdict
