"""Prices of securities. The NAV date is Wednesday, 14 February 2024, unless it is given."""

import datetime as dt

import pytest

from tests.support.rules import (
    CLOSED,
    EQUITY,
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

SHARE = {"kind": "share", "quantity": 10, "price": 1, "price_type": "close", "value": 10}
BUSY = {"trades": 100, "turnover": 1_000_000}


def idle(first, last=1):
    """Days on which the exchange shows no trade."""
    return [
        row
        for back in range(last, first + 1)
        for row in figures("X", ago(back), trades=0, turnover=0)
    ]


@pytest.mark.parametrize(
    ("rules", "prices", "expected"),
    [
        (MIXED, {"bid": 99, "close": 100, "waprice": 101}, "990.00"),
        (MIXED, {"close": 100, "waprice": 101}, "assumed 1000.00"),
        (MIXED, {"waprice": 101}, "assumed 1010.00"),
        (MARKET, {"bid": 99, "close": 100, "waprice": 101}, "1000.00"),
        (MARKET, {"bid": 99, "waprice": 101}, "990.00"),
        (MARKET, {"waprice": 101}, "assumed 1010.00"),
        (CLOSED, {"bid": 99, "close": 100, "waprice": 101}, "1010.00"),
    ],
)
def test_the_order_of_priority(rules, prices, expected):
    assert worth(rules, **SHARE, data=figures("X", **BUSY, **prices)) == expected


@pytest.mark.parametrize(
    ("bid", "expected"),
    [("97.99", "1000.00"), (98, "980.00"), (102, "1020.00"), ("102.01", "1000.00")],
)
def test_the_bid_counts_only_within_the_days_trades(bid, expected):
    assert (
        worth(EQUITY, **SHARE, data=figures("X", **BUSY, bid=bid, close=100, low=98, high=102))
        == expected
    )


def test_without_the_bid_a_close_is_assumed_and_a_claimed_bid_is_unverified():
    data = figures("X", **BUSY, close=100, low=98, high=102)
    (line,) = check(EQUITY, SHARE | {"price": 100, "value": 1000}, data=data)
    assert line.status == "confirmed"
    assert "no closing bid" in line.reasons[0].text_en
    assert (
        standing(EQUITY, **SHARE | {"price": 99, "value": 990, "price_type": "bid"}, data=data)
        == UNVERIFIED
    )


@pytest.mark.parametrize(
    ("rules", "days", "trades", "turnover", "expected"),
    [
        (EQUITY, 30, 10, "500000.01", "990.00"),
        (EQUITY, 30, 10, 500_000, "1000.00"),
        (EQUITY, 30, 9, 900_000, "1000.00"),
        (MARKET, 90, 10, 500_000, "1000.00"),
        (MARKET, 90, 10, "499999.99", "800.00"),
        (MARKET, 90, 9, 900_000, "800.00"),
    ],
)
def test_an_active_market(rules, days, trades, turnover, expected):
    """Without one, the equity fund takes the last trade, and the other the NSD's price."""
    data = figures("X", trades=trades, turnover=turnover, close=100, bid=99, low=98, high=102)
    assert (
        worth(
            rules,
            **SHARE,
            foreign=False,
            data=data + idle(days) + figures("X", source="NSD", close=80),
        )
        == expected
    )


@pytest.mark.parametrize(("age", "expected"), [(30, "assumed 1000.00"), (31, UNVERIFIED)])
def test_how_long_a_price_stays_usable(age, expected):
    assert (
        worth(MIXED, **SHARE, data=idle(age - 1, 0) + figures("X", ago(age), **BUSY, close=100))
        == expected
    )


def test_a_day_off_takes_the_last_trading_day_but_a_gap_in_the_data_does_not():
    data = figures("X", dt.date(2024, 2, 9), **BUSY, close=100)
    assert worth(MARKET, **SHARE, data=data, date=dt.date(2024, 2, 11)) == "1000.00"
    assert worth(MARKET, **SHARE, data=data, date=dt.date(2024, 2, 12)) == UNVERIFIED


@pytest.mark.parametrize(("trades", "expected"), [(10, "1000.00"), (9, "1075.00")])
def test_the_recognised_quote_widens_its_window_until_it_has_ten_trades(trades, expected):
    # (100 × 5,000 + 110 × 15,000) ÷ 20,000 = 107.5
    data = figures("X", trades=trades, turnover=500_000, volume=5000, waprice=100)
    data += figures("X", ago(1), trades=1, turnover=1_650_000, volume=15_000, waprice=110)
    assert worth(CLOSED, **SHARE, data=data) == expected


def test_too_small_a_turnover_leaves_the_last_recognised_quote():
    data = figures("X", trades=10, turnover="499999.99", waprice=100) + figures(
        "X", ago(1), **BUSY, waprice=90
    )
    assert worth(CLOSED, **SHARE, data=data) == "900.00"


def test_cost_applies_only_where_the_data_shows_no_quote_since_the_purchase():
    assert standing(CLOSED, **SHARE, cost=70) == UNVERIFIED
    assert worth(CLOSED, **SHARE, cost=70, recognized_on=ago(2), data=idle(2, 0)) == "700.00"
    assert standing(CLOSED, **SHARE, cost=70, recognized_on=ago(5), data=idle(2, 0)) == UNVERIFIED


@pytest.mark.parametrize("price", [99, 103])
def test_a_price_that_may_be_the_bid_never_falls_back_on_yesterdays_close(price):
    data = figures("X", **BUSY, close=100, low=98, high=102) + figures(
        "X", ago(1), **BUSY, close=price
    )
    assert (
        standing(MIXED, kind="share", quantity=1, price=price, value=price, data=data) == UNVERIFIED
    )


def test_a_coupon_counted_twice_is_contradicted():
    bond = {
        "kind": "bond",
        "quantity": 10,
        "price": 95,
        "face_value": 1000,
        "accrued": 100,
        "value": 9600,
    }
    assert (
        worth(
            MIXED,
            kind="accrued_interest",
            amount=100,
            value=100,
            others=[bond],
            data=figures("X", accrued=10),
        )
        == "0"
    )


@pytest.mark.parametrize(("level", "status"), [(1, "confirmed"), (2, "contradicted")])
def test_an_exchange_price_is_of_level_one(level, status):
    assert standing(MARKET, **SHARE, level=level, data=figures("X", **BUSY, close=1)) == status


def test_aeroflot_by_the_exchanges_own_reply():
    real = {"files": ["moex/history_shares_2020-04-15_start0.xml"], "date": dt.date(2020, 4, 15)}
    share = {"kind": "share", "id": "AFLT", "quantity": 1000}
    assert standing(MARKET, **share, price="72.1", value=72100, **real) == "confirmed"
    assert worth(MARKET, **share, price="72.92", value=72920, **real) == "72100.00"


def test_a_bond_with_its_coupon_inside_or_apart():
    bond = {"kind": "bond", "quantity": 10, "price": 1, "face_value": 1000, "price_type": "close"}
    data = figures("X", **BUSY, close="98.5", bid="98.5", accrued="12.34")
    assert worth(MIXED, **bond, data=data) == "9973.40"
    apart = {"kind": "accrued_interest", "value": "123.40"}
    assert worth(MARKET, **bond, others=[apart], data=data) == "9850.00"
    assert (
        worth(MARKET, kind="accrued_interest", amount=1, others=[bond | {"value": 1}], data=data)
        == "123.40"
    )


@pytest.mark.parametrize(("like", "expected"), [("A B C", "assumed 10000.00"), ("A B", UNVERIFIED)])
def test_a_bond_without_a_market_is_discounted_at_the_mean_yield_of_three(like, expected):
    data = [
        row
        for name, rate in zip("ABC", (9, 10, 11), strict=True)
        for row in figures(name, **{"yield": rate})
    ]
    bond = {"kind": "bond", "quantity": 10, "accrued": 0, "cash_flows": f"{ago(-365)}: 1100"}
    assert worth(EQUITY, **bond, analogues=like, data=data) == expected


def test_a_eurobond_falls_back_on_its_vendors_in_order():
    bond = {
        "kind": "bond",
        "quantity": 1,
        "price": 1,
        "face_value": 1000,
        "value": 10,
        "foreign": True,
        "price_source": "BVAL",
    }
    bval = figures("X", source="BVAL", close=97)
    assert worth(MARKET, **bond, data=bval) == "assumed 970.00"
    both = bval + figures("X", source="BGN", close=96)
    assert worth(MARKET, **bond, data=both) == "assumed 960.00"
    assert worth(EQUITY, **bond, data=both + figures("X", **BUSY, close=90, bid=90)) == "960.00"


def test_fund_units_and_derivatives():
    unit = {"kind": "fund_unit", "quantity": 10, "price": 1, "value": 10}
    assert worth(MARKET, **unit, data=figures("X", unit_value="1500.5")) == "15005.00"
    assert worth(MARKET, **unit, data=figures("X", ago(1), unit_value="1500.5")) == UNVERIFIED
    future = unit | {"kind": "derivative", "data": figures("X", settlement=250)}
    assert worth(EQUITY, **future, margined=False) == "2500.00"
    assert worth(EQUITY, **future, margined=True) == "0"


@pytest.mark.parametrize(
    ("event", "expected"), [("split", "100.00"), ("consolidation", "10000.00")]
)
def test_a_new_share_takes_the_old_ones_price(event, expected):
    facts = {"event": event, "event_date": ago(1), "event_ratio": 10, "base_id": "OLD"}
    data = figures("OLD", ago(1), **BUSY, close=100)
    assert worth(MARKET, **SHARE, **facts, data=data) == expected
    assert worth(MARKET, **SHARE, **facts, data=data + figures("X", **BUSY, close=12)) == "120.00"


@pytest.mark.parametrize(("settled", "expected"), [(DAY, "1000.00"), (ago(-1), "0")])
def test_a_purchase_is_recognised_on_its_settlement_date(settled, expected):
    assert (
        worth(MARKET, **SHARE, settlement_date=settled, data=figures("X", **BUSY, close=100))
        == expected
    )


@pytest.mark.parametrize(
    ("converted", "expected"), [("2023-08-14", "assumed 100.00"), ("2023-08-13", UNVERIFIED)]
)
def test_a_converted_share_keeps_the_old_ones_price_for_six_months(converted, expected):
    facts = {"event": "conversion", "event_date": converted, "event_ratio": 10, "base_id": "OLD"}
    # 13 August was a Sunday.
    data = [
        row
        for day in ("2023-08-11", "2023-08-14")
        for row in figures("OLD", day, **BUSY, close=100)
    ]
    assert worth(EQUITY, **SHARE, **facts, data=data) == expected


@pytest.mark.parametrize(("age", "expected"), [(30, "assumed 970.00"), (31, UNVERIFIED)])
def test_how_long_a_vendors_price_stays_usable(age, expected):
    bond = {
        "kind": "bond",
        "quantity": 1,
        "price": 1,
        "face_value": 1000,
        "value": 10,
        "price_source": "NFA",
    }
    assert worth(EQUITY, **bond, data=figures("X", ago(age), "NFA", close=97)) == expected
