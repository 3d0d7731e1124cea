"""A security's price: from the one it arose from, from the exchange, or without a market."""

from recon.checking.priced.corporate_actions import by_corporate_action
from recon.checking.priced.no_market import claims_no_market, is_off_exchange, without_market
from recon.checking.priced.prices import (
    NAME,
    as_quoted,
    check_level,
    on_exchange,
    set_price,
    trading_of,
)
from recon.checking.priced.quotes import Quote
from recon.checking.working import Working, left_to_judgement


def value_security(working: Working) -> None:
    rule = working.rules.recognised_quote or working.rules.prices
    if rule is None:
        left_to_judgement(working, NAME, open_ended=False)
        return
    if working.quantity is None:
        working.lack_fields(NAME, rule, "quantity")
        return
    trading = trading_of(working)
    if by_corporate_action(working, trading):
        return
    outcome = None
    if not is_off_exchange(working):
        outcome = on_exchange(trading, working.date, as_quoted(working, trading))
    if isinstance(outcome, Quote):
        if set_price(working, trading, rule, outcome):
            check_level(working, 1)
    elif outcome is None or claims_no_market(working, trading):
        without_market(working, trading, rule)
    else:
        working.lack(NAME, rule, outcome)
