"""One security's trading on the exchange, day by day, and whether its market is active."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import islice

from msgspec import Struct

from recon.checking.working import Say, Working
from recon.core.rules.calendar import DAY, days_between
from recon.core.rules.valuation import Activity
from recon.i18n import later
from recon.market.data import MOEX, Point
from recon.market.lookup import SESSION


class Quote(Struct, frozen=True):
    """A price as it is quoted: per unit or, for a bond, in percent."""

    price: Fraction
    sentence: Say
    currency: str | None = None


class Trading:
    def __init__(self, working: Working, *identifiers: str | None) -> None:
        self.working, self.market = working, working.market
        self.names = self.market.names_of(*identifiers)
        self.boards = self.market.boards(self.names) if self.names else []
        self._found: dict[tuple[str, dt.date], Point | None] = {}

    def board(self, day: dt.date) -> str:
        if len(self.boards) > 1:
            return self.market.main_board(self.names, day)
        return self.boards[0] if self.boards else ""

    def latest(self, kind: str, day: dt.date) -> Point | None:
        if found := self.point(kind, day):
            return found
        days = {
            earlier
            for board in self.boards or [""]
            for earlier in self.market.dates(self.names, kind, MOEX, board)
            if earlier < day
        }
        return next(filter(None, (self.point(kind, d) for d in sorted(days, reverse=True))), None)

    def coupon(self) -> Point | None:
        """For one bond, in the line's currency: each board gives it in the one it settles in."""
        # It grows on days off too, so only the very day's figure will do.
        day, usable = self.working.date, (None, self.working.currency)
        boards = dict.fromkeys((self.board(day), *self.boards))
        points = (self.market.at(self.names, "accrued", day, None, board) for board in boards)
        return next((point for point in points if point and point.currency in usable), None)

    def point(self, kind: str, day: dt.date) -> Point | None:
        if (kind, day) not in self._found:
            self._found[kind, day] = self.market.at(self.names, kind, day, MOEX, self.board(day))
        return self._found[kind, day]

    def number(self, kind: str, day: dt.date) -> Decimal | None:
        found = self.point(kind, day)
        return found.value if found else None

    def covers(self, day: dt.date) -> bool:
        return bool(self.names) and any(self.point(kind, day) for kind in SESSION)

    def sessions(self, last: dt.date, first: dt.date) -> Iterator[tuple[dt.date, bool]]:
        """Trading days from the latest back, each with whether the data covers it."""
        for offset in range((last - first).days + 1):
            day = last - DAY * offset
            if (covered := self.covers(day)) or self.working.context.has_working_day(day, day):
                yield day, covered

    def is_active(self, rule: Activity, date: dt.date) -> bool:
        """Days that the data lacks could only add trades, so they cannot make a market inactive."""
        trades = turnover = Decimal(0)
        first, complete = date - DAY * (rule.days - 1), True
        window = self.sessions(date, dt.date.min if rule.trading_days else first)
        for day, covered in islice(window, rule.days):
            count = self.number("trades", day) if covered else None
            complete &= count is not None
            trades, turnover = trades + (count or 0), turnover + (self.number("turnover", day) or 0)
            enough = turnover > rule.turnover or (
                rule.turnover_inclusive and turnover == rule.turnover
            )
            if enough and trades >= rule.trades:
                return True
        facts = {"days": rule.days, "trades": trades, "turnover": turnover}
        if complete:
            self.working.explain(
                Say(
                    later(
                        "The market is not active: in {days} days there were {trades} trades for "
                        "{turnover}."
                    ),
                    **facts,
                )
            )
        else:
            self.working.assume(
                Say(
                    later(
                        "The data covers only part of the last {days} days; the market is assumed "
                        "to be active."
                    ),
                    **facts,
                )
            )
        return not complete

    def traded_since(self, first: dt.date, last: dt.date) -> bool:
        return bool(self.names) and any(
            self.number("close", day) for day in days_between(first, last)
        )


def no_quotes(name: str, date: dt.date) -> Say:
    return Say(
        later(
            "The Moscow Exchange's results for {id} on {date} (trades, turnover, close) are "
            "missing or incomplete."
        ),
        id=name,
        date=date,
    )


def quote_of(point: Point, kind: str | None = None) -> Quote:
    sentence = Say(
        later("{source}, {date}: {type} {price}."),
        source=point.source,
        date=point.date,
        type=kind or point.type,
        price=point.value,
    )
    return Quote(Fraction(point.value), sentence, point.currency)
