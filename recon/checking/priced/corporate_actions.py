"""Splits, conversions and other events that turn one security into another."""

import datetime as dt
from fractions import Fraction

from recon.checking.priced.prices import (
    NAME,
    on_exchange,
    set_price,
)
from recon.checking.priced.quotes import Quote, Trading
from recon.checking.working import Say, Working, left_to_judgement
from recon.core.rules.calendar import add_months
from recon.core.rules.valuation import CorporateActions
from recon.core.statements.facts import Event
from recon.core.statements.statement import Kind
from recon.i18n import later


def by_corporate_action(working: Working, trading: Trading) -> bool:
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
    outcome = on_exchange(base, date, None)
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
