"""A security's price: from the exchange, from the security it arose from, or without a market."""

import datetime as dt
from fractions import Fraction

from recon.checking import appraisals, discounting
from recon.checking.exchange import Outcome, by_priority, recognised_quote
from recon.checking.quotes import Quote, Trading, quote_of
from recon.checking.working import Say, Working, left_to_judgement
from recon.core.calendar import DAY, add_months
from recon.core.facts import Event
from recon.core.items import isin_of
from recon.core.statement import Kind
from recon.core.valuation import CorporateActions, Fallback, Rule
from recon.i18n import later
from recon.market.data import MOEX

NAME = "price"


def trading_of(working: Working) -> Trading:
    line = working.line
    return Trading(working, line.id, line.isin, line.reg_number)


def is_foreign(working: Working) -> bool | None:
    isin = isin_of(working.line)
    return (
        working.facts.foreign if working.facts.foreign is not None or not isin else isin[:2] != "ru"
    )


def value_security(working: Working) -> None:
    rule = working.rules.recognised_quote or working.rules.prices
    if rule is None:
        left_to_judgement(working, NAME, open_ended=False)
        return
    if working.quantity is None:
        working.lack_fields(NAME, rule, "quantity")
        return
    trading = trading_of(working)
    if _by_corporate_action(working, trading):
        return
    outcome = _on_exchange(trading, working.date, _as_quoted(working, trading))
    if isinstance(outcome, Quote):
        if set_price(working, trading, rule, outcome):
            _check_level(working, 1)
    elif outcome is None or _claims_no_market(working, trading):
        _without_market(working, trading, rule)
    else:
        working.lack(NAME, rule, outcome)


def _on_exchange(trading: Trading, date: dt.date, stated: Fraction | None) -> Outcome:
    rules = trading.working.rules
    if rules.recognised_quote:
        return recognised_quote(trading, rules.recognised_quote, date, stated)
    return by_priority(trading, rules.prices, date, stated) if rules.prices else None


def _unit_of_quote(working: Working, trading: Trading) -> Fraction | None:
    """What a quoted price of 1 is worth: a hundredth of the face value for a bond."""
    if working.line.kind is not Kind.BOND:
        return Fraction(1)
    official = working.market.latest(trading.names, "face_value", working.date, MOEX, trading.board)
    fresh = official and not working.context.has_working_day(official.date + DAY, working.date)
    # A face value of 1 means that the quantity is the nominal amount.
    face = (
        official.value
        if official and fresh and working.line.face_value != 1
        else working.line.face_value
    )
    return Fraction(face) / 100 if face else None


def _as_quoted(working: Working, trading: Trading) -> Fraction | None:
    if not trading.names or (unit := _unit_of_quote(working, trading)) is None:
        return None
    if working.stated_price is not None:
        return working.stated_price / unit
    if not working.quantity or not working.rate:
        return None
    return (
        (Fraction(working.line.booked) / working.rate - working.accrued) / working.quantity / unit
    )


def set_price(working: Working, trading: Trading, rule: Rule, quote: Quote) -> bool:
    if (unit := _unit_of_quote(working, trading)) is None:
        working.lack_fields(NAME, rule, "face_value")
    elif (quote.currency or working.currency) != working.currency:
        working.lack(
            NAME,
            rule,
            Say(
                later("The price is quoted in {quoted}, and the line is in {own}."),
                quoted=quote.currency,
                own=working.currency,
            ),
        )
    else:
        working.set_principal(
            NAME, rule, quote.sentence, (working.quantity or 0) * quote.price * unit
        )
        return True
    return False


def _check_level(working: Working, level: int | None) -> None:
    stated = working.line.level
    if working.rules.levels and level and stated not in (None, level):
        sentence = Say(
            later("A price from this source is of level {level}, not {stated}."),
            level=level,
            stated=stated,
        )
        working.contradict("level", working.rules.levels, sentence)


def _claims_no_market(working: Working, trading: Trading) -> bool:
    """The line names a source off the exchange, and nothing in the data speaks against that."""
    line, sources = (
        working.line,
        {fallback.source.casefold() for fallback in working.rules.fallbacks},
    )
    claimed = (
        line.price_type in ("appraisal", "model") or (line.price_source or "").casefold() in sources
    )
    if not (claimed or working.facts.analogues or working.facts.cost) or trading.traded_since(
        working.date - DAY * 30, working.date
    ):
        return False
    working.assume(
        Say(later("The data shows no trading; it is assumed that there is no active market."))
    )
    return True


def _without_market(working: Working, trading: Trading, rule: Rule) -> None:
    foreign = is_foreign(working)
    fallbacks = [
        fallback
        for fallback in working.rules.fallbacks
        if working.line.kind in fallback.kinds
        and (None in (fallback.foreign, foreign) or fallback.foreign == foreign)
    ]
    for fallback in fallbacks:
        if _by_fallback(working, trading, fallback):
            return
    if working.rules.recognised_quote and working.facts.cost is not None:
        sentence = Say(
            later("It has had no recognised quote, and stays at its cost of {price}."),
            price=working.facts.cost,
        )
        working.set_principal(
            NAME, rule, sentence, (working.quantity or 0) * Fraction(working.facts.cost)
        )
    else:
        sources = ", ".join(fallback.source for fallback in fallbacks) or "—"
        working.lack(
            NAME,
            rule,
            Say(
                later("There is no active market, and the data has no price from: {names}."),
                names=sources,
            ),
        )


def _by_fallback(working: Working, trading: Trading, fallback: Fallback) -> bool:
    """False to go on to the next source."""
    line = working.line
    if fallback.source == "like_bonds":
        return bool(working.facts.analogues) and discounting.at_yield_of_like_bonds(
            working, trading, fallback
        )
    if fallback.source == "appraiser":
        if used := line.price_type == "appraisal" or line.price_source == "appraiser":
            appraisals.value_appraised(working, fallback)
            _check_level(working, fallback.level)
        return used
    source, board = (
        (MOEX, trading.board) if fallback.source == "last_trade" else (fallback.source, "")
    )
    found = (
        working.market.latest(trading.names, kind, working.date, source, board)
        for kind in ("close", "bid")
    )
    point = max(filter(None, found), key=lambda one: one.date, default=None)
    if point is None or (
        (working.date - point.date).days > fallback.days
        and working.context.has_working_day(point.date + DAY, working.date)
    ):
        return False
    if source != MOEX and point.date < (line.price_date or point.date) <= working.date:
        sentence = Say(
            later("The price from {source} for {date} is missing."),
            source=source,
            date=line.price_date,
        )
        working.lack(NAME, fallback, sentence)
    elif set_price(working, trading, fallback, quote_of(point)):
        _check_level(working, fallback.level)
    return True


def _by_corporate_action(working: Working, trading: Trading) -> bool:
    """A new security takes its value from the old one until it has a price of its own."""
    facts, rule = working.facts, working.rules.corporate_actions
    if not (facts.event and facts.base_id) or trading.traded_since(
        facts.event_date or working.date, working.date
    ):
        return False
    additional = facts.event is Event.ADDITIONAL_ISSUE
    if rule is None or not (additional or facts.event in rule.divide + rule.multiply):
        left_to_judgement(working, NAME, open_ended=False)
    elif additional:
        _from_base(working, rule, working.date, Fraction(1))
    elif facts.event_date is None or facts.event_ratio is None:
        working.lack_fields(NAME, rule, "event_date", "event_ratio")
    else:
        months = rule.bond_months if working.line.kind is Kind.BOND else rule.share_months
        if facts.event_date > working.date or (
            months and working.date > add_months(facts.event_date, months)
        ):
            return False
        ratio = Fraction(facts.event_ratio)
        _from_base(
            working, rule, facts.event_date, 1 / ratio if facts.event in rule.divide else ratio
        )
    return True


def _from_base(working: Working, rule: CorporateActions, date: dt.date, factor: Fraction) -> None:
    base = Trading(working, working.facts.base_id)
    outcome = _on_exchange(base, date, None)
    if isinstance(outcome, Quote):
        message = later(
            "After the event ({event}) it takes the price of {id} times {factor}. {base}"
        )
        sentence = Say(
            message,
            event=working.facts.event,
            id=working.facts.base_id,
            factor=factor,
            base=outcome.sentence,
        )
        set_price(working, base, rule, Quote(outcome.price * factor, sentence, outcome.currency))
    else:
        working.lack(
            NAME,
            rule,
            Say(
                later("The price of {id} on {date} is missing."),
                id=working.facts.base_id,
                date=date,
            ),
        )
