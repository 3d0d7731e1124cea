"""Average annual NAV and the fee reserve, by each rulebook's method.

The reserve's balance is what has been accrued in the year less the fees charged against it. Such a
fee only moves an amount from one liability to another, so NAV depends on the accruals alone.
"""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from msgspec import Struct

from recon.core.money import ZERO, exact, round_half_up, total
from recon.core.rules.calendar import DAY, add_working_days, days_between, is_working_day
from recon.core.rules.procedure import Calendar
from recon.core.rules.valuation import Fees
from recon.core.statements.facts import Nature
from recon.core.statements.statement import Line

PARTS = (Nature.MANAGER, Nature.OTHERS)

_NAMES = {
    Nature.MANAGER: re.compile(r"\bук\b|управляющ|manage", re.IGNORECASE),
    Nature.OTHERS: re.compile(
        r"\bсд\b|депозитар|регистратор|инфра|прочи|other|deposit|infra", re.IGNORECASE
    ),
}

Accrued = dict[Nature, Decimal]

Navs = Mapping[dt.date, Decimal]


def parts_of(line: Line, reserve_lines: int) -> tuple[Nature, ...]:
    """Which parts of the reserve a line holds: by its `nature`, by its name, or as the only one."""
    if line.facts and line.facts.nature in PARTS:
        return (line.facts.nature,) if line.facts.nature else ()
    words = f"{line.label} {line.name or ''}"
    named = tuple(part for part in PARTS if _NAMES[part].search(words))
    return named or (PARTS if reserve_lines == 1 else ())


class MissingNavError(LookupError):
    """No NAV is known on or before this day, which the reserve depends on."""

    def __init__(self, day: dt.date) -> None:
        super().__init__(day)
        self.day = day


@lru_cache(maxsize=64)
def _days_of_year(year: int, calendar: Calendar, over: str) -> tuple[dt.date, ...]:
    days = days_between(dt.date(year, 1, 1), dt.date(year, 12, 31))
    return tuple(day for day in days if over == "calendar_days" or is_working_day(day, calendar))


class Reserve(Struct, frozen=True):
    fees: Fees
    calendar: Calendar

    def average_nav(self, date: dt.date, navs: Navs) -> Fraction:
        """Days so far, each at its NAV or the last one before it, over the whole year's days."""
        return Fraction(total(_carried(self._days_so_far(date), navs))) / self._length(date)

    @exact
    def solve(self, date: dt.date, before_reserve: Decimal, navs: Navs) -> Accrued:
        """The year's accruals up to `date`, given the NAV there would be without any of them."""
        method = self.fees.method
        if method == "monthly":
            return self._monthly(date, navs)
        days = self._days_so_far(date)
        if not days:
            return dict.fromkeys(PARTS, ZERO)
        if method == "up_to_day_before":
            return self._up_to_day_before(days, before_reserve if days == [date] else None, navs)
        if days[-1] != date:
            return self.on_known_navs(date, navs)
        earlier, rates = Fraction(total(_carried(days[:-1], navs))), self._weighted_rates(days)
        share = sum(rates.values()) / Fraction(self._length(date))
        nav = self._step((Fraction(before_reserve) - self._step(earlier * share)) / (1 + share))
        return self._on_average(self._step((nav + earlier) / self._length(date)), rates)

    @exact
    def on_known_navs(self, date: dt.date, navs: Navs) -> Accrued:
        """The accruals that follow from NAVs which are final, that of `date` included."""
        days = self._days_so_far(date)
        if self.fees.method == "including_day" and days:
            return self._on_average(
                self._step(self.average_nav(date, navs)), self._weighted_rates(days)
            )
        return self.solve(date, navs.get(date, ZERO), navs)

    def days_needed(self, date: dt.date) -> list[dt.date]:
        """The earlier days of the year whose NAV the reserve on `date` depends on."""
        return [day for day in self._days_so_far(date) if day < date]

    def _days_so_far(self, date: dt.date) -> list[dt.date]:
        first = self.fees.formed_on or dt.date.min
        return [
            d
            for d in _days_of_year(date.year, self.calendar, self.fees.average_over)
            if first <= d <= date
        ]

    def _length(self, date: dt.date) -> int:
        return len(_days_of_year(date.year, self.calendar, self.fees.average_over))

    def _rates_on(self, day: dt.date) -> dict[Nature, Fraction]:
        in_force = max(
            (r for r in self.fees.rates if r.since <= day), key=lambda r: r.since, default=None
        )
        return {part: Fraction(getattr(in_force, part, 0)) / 100 for part in PARTS}

    def _periods(self, days: list[dt.date], *parts: Nature) -> list[list[dt.date]]:
        """The days, split wherever the rate of one of these parts changes."""
        changes = (
            since
            for since in (rates.since for rates in self.fees.rates)
            if days[0] < since <= days[-1]
            and any(self._rates_on(since)[p] != self._rates_on(since - DAY)[p] for p in parts)
        )
        starts = [days[0], *sorted(changes)]
        bounds = zip(starts, [*starts[1:], dt.date.max], strict=True)
        return list(filter(None, ([d for d in days if start <= d < end] for start, end in bounds)))

    def _weighted_rates(self, days: list[dt.date]) -> dict[Nature, Fraction]:
        weights = [
            (self._rates_on(period[0]), Fraction(len(period), len(days)))
            for period in self._periods(days, *PARTS)
        ]
        return {
            part: sum((rates[part] * weight for rates, weight in weights), Fraction(0))
            for part in PARTS
        }

    def _step(self, amount: Fraction) -> Fraction:
        return Fraction(round_half_up(amount)) if self.fees.round_each_step else amount

    @staticmethod
    def _on_average(average: Fraction, rates: dict[Nature, Fraction]) -> Accrued:
        return {part: round_half_up(average * rates[part]) for part in PARTS}

    def _up_to_day_before(
        self, days: list[dt.date], first_day: Decimal | None, navs: Navs
    ) -> Accrued:
        """A part's sums begin anew when its rate changes, and what it accrued before stays."""
        accrued, length = dict.fromkeys(PARTS, ZERO), self._length(days[0])
        for part in PARTS:
            for period in self._periods(days, part):
                base = total(_carried(period[:-1], navs)) if first_day is None else first_day
                rate = self._rates_on(period[0])[part]
                accrued[part] += round_half_up(Fraction(base) / length * rate)
        return accrued

    def _monthly(self, date: dt.date, navs: Navs) -> Accrued:
        """A twelfth of the year's fee at each month's last working day, on the NAV before it."""
        accrued = dict.fromkeys(PARTS, ZERO)
        for day in _days_of_year(date.year, self.calendar, "working_days"):
            month_ends = add_working_days(day, 1, self.calendar).month != day.month
            if month_ends and (self.fees.formed_on or dt.date.min) < day <= date:
                added = self._on_average(
                    Fraction(next(_carried([day - DAY], navs))) / 12, self._rates_on(day)
                )
                accrued = {part: accrued[part] + added[part] for part in PARTS}
        return accrued


def _carried(days: list[dt.date], navs: Navs) -> Iterator[Decimal]:
    known, nav = sorted(navs, reverse=True), None
    for day in days:
        while known and known[-1] <= day:
            nav = navs[known.pop()]
        if nav is None:
            raise MissingNavError(day)
        yield nav
