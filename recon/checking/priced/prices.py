"""The steps that every way of pricing a security shares."""

import datetime as dt
from fractions import Fraction

from recon.checking.priced.exchange import Outcome, by_priority, recognised_quote
from recon.checking.priced.quotes import Quote, Trading
from recon.checking.working import Say, Working
from recon.core.rules.calendar import DAY
from recon.core.rules.valuation import Rule
from recon.core.statements.items import isin_of
from recon.core.statements.statement import Kind
from recon.i18n import later

NAME = "price"


def trading_of(working: Working) -> Trading:
    line = working.line
    return Trading(working, line.id, line.isin, line.reg_number)


def is_foreign(working: Working) -> bool | None:
    isin = isin_of(working.line)
    return (
        working.facts.foreign if working.facts.foreign is not None or not isin else isin[:2] != "ru"
    )


def on_exchange(trading: Trading, date: dt.date, stated: Fraction | None) -> Outcome:
    rules = trading.working.rules
    if rules.recognised_quote:
        return recognised_quote(trading, rules.recognised_quote, date, stated)
    return by_priority(trading, rules.prices, date, stated) if rules.prices else None


def _unit_of_quote(working: Working, trading: Trading) -> Fraction | None:
    """What a quoted price of 1 is worth: a hundredth of the face value for a bond."""
    if working.line.kind is not Kind.BOND:
        return Fraction(1)
    official, face = trading.latest("face_value", working.date), working.line.face_value
    fresh = official and not working.context.has_working_day(official.date + DAY, working.date)
    # A face value of 1 means that the quantity is the nominal amount.
    if official and fresh and face != 1:
        face = official.value
        working.established.add("face_value")
    return Fraction(face) / 100 if face else None


def as_quoted(working: Working, trading: Trading) -> Fraction | None:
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


def check_level(working: Working, level: int | None) -> None:
    stated = working.line.level
    if working.rules.levels and level and stated not in (None, level):
        sentence = Say(
            later("A price from this source is of level {level}, not {stated}."),
            level=level,
            stated=stated,
        )
        is_firm = all(step.is_firm for step in working.steps if step.rule == NAME)
        (working.contradict if is_firm else working.lack)("level", working.rules.levels, sentence)
