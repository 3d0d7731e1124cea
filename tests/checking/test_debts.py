"""Write-downs, deposits and appraisals. The NAV date is 14 February 2024, unless it is given."""

import datetime as dt

import pytest

from tests.support.rules import (
    CLOSED,
    EQUITY,
    ESTATE,
    MARKET,
    MIXED,
    UNVERIFIED,
    ago,
    check,
    figures,
    standing,
    worth,
)
from tests.support.statements import DAY

DEBT = {"kind": "receivable", "amount": 100_000}
WHOLE = "100000.00"


@pytest.mark.parametrize(
    ("rules", "kept"),
    [
        (MIXED, {90: 100, 91: 70, 100: 70, 180: 70, 181: 50, 365: 50, 366: 0}),
        (EQUITY, {30: 100, 31: 70, 90: 70, 91: 50, 100: 50, 180: 50, 181: 0}),
        (MARKET, {90: 100, 91: 70, 180: 70, 181: 50, 365: 50, 366: 0}),
    ],
)
def test_the_overdue_ladders(rules, kept):
    found = {days: worth(rules, **DEBT, due_date=ago(days)) for days in kept}
    assert found == {days: f"{percent}000.00" if percent else "0" for days, percent in kept.items()}


def test_a_leap_day_lengthens_the_last_rung_and_a_tax_refund_is_exempt():
    march = dt.date(2024, 3, 14)
    assert [worth(MIXED, **DEBT, due_date=ago(days, march), date=march) for days in (366, 367)] == [
        "50000.00",
        "0",
    ]
    assert worth(MIXED, **DEBT, due_date=ago(400), nature="tax") == WHOLE
    assert worth(MIXED, **DEBT) == UNVERIFIED


@pytest.mark.parametrize(
    ("due", "expected"),
    # 73 days are a fifth of a year, and so take off 6%.
    [
        ("2023-08-15", WHOLE),
        ("2023-08-14", "70000.00"),
        ("2023-06-03", "64000.00"),
        ("2020-01-01", "0"),
    ],
)
def test_the_closed_funds_debt_fades_after_six_months(due, expected):
    assert worth(CLOSED, **DEBT, due_date=due) == expected


@pytest.mark.parametrize(
    ("days", "expected"),
    [(6, "1000000.00"), (7, "700000.00"), (17, "400000.00"), (30, "10000.00"), (31, "0")],
)
def test_a_defaulted_bond(days, expected):
    assert worth(CLOSED, kind="bond", value_when_due=1_000_000, due_date=ago(days)) == expected


@pytest.mark.parametrize(
    ("rules", "kind", "foreign", "last_whole_day", "then"),
    [
        (MARKET, "coupon_receivable", False, 14, "0"),  # ten working days
        (MARKET, "coupon_receivable", True, 30, "0"),
        (MARKET, "bond", False, 14, "0"),
        (MARKET, "dividend_receivable", False, 90, "0"),
        (EQUITY, "bond", False, 10, "0"),
        (EQUITY, "bond", True, 30, "0"),
        (EQUITY, "coupon_receivable", False, 10, UNVERIFIED),  # two clauses disagree
        (MIXED, "coupon_receivable", False, 30, UNVERIFIED),  # an expert's valuation
        (MIXED, "dividend_receivable", False, 90, UNVERIFIED),
    ],
)
def test_how_long_an_unpaid_sum_keeps_its_value(rules, kind, foreign, last_whole_day, then):
    line = DEBT | {
        "kind": kind,
        "foreign": foreign,
        "record_date": ago(200),
        "notice_date": ago(200),
    }
    assert [worth(rules, **line, due_date=ago(last_whole_day + more)) for more in (0, 1)] == [
        WHOLE,
        then,
    ]


def test_a_dividend_lapses_thirty_working_days_after_its_record_date():
    # After Monday, 15 January, the thirtieth is 27 February, as the 23rd is a holiday.
    line = DEBT | {"kind": "dividend_receivable", "record_date": "2024-01-15"}
    assert [worth(EQUITY, **line, date=dt.date(2024, 2, day)) for day in (27, 28)] == [WHOLE, "0"]


@pytest.mark.parametrize(
    ("rules", "field"), [(MARKET, "record_date"), (MIXED, "notice_date"), (EQUITY, "notice_date")]
)
def test_when_a_dividend_is_recognised(rules, field):
    line = DEBT | {"kind": "dividend_receivable", "due_date": ago(-20), "value": 100_000}
    line |= {"record_date": DAY} if rules == EQUITY else {}
    assert standing(rules, **line | {field: DAY}) == "confirmed"
    assert standing(rules, **line | {field: DAY}, recognized=False) == "contradicted"
    assert worth(rules, **line | {field: ago(-1), "record_date": ago(-1)}) == "0"
    assert worth(CLOSED, **line | {field: DAY}) == "0"


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (9, UNVERIFIED),
        (10, "85000.00"),
        (30, "85000.00"),
        (31, "40000.00"),
        (90, "40000.00"),
        (91, "0"),
    ],
)
def test_expected_credit_loss_once_overdue(days, expected):
    assert worth(ESTATE, **DEBT, debtor_group="young_company", due_date=ago(days)) == expected


def test_expected_credit_loss_before_the_due_date_and_with_collateral():
    # 100,000 × (20% × 183 ÷ 366) × 20% = 2,000
    line = DEBT | {"debtor_group": "young_company"}
    assert worth(ESTATE, **line, due_date=ago(-183), event="impairment") == "98000.00"
    assert worth(ESTATE, **line, due_date=ago(-183), start_date=DAY) == WHOLE
    assert [worth(ESTATE, **line, due_date=ago(40), collateral=c) for c in (100_000, 99_999)] == [
        WHOLE,
        "40000.00",
    ]
    assert worth(ESTATE, **DEBT, due_date=ago(40)) == UNVERIFIED


@pytest.mark.parametrize("rules", [MIXED, EQUITY, ESTATE, MARKET])
@pytest.mark.parametrize("event", ["bankruptcy", "licence_revoked"])
def test_a_failed_banks_deposit_is_worth_nothing_from_that_day(rules, event):
    line = {
        "kind": "deposit",
        "amount": 100_000,
        "start_date": DAY,
        "due_date": DAY,
        "contract_rate": 10,
        "event": event,
    }
    assert [worth(rules, **line, event_date=ago(days)) for days in (0, -1)] == ["0", WHOLE]


def test_a_short_deposit_is_its_balance_with_or_without_interest():
    # 1,000,000 × 18.3% × 10 ÷ 366 = 5,000
    line = {"kind": "deposit", "amount": 1_000_000, "start_date": ago(10), "contract_rate": "18.3"}
    line |= {"due_date": "2025-02-04", "market_rate": "18.3", "systemic_bank": True}
    found = [worth(rules, **line) for rules in (MIXED, MARKET, ESTATE, EQUITY, CLOSED)]
    assert found == ["1005000.00"] * 5
    apart = {"kind": "accrued_interest", "value": 5000}
    assert worth(EQUITY, **line, others=[apart]) == "1000000.00"
    assert worth(MIXED, **line | {"due_date": "2025-02-05"}) == UNVERIFIED


LONG = {"kind": "deposit", "amount": 1_000_000, "start_date": ago(365), "due_date": ago(-365)}
LONG |= {"cash_flows": f"{ago(-365)}: 1100000"}


@pytest.mark.parametrize(
    ("rules", "contract", "expected"),
    # 1,100,000 a year from now: at the contract's rate if that is a market one, else at 10%.
    [
        (MIXED, 12, "982142.86"),
        (MIXED, "12.01", "1000000.00"),
        (EQUITY, "10.5", "995475.11"),
        (EQUITY, "10.51", "1000000.00"),
        (MARKET, 15, "956521.74"),
        (MARKET, "15.01", "1000000.00"),
    ],
)
def test_a_long_deposit_is_discounted_at_a_market_rate(rules, contract, expected):
    assert worth(rules, **LONG, contract_rate=contract, market_rate=10) == expected


@pytest.mark.parametrize(("systemic", "expected"), [(True, "880000.00"), (False, "1000000.00")])
def test_a_systemic_banks_rate_is_a_market_one(systemic, expected):
    assert (
        worth(ESTATE, **LONG, contract_rate=25, market_rate=10, systemic_bank=systemic) == expected
    )


@pytest.mark.parametrize(("rules", "expected"), [(MIXED, "1000000.00"), (MARKET, "982142.86")])
def test_the_market_rate_moves_with_the_key_rate(rules, expected):
    # The average was 6% at a key rate of 4%, now 8%: 6 + 4 = 10, or 6 × 8 ÷ 4 = 12.
    average = figures("RUB", "2022-12-01", deposit_rate=6)[0] | {"term_days": 1095}
    key = [
        {"date": day, "key_rate": rate}
        for day, rate in (("2022-12-30", 4), (ago(365), 8), (DAY, 8))
    ]
    assert worth(rules, **LONG, contract_rate=30, data=[average, *key]) == expected
    assert worth(rules, **LONG, contract_rate=30, data=[average]) == UNVERIFIED


def test_a_long_receivable_is_discounted():
    line = DEBT | {"amount": 110_000, "due_date": ago(-365), "market_rate": 10}
    assert worth(MIXED, **line, start_date=ago(2)) == WHOLE
    assert worth(MIXED, **line, start_date=ago(1)) == "110000.00"


@pytest.mark.parametrize(
    ("appraised", "paid_in", "status"),
    [
        ("2023-08-14", "", "confirmed"),
        ("2023-08-13", "", "contradicted"),
        ("2023-11-01", "2024-02-01", "confirmed"),
        ("2023-10-31", "2024-02-01", "contradicted"),
    ],
)
def test_an_appraisals_age(appraised, paid_in, status):
    line = {"kind": "real_estate", "value": 5000, "price_date": appraised, "paid_in_on": paid_in}
    assert standing(ESTATE, **line, data=figures("X", appraised, appraisal=5000)) == status


def test_real_estate_is_recognised_from_the_earlier_of_two_dates():
    line = {
        "kind": "real_estate",
        "price_date": DAY,
        "registration_date": ago(-9),
        "data": figures("X", appraisal=5000),
    }
    assert [worth(ESTATE, **line, handover_date=ago(days)) for days in (0, -1)] == ["5000.00", "0"]
    assert worth(ESTATE, kind="lease_right") == "0"


def test_a_contradiction_gives_the_value_the_working_and_the_clause():
    (line,) = check(MIXED, DEBT | {"due_date": ago(100), "value": 100_000})
    (reason,) = line.reasons
    assert (str(line.expected_value), reason.clause) == ("70000.00", "п. 2.12")
    assert reason.text_en == "It is 100 days overdue, and keeps 70% of its amount."


@pytest.mark.parametrize(
    ("price", "face", "value", "status"),
    [
        (100, 1000, 400_000, "confirmed"),
        (40, 1000, 400_000, "confirmed"),
        (400, "", 400_000, "confirmed"),
        # Its value when due is only assumed.
        (100, 1000, 1_000_000, UNVERIFIED),
        (1000, "", 1_000_000, UNVERIFIED),
        # It may have stood at 95 when it fell due.
        (38, 1000, 380_000, UNVERIFIED),
        (380, "", 380_000, UNVERIFIED),
    ],
)
def test_a_defaulted_bond_is_not_written_down_twice(price, face, value, status):
    assert (
        standing(
            CLOSED,
            kind="bond",
            quantity=1000,
            price=price,
            face_value=face,
            value=value,
            due_date=ago(17),
        )
        == status
    )


def test_a_rate_that_was_a_market_one_at_placement_stays_one():
    average = figures("RUB", "2023-11-01", deposit_rate=6)[0] | {"term_days": 365}
    key = [
        {"date": day, "key_rate": rate}
        for day, rate in (("2023-11-30", 6), ("2024-01-15", 6), (DAY, 12))
    ]
    line = {
        "kind": "deposit",
        "amount": 100_000,
        "start_date": "2024-01-15",
        "due_date": "2024-12-15",
    }
    # 100,000 × 6% × 30 ÷ 366 = 491.80
    assert worth(EQUITY, **line, contract_rate=6, data=[average, *key]) == "100491.80"


def test_an_advance_is_written_down_and_no_debt_is_written_up():
    assert worth(EQUITY, **DEBT | {"kind": "advance"}, due_date=ago(100)) == "50000.00"
    assert standing(MARKET, **DEBT, value=100_001) == "contradicted"


@pytest.mark.parametrize(
    ("lines", "statuses"),
    [
        ([("Резерв УК", 100), ("Резерв СД", 50)], ["confirmed"] * 2),
        ([("Резерв УК", 150)], ["confirmed"]),
        ([("Резерв УК", 160)], ["contradicted"]),
        ([("Резерв УК", 60), ("Резерв СД", 50)], [UNVERIFIED] * 2),
    ],
)
def test_the_reserve_on_a_funds_first_day(lines, statuses):
    rates = "{ from = 2024-01-01, manager = 2.48, others = 1.24 }"
    rules = f'extends = "{MARKET}"\nfees = {{ formed_on = {DAY}, rates = [{rates}] }}'
    reserves = [{"kind": "fee_reserve", "id": name, "value": value} for name, value in lines]
    assert [
        line.status for line in check(rules, {"kind": "cash", "value": 1_000_150}, *reserves)[1:]
    ] == statuses
