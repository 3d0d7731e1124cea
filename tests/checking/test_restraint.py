"""The rules claim no more than the data and their own clauses show."""

import datetime as dt
import json
from decimal import Decimal

import pytest

from recon.checking.advising import advise, check_statement
from recon.core.rules.procedure import Calendar
from recon.core.rules.reserve import Reserve
from recon.core.statements.facts import Nature
from recon.market.lookup import MarketIndex
from recon.market.reader import read_market
from recon.rules.rulebook import from_text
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
    index_of,
    standing,
    table,
    worth,
)
from tests.support.statements import DAY, read, reconcile

BUSY = figures("X", trades=100, turnover=10**6, close=100, bid=100, low=99, high=101)
THIN = figures("X", trades=1, turnover=1000, close=100)
DEBT = {"kind": "receivable", "amount": 1000}


def share(price, quantity=10, **fields):
    return {
        "kind": "share",
        "quantity": quantity,
        "price": price,
        "value": price * quantity,
    } | fields


def bond(price=100, face=1000, **fields):
    value = Decimal(price) * face / 10
    return {
        "kind": "bond",
        "quantity": 10,
        "price": price,
        "face_value": face,
        "value": value,
    } | fields


def supported(ours, theirs, data, rules=MARKET):
    files = [table({"id": "X"} | line) for line in (ours, theirs)]
    result = advise(reconcile(*files, rules=rules), *map(read, files), index_of(data))
    return result.items[0].supported_side


def test_an_assumed_market_confirms_but_neither_faults_nor_decides():
    assert [standing(MARKET, **share(p), data=THIN) for p in (100, 97)] == ["confirmed", UNVERIFIED]
    assert standing(MARKET, **share(100, level=2), data=THIN) == UNVERIFIED
    assert [supported(share(100), share(97), data) for data in (THIN, BUSY)] == [
        "unknown",
        "manager",
    ]


def test_a_fault_that_needs_no_assumption_stands_beside_one():
    assert standing(MARKET, **share(100, value=900), data=THIN) == "contradicted"
    data = THIN + figures("USD", rate=90)
    right = share(100, currency="USD", fx_rate=90, value=90_000)
    wrong = right | {"fx_rate": 91, "value": 91_000}
    assert supported(right, wrong, data) == "manager"
    assert supported(right, wrong | {"price": 50, "value": 45_500}, data) == "unknown"


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (share(100), share(101, 20)),
        (bond(), bond(101, 500)),
        (
            DEBT | {"due_date": ago(100), "value": 700},
            DEBT | {"due_date": ago(100), "amount": 2000, "value": 2000},
        ),
    ],
)
def test_a_right_valuation_does_not_settle_a_disputed_holding(right, wrong):
    assert supported(right, wrong, BUSY) == "unknown"


@pytest.mark.parametrize(("rules", "kept"), [(MARKET, 1000), (MIXED, 1000), (EQUITY, 500)])
def test_an_advance_is_laddered_only_where_the_clause_covers_it(rules, kept):
    assert worth(rules, kind="advance", amount=1000, due_date=ago(100)) == f"{kept}.00"


@pytest.mark.parametrize("rules", [EQUITY, CLOSED, ESTATE])
def test_a_tax_claim_at_its_balance_is_never_faulted(rules):
    assert standing(rules, **DEBT, nature="tax", due_date=ago(400), value=1000) == UNVERIFIED


@pytest.mark.parametrize(("nature", "expected"), [("rent", "11400.00"), ("", "assumed 11600.00")])
def test_a_business_contract_takes_the_banks_rate(nature, expected):
    data = figures("CNY", rate="11.4") + figures("CNY", source="MOEX", rate="11.6")
    line = {"kind": "payable", "amount": 1000, "currency": "CNY", "fx_rate": 1, "nature": nature}
    assert worth(ESTATE, **line, data=data) == expected


@pytest.mark.parametrize(("due", "expected"), [("2025-02-13", "1000.00"), ("2025-02-14", "917.22")])
def test_less_than_a_year_excludes_a_year(due, expected):
    # 1,100 ÷ 1.1987 ^ (366 ÷ 365) = 917.21 to 917.22
    line = {"kind": "deposit", "amount": 1000, "start_date": DAY, "due_date": due}
    line |= {"contract_rate": 10, "market_rate": "19.87", "cash_flows": f"{due}: 1100"}
    assert abs(Decimal(worth(MARKET, **line)) - Decimal(expected)) <= Decimal("0.01")


def test_a_change_of_one_parts_rate_leaves_the_other_part_alone():
    first = "{ from = 2024-01-01, manager = 2, others = 1 }"
    second = "{ from = 2024-02-01, manager = 1, others = 1 }"
    same, changed = (
        Reserve(from_text(f'extends = "{EQUITY}"\nfees.rates = [{rates}]').fees, Calendar()).solve(
            DAY, Decimal(10**8), {dt.date(2024, 1, 9): Decimal(10**8)}
        )
        for rates in (first, f"{first}, {second}")
    )
    assert same[Nature.OTHERS] == changed[Nature.OTHERS]
    assert same[Nature.MANAGER] > changed[Nature.MANAGER]


@pytest.mark.parametrize(
    ("rules", "price", "status"),
    [(MARKET, 50, "confirmed"), (MARKET, 49, UNVERIFIED), (EQUITY, 49, "confirmed")],
)
def test_a_foreign_exchange_confirms_a_share(rules, price, status):
    data = figures("X", source="NYSE", close=50, bid=49)
    assert standing(rules, **share(price, foreign=True, price_source="NYSE"), data=data) == status


@pytest.mark.parametrize("rules", [MARKET, MIXED])
@pytest.mark.parametrize(
    ("other", "status"),
    [
        ({"kind": "cash", "id": "A"}, "contradicted"),
        ({"kind": "accrued_interest", "id": "X"}, "confirmed"),
        ({"kind": "accrued_interest", "id": "ALL"}, "confirmed"),
        ({"kind": "receivable", "id": "R", "name": "НКД по облигациям"}, "confirmed"),
    ],
)
def test_a_coupon_must_be_on_some_line(rules, other, status):
    found = check(rules, bond(), other | {"value": 120}, data=BUSY + figures("X", accrued=12))
    assert found[0].status == status


@pytest.mark.parametrize(
    ("price", "value", "status"),
    [(100, 10_000, "confirmed"), (98, 9800, "contradicted"), (100, 7500, UNVERIFIED)],
)
def test_a_percent_price_without_a_face_value(price, value, status):
    line = bond(price, face_value="", value=value)
    assert standing(MARKET, **line, data=BUSY) == status


def by_the_exchange(rules, line, *rows):
    columns = ["BOARDID", "TRADEDATE", "SECID", "NUMTRADES", "VALUE", "CLOSE", "ACCINT"]
    reply = {"history": {"columns": [*columns, "CURRENCYID", "FACEUNIT"], "data": rows}}
    files = json.dumps(reply, default=str), table(*figures("USD", rate=90))
    index = MarketIndex([read_market(file.encode(), "file", "") for file in files])
    return check_statement(read(table({"id": "X"} | line)), from_text(rules), index).lines[0]


def test_the_coupon_is_taken_from_the_board_that_settles_in_the_lines_currency():
    line = bond(currency="USD", fx_rate=90, accrued=200, value=918_000)
    roubles = ["TQCB", DAY, "X", 50, 10**7, 100, 1800, "SUR", "USD"]
    dollars = ["TQOD", DAY, "X", 0, 0, None, 20, "USD", "USD"]
    assert by_the_exchange(MARKET, line, roubles, dollars).status == "confirmed"
    assert by_the_exchange(MARKET, line, roubles).status == UNVERIFIED


def test_the_main_board_is_that_of_the_date():
    before = ["TQCB", ago(14), "X", 50, 10**7, 80, 0, "SUR", "SUR"]
    moved = ["TQRD", DAY, "X", 50, 10**7, 40, 0, "SUR", "SUR"]
    assert by_the_exchange(MARKET, bond(80), before, moved).expected_value == 4000


def test_a_close_of_zero_means_no_trades():
    line = {"kind": "cash", "amount": 10, "currency": "USD", "fx_rate": 95, "value": 950}
    idle = ["CETS", DAY, "USD000000TOD", None, None, 0]
    assert by_the_exchange(ESTATE, line, idle).expected_value == 900


def test_the_exchange_may_have_traded_on_a_public_holiday():
    data = figures("X", "2024-02-22", trades=100, turnover=10**6, close=100)
    assert worth(MARKET, **share(1), data=data, date=dt.date(2024, 2, 23)) == "assumed 1000.00"


def test_a_ladder_that_is_silent_on_advances_leaves_them_unverified():
    rules = "valuation.ladder.rungs = [{ days = 30, percent = 100 }]"
    assert worth(rules, kind="advance", amount=1000, due_date=ago(100)) == UNVERIFIED
