"""Each method over a full year. 2024 has 248 working days, the first of them 9 January."""

import datetime as dt
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recon.core.rules.calendar import days_between, is_working_day
from recon.core.rules.procedure import Calendar
from recon.core.rules.reserve import Reserve
from recon.core.rules.valuation import FeeRates, Fees

DAYS = [
    d
    for d in days_between(dt.date(2024, 1, 1), dt.date(2024, 12, 31))
    if is_working_day(d, Calendar())
]
LAST_YEAR = {dt.date(2023, 12, 29): Decimal(12_000_000)}


def reserve(method, *rates, **settings):
    rates = rates or [(dt.date(2020, 1, 1), "2.48", "1.24")]
    fees = Fees(
        method=method,
        rates=tuple(FeeRates(day, Decimal(a), Decimal(b)) for day, a, b in rates),
        **settings,
    )
    return Reserve(fees, Calendar())


def run(engine, before_reserve, days=DAYS):
    """Day by day, as a fund would. Returns the last day's accruals and every NAV."""
    navs = dict(LAST_YEAR)
    for number, day in enumerate(days, 1):
        accrued = engine.solve(day, Decimal(before_reserve(number)), navs)
        navs[day] = before_reserve(number) - sum(accrued.values())
    return list(accrued.values()), navs


@pytest.mark.parametrize("round_each_step", [False, True])
def test_a_year_on_navs_including_the_day(round_each_step):
    # A fund that earns just its fees keeps a NAV of 1,000,000, and accrues 100 and 50 a day.
    accrued, navs = run(
        reserve("including_day", round_each_step=round_each_step), lambda n: 1_000_000 + 150 * n
    )
    assert (len(DAYS), accrued) == (248, [24_800, 12_400])
    assert {navs[day] for day in DAYS} == {1_000_000}


def test_a_year_with_nothing_earned_follows_the_closed_form():
    # Each day's NAV is the last one's over (1 + rate ÷ days).
    accrued, _navs = run(reserve("including_day"), lambda _n: 1_000_000)
    assert abs(
        Fraction(sum(accrued)) - 1_000_000 * (1 - Fraction(20_000, 20_003) ** 248)
    ) < Fraction(2, 100)


def test_a_year_on_navs_up_to_the_day_before():
    # The first day accrues on its own net assets; day n, on the n − 1 NAVs before it.
    engine, navs = reserve("up_to_day_before"), dict.fromkeys(DAYS, Decimal(1_000_000))
    assert list(engine.solve(DAYS[0], Decimal(2_000_000), {}).values()) == [200, 100]
    for number, day in enumerate(DAYS[1:], 1):
        assert list(engine.solve(day, Decimal(5), navs).values()) == [100 * number, 50 * number]


def test_a_year_of_monthly_twelfths_on_the_last_nav():
    month_ends = list({day.month: day for day in DAYS}.values())
    engine = reserve("monthly", (dt.date(2020, 1, 1), 2, 1), average_over="calendar_days")
    # A twelfth of 3% of 12,000,000 is 30,000.
    accrued, navs = run(engine, lambda n: 12_000_000 + 30_000 * n, month_ends)
    assert accrued == [240_000, 120_000]
    assert sum(engine.solve(dt.date(2024, 1, 30), Decimal(1), navs).values()) == 0
    assert engine.average_nav(dt.date(2024, 7, 1), navs) == 6_000_000  # day 183 of 366


def test_a_monthly_fund_carries_its_nav_over_the_days_between():
    # January has 17 working days: 16 at December's 12,000,000, and the last at 10,000,000.
    january = dt.date(2024, 1, 31)
    accrued = reserve("including_day").solve(january, Decimal(10_030_300), LAST_YEAR)
    assert list(accrued.values()) == [20_200, 10_100]


def test_a_change_of_rate_is_weighted_by_its_days():
    rates = (DAYS[0], "2.48", 0), (DAYS[100], "4.96", 0)
    navs = dict.fromkeys(DAYS, Decimal(1_000_000))
    assert (
        sum(reserve("including_day", *rates).on_known_navs(DAYS[-1], navs).values())
        == 100 * 100 + 148 * 200
    )


def test_a_fund_formed_in_mid_year_still_divides_by_the_whole_year():
    accrued, _navs = run(
        reserve("including_day", formed_on=DAYS[200]), lambda n: 1_000_000 + 150 * n, DAYS[200:]
    )
    assert accrued == [4800, 2400]


def test_the_reserve_is_released_at_the_years_end():
    # 2025 has 247 working days.
    engine = reserve("including_day", (DAYS[0], "2.47", 0))
    assert (
        sum(
            engine.solve(
                dt.date(2025, 1, 9), Decimal(1_000_100), dict.fromkeys(DAYS, Decimal(10**6))
            ).values()
        )
        == 100
    )


MONEY = st.decimals(1000, 10**13, places=2)
RATE = st.decimals(0, 10, places=3)


@given(st.lists(MONEY, min_size=1, max_size=248), RATE, RATE, st.booleans())
def test_the_reserve_solved_is_the_rate_times_the_average_nav_that_results(
    amounts, manager, others, rounded
):
    *earlier, before_reserve = amounts
    engine = reserve("including_day", (DAYS[0], manager, others), round_each_step=rounded)
    accrued = list(
        engine.solve(
            DAYS[len(earlier)], before_reserve, dict(zip(DAYS, earlier, strict=False))
        ).values()
    )
    average = (sum(earlier) + before_reserve - sum(accrued)) / 248
    for part, rate in zip(accrued, (manager, others), strict=True):
        assert abs(
            part - (average * rate / 100).quantize(Decimal("0.01"), ROUND_HALF_UP)
        ) <= Decimal("0.01")
