"""Exchange rates and metals. The NAV date is Wednesday, 14 February 2024, unless it is given."""

import datetime as dt

import pytest

from tests.support.rules import (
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

DOLLARS = {"kind": "cash", "amount": 1000, "currency": "USD"}
DAILY, NOVEMBER = ["cbr/daily_2023-11-02.xml"], dt.date(2023, 11, 2)


def test_a_million_yen_by_the_banks_own_reply():
    yen = {"kind": "cash", "amount": 1_000_000, "currency": "JPY", "files": DAILY, "date": NOVEMBER}
    assert worth("default", **yen) == "616524.00"
    assert standing("default", **yen, value="616524.00") == "confirmed"
    assert standing("default", **yen, fx_rate="61.6524", value="61652400.00") == "contradicted"


@pytest.mark.parametrize(
    ("day", "expected"), [(9, UNVERIFIED), (10, "90000.00"), (12, "90000.00"), (13, UNVERIFIED)]
)
def test_saturdays_rate_is_in_force_through_monday(day, expected):
    data = figures("USD", dt.date(2024, 2, 10), rate=90)
    assert (
        worth("default", **DOLLARS, fx_rate=1, value=1000, data=data, date=dt.date(2024, 2, day))
        == expected
    )


def test_a_stale_rate_is_named_and_never_confirms():
    (line,) = check(
        "default", DOLLARS | {"fx_rate": 90, "value": 90000}, data=figures("USD", ago(1), rate=90)
    )
    assert (line.status, line.expected_value) == (UNVERIFIED, None)
    assert "that of 2024-02-13 is no longer in force" in line.reasons[-1].text_en


def test_the_exchange_comes_first_except_for_trade_contracts():
    data = figures("USD", rate=90) + figures("USD", source="MOEX", rate=91)
    assert worth(ESTATE, **DOLLARS, data=data) == "91000.00"
    assert worth(ESTATE, **DOLLARS, nature="deal", data=data) == "90000.00"
    assert worth(EQUITY, **DOLLARS, data=data) == "90000.00"
    assert standing(ESTATE, **DOLLARS, fx_rate=91, value=91000, data=data[:1]) == UNVERIFIED


def test_a_cross_rate_takes_the_day_that_the_rulebook_names():
    # The Bank's dollar that day is 93.2801, and it does not quote the shekel.
    data = figures("ILS", NOVEMBER, usd_rate="0.25") + figures(
        "ILS", ago(1, NOVEMBER), usd_rate="0.2"
    )
    shekels = DOLLARS | {"currency": "ILS", "data": data, "date": NOVEMBER}
    assert worth(EQUITY, **shekels, files=DAILY) == "23320.03"
    assert worth(MIXED, **shekels, files=DAILY) == "18656.02"
    assert standing(EQUITY, **shekels, fx_rate=23, value=23000) == UNVERIFIED


def test_gold_is_at_the_banks_price_for_a_gram():
    gold = {"kind": "precious_metal", "id": "Золото", "quantity": 100, "price": 1, "value": 100}
    assert worth(MARKET, **gold, data=figures("XAU", rate="5901.25")) == "590125.00"
    assert worth(MARKET, **gold, data=figures("XAU", ago(1), rate="5901.25")) == UNVERIFIED


def test_files_that_disagree_settle_nothing():
    data = figures("USD", rate=90) + figures("USD", rate=91)
    assert standing("default", **DOLLARS, fx_rate=90, value=90000, data=data) == UNVERIFIED


@pytest.mark.parametrize(
    ("value", "status"), [("1000.05", "confirmed"), ("1000.06", "contradicted")]
)
def test_a_lines_own_arithmetic(value, status):
    assert standing(MARKET, kind="cash", amount=1000, value=value) == status
