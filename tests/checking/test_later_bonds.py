"""Bonds as later rulebooks value them: trading days, the corridor and the curve."""

import json
from decimal import Decimal
from itertools import islice

import pytest

from recon.checking.advising import check_statement
from recon.checking.priced.curve import curve_yield
from recon.core.rules.calendar import is_working_day
from recon.core.rules.procedure import Calendar
from recon.market.data import CURVE_PARAMETERS
from recon.market.lookup import MarketIndex
from recon.market.reader import read_market
from recon.problems import BadInputError
from recon.rules.rulebook import from_text, to_toml
from tests.support.rules import UNVERIFIED, ago, figures, table, worth
from tests.support.statements import DAY, EXAMPLES, outside, read

RULES = (EXAMPLES / "later-rules.toml").read_text()
BOND = {"kind": "bond", "id": "X", "quantity": 10, "price": 1, "face_value": 1000, "accrued": 0}
BUSY = {"trades": 100, "turnover": 10**6, "accrued": 0}
SESSIONS = list(islice((ago(n) for n in range(60) if is_working_day(ago(n), Calendar())), 21))
NSD = figures("X", source="NSD", close=90)


@pytest.mark.parametrize("date", ["2022-01-03", "2026-10-15"])
def test_the_curve_gives_the_published_yields(date):
    content = outside(f"data/moex/zcyc_{date}.json").read_bytes()
    parameters = {point.type: point.value for point in read_market(content, "", "").data.points}
    published = json.loads(content, parse_float=Decimal)["yearyields"]["data"]
    assert len(published) == 11
    for _date, _time, years, percent in published:
        assert round(curve_yield(parameters, years), 4) == percent


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ({"market_price_2": 99, "waprice": 100, "bid": 98, "offer": 101}, "9900.00"),
        ({"market_price_2": 97, "bid": 98, "offer": 101}, "9800.00"),
        ({"market_price_2": 102, "bid": 98, "offer": 101}, "9950.00"),
        ({"market_price_2": 101, "bid": 100, "offer": 105}, "10100.00"),
        ({"market_price_2": 101, "bid": 100, "offer": "105.01"}, "9000.00"),
        ({"market_price_2": 99}, "assumed 9900.00"),
        ({"waprice": 100, "bid": 98, "offer": 101}, "assumed 10000.00"),
    ],
)
def test_the_price_is_held_between_the_bid_and_the_offer(prices, expected):
    assert worth(RULES, **BOND, data=figures("X", **BUSY, **prices) + NSD) == expected


@pytest.mark.parametrize(("busy", "expected"), [(9, "9900.00"), (10, "9000.00")])
def test_activity_is_counted_over_trading_days(busy, expected):
    data = figures("X", market_price_2=99, bid=98, offer=100, accrued=0) + NSD
    for number, day in enumerate(SESSIONS):
        data += figures("X", day, trades=10 * (number == busy), turnover=10**6 * (number == busy))
    assert worth(RULES, **BOND, data=data) == expected


def block(columns, *rows):
    return {"columns": columns, "data": rows}


def at_curve(line, schedule=None, days=20):
    """A flat curve of 10%, and a spread whose median is 2 points, for a bond that never trades."""
    flat = [DAY, "953.101798", 0, 0, 1, *[0] * 9]
    reply = {"params": block(["tradedate", *CURVE_PARAMETERS], flat), **(schedule or {})}
    reply["history"] = block(
        ["BOARDID", "TRADEDATE", "SECID", "CLOSE", "YIELD"],
        *(["SNDX", day, "RUGBITR3Y", 100, 8] for day in SESSIONS[:days]),
        *(["SNDX", d, "RUCBITRB3Y", 100, 30 if n < 9 else 10] for n, d in enumerate(SESSIONS)),
    )
    idle = [row for day in SESSIONS for row in figures("X", day, trades=0, turnover=0)]
    files = json.dumps(reply, default=str), table(*idle)
    index = MarketIndex([read_market(file.encode(), "file", "") for file in files])
    statement = read(table(BOND | {"rating_group": "II"} | line))
    return check_statement(statement, from_text(RULES), index).lines[0]


@pytest.mark.parametrize(
    ("group", "last", "days", "status"),
    [
        ("II", 1120, 20, "confirmed"),
        ("III", 1130, 20, "confirmed"),
        ("II", 1130, 20, UNVERIFIED),
        ("II", 1120, 19, UNVERIFIED),
        ("IV", 1120, 20, UNVERIFIED),
    ],
)
def test_flows_are_discounted_at_the_curve_and_the_groups_median_spread(group, last, days, status):
    line = {"rating_group": group, "cash_flows": f"{ago(-365)}: {last}", "value": 10_000}
    assert at_curve(line | {"price": 100}, days=days).status == status


@pytest.mark.parametrize(
    ("coupon", "offers", "status"),
    [(120, [], "confirmed"), (None, [], UNVERIFIED), (120, [["X", ago(-100)]], UNVERIFIED)],
)
def test_flows_come_from_the_exchange_unless_they_are_uncertain(coupon, offers, status):
    schedule = {
        "coupons": block(["isin", "coupondate", "value"], ["X", DAY, 5], ["X", ago(-365), coupon]),
        "amortizations": block(["isin", "amortdate", "value"], ["X", ago(-365), 1000]),
        "offers": block(["isin", "offerdate"], *offers),
    }
    assert at_curve({"price": 100, "value": 10_000}, schedule).status == status


def test_the_settings_are_checked_and_survive_being_written_out():
    assert from_text(to_toml(from_text(RULES))) == from_text(RULES)
    with pytest.raises(BadInputError):
        from_text(RULES.replace("days = 20", "days = 0"))
