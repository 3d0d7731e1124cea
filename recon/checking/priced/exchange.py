"""Which of the exchange's prices the rulebook takes."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from recon.checking.priced.quotes import Quote, Trading, no_quotes, quote_of
from recon.checking.working import Say
from recon.core.money import decimals, round_half_up, total, trimmed
from recon.core.rules.calendar import DAY, days_between
from recon.core.rules.valuation import Corridor, Prices, RecognisedQuote
from recon.i18n import later
from recon.market.data import Point

# A quote; or what is missing; or None where the data shows that there is no usable price.
Outcome = Quote | Say | None
_A_YEAR = 366
# The exchange trades on some public holidays that fall on weekdays.
_SATURDAY = 5


def by_priority(trading: Trading, rule: Prices, date: dt.date, stated: Fraction | None) -> Outcome:
    """`stated` is the line's own price as the exchange would quote it."""
    label = trading.working.line.label
    for number, (day, covered) in enumerate(trading.sessions(date, date - DAY * rule.usable_days)):
        if not covered:
            return no_quotes(label, day)
        if number == 0 and any(d.weekday() < _SATURDAY for d in days_between(day + DAY, date)):
            message = later("The data has no session after {date}; a holiday is assumed.")
            trading.working.assume(Say(message, date=day))
        if number == 0 and rule.active and not trading.is_active(rule.active, date):
            return None
        found = _on_day(trading, rule, day, stated)
        if isinstance(found, Quote) and rule.corridor:
            return _in_corridor(trading, rule.corridor, day, found)
        if found is not None:
            return found
        if "previous" not in rule.order:
            break
    trading.working.explain(
        Say(later("The exchange has no price from the last {days} days."), days=rule.usable_days)
    )
    return None


def _on_day(trading: Trading, rule: Prices, day: dt.date, stated: Fraction | None) -> Outcome:
    working, bid_unknown = trading.working, False
    for kind in rule.order:
        point = _close(trading, rule, day, stated) if kind == "close" else trading.point(kind, day)
        if kind == "bid" and point and not _in_range(trading, rule, day, Fraction(point.value)):
            working.explain(
                Say(later("The bid, {price}, lies outside the day's trades."), price=point.value)
            )
        elif point is None:
            bid_unknown |= kind == "bid"
            if kind.startswith("market_price"):
                working.assume(Say(later("The data has no {type}; none is assumed."), type=kind))
            # Without the day's count of trades, a close that is absent may be merely unknown.
            if kind == "close" and trading.number("trades", day) is None:
                return no_quotes(working.line.label, day)
        elif bid_unknown and _may_be_bid(trading, rule, day, stated, point):
            return _no_bid(working.line.label, day)
        else:
            if bid_unknown:
                working.assume(
                    Say(
                        later(
                            "The data has no closing bid, which comes first; it is assumed that "
                            "there was none."
                        )
                    )
                )
            return quote_of(point, kind)
    if bid_unknown and _may_be_bid(trading, rule, day, stated, None):
        return _no_bid(working.line.label, day)
    return None


def _in_corridor(trading: Trading, rule: Corridor, day: dt.date, quote: Quote) -> Quote | None:
    bid, offer = trading.number("bid", day), trading.number("offer", day)
    if bid is None or offer is None:
        message = later("The last bid or offer is missing; the price is assumed to lie between.")
        trading.working.assume(Say(message))
        return quote
    low, high = Fraction(bid), Fraction(offer)
    if (high - low) * 100 > low * Fraction(rule.percent):
        message = later("The bid, {bid}, and the offer, {offer}, are too far apart.")
        trading.working.explain(Say(message, bid=bid, offer=offer))
        return None
    if low <= quote.price <= high:
        return quote
    price = low if quote.price < low else (low + high) / 2
    message = later("{quote} It is outside the bid, {bid}, and offer, {offer}, so {price} is used.")
    sentence = Say(message, quote=quote.sentence, bid=bid, offer=offer, price=price)
    return Quote(price, sentence, quote.currency)


def _no_bid(name: str, day: dt.date) -> Say:
    return Say(later("The closing bid for {id} on {date} is missing."), id=name, date=day)


def _close(trading: Trading, rule: Prices, day: dt.date, stated: Fraction | None) -> Point | None:
    last = trading.point("close", day)
    # The official close is published even on a day without a trade.
    official = trading.point("official_close", day) if last else None
    if (
        last is None
        or official is None
        or official.value == last.value
        or rule.close == "last_trade"
    ):
        return last
    if rule.close == "either":
        message = later(
            "The rulebook does not say which close it means: the last trade's, {last}, or the "
            "official one, {official}."
        )
        trading.working.explain(Say(message, last=last.value, official=official.value))
    return last if rule.close == "either" and stated == last.value else official


def _in_range(trading: Trading, rule: Prices, day: dt.date, price: Fraction) -> bool:
    if not rule.bid_within_range:
        return True
    low, high = trading.number("low", day), trading.number("high", day)
    if low is None or high is None:
        if unknown := trading.number("trades", day) != 0:
            trading.working.assume(
                Say(
                    later(
                        "The day's low and high are missing; the bid is assumed to lie between "
                        "them."
                    )
                )
            )
        return unknown
    return Fraction(low) <= price <= Fraction(high)


def _may_be_bid(
    trading: Trading, rule: Prices, day: dt.date, stated: Fraction | None, next_best: Point | None
) -> bool:
    """Whether the line's price could be the bid that the data lacks."""
    claimed = trading.working.line.price_type
    if claimed not in (None, "bid") or stated is None or not _in_range(trading, rule, day, stated):
        return False
    others = (next_best and next_best.value, trading.number("waprice", day))
    above_every_trade = stated > (trading.number("high", day) or stated)
    return claimed == "bid" or not (next_best is None or stated in others or above_every_trade)


def recognised_quote(
    trading: Trading, rule: RecognisedQuote, date: dt.date, stated: Fraction | None
) -> Outcome:
    """The day's recognised quote, or else the last one before it."""
    sessions = trading.sessions(date, date - DAY * _A_YEAR)
    known: list[dt.date] = []
    missing = date
    for missing, covered in sessions:
        if not covered or (
            trading.number("trades", missing) != 0
            and None in (trading.number(kind, missing) for kind in ("trades", "turnover"))
        ):
            break
        known.append(missing)
    for start in range(len(known)):
        windows = (known[start : start + length] for length in rule.windows)
        days = next((d for d in windows if _sum(trading, "trades", d) >= rule.trades), None)
        if days is None and len(known) - start < rule.windows[-1]:
            break
        if days and _sum(trading, "turnover", days) >= rule.turnover:
            return _weighted(trading, days, stated)
    bought = trading.working.line.recognized_on
    if bought and missing < bought and not _sum(trading, "trades", known):
        return None
    return no_quotes(trading.working.line.label, missing)


def _sum(trading: Trading, kind: str, days: list[dt.date]) -> Decimal:
    return total(trading.number(kind, day) or Decimal(0) for day in days)


def _weighted(trading: Trading, days: list[dt.date], stated: Fraction | None) -> Outcome:
    traded = [
        (trading.number("waprice", d), trading.number("volume", d), d)
        for d in days
        if trading.number("trades", d)
    ]
    weighted = volume = Fraction(0)
    places = 0
    for price, count, day in traded:
        if price is None or (not count and len(traded) > 1):
            return no_quotes(trading.working.line.label, day)
        weighted, volume = (
            weighted + Fraction(price) * Fraction(count or 1),
            volume + Fraction(count or 1),
        )
        places = max(places, decimals(trimmed(price)))
    average = weighted / volume
    # The exchange rounds the quote, and the data does not say to how many places.
    roundings = [Fraction(round_half_up(average, digits)) for digits in range(max(places, 2), 9)]
    quote = stated if stated in roundings and stated else roundings[0]
    message = later(
        "The recognised quote of {date} is {price}, the weighted average over trading days: {days}."
    )
    return Quote(quote, Say(message, date=days[0], price=quote, days=len(days)))
