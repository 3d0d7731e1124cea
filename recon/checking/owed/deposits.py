"""Deposits: at the balance with interest, or at present value."""

import calendar
import datetime as dt
from collections.abc import Sequence
from fractions import Fraction

from recon.checking.owed import credit_loss, debts
from recon.checking.owed.discounting import NAME as PRESENT_VALUE
from recon.checking.owed.discounting import discount, is_long, start_of
from recon.checking.owed.market_rates import market_rate
from recon.checking.working import Say, Working, interest_elsewhere
from recon.core.money import round_half_up
from recon.core.rules.calendar import add_months
from recon.core.rules.valuation import Deposits
from recon.core.statements.facts import NO_FACTS
from recon.core.statements.statement import Kind, Line
from recon.i18n import later

NAME = "deposit"


def value_deposit(working: Working) -> None:
    rule, start, due = working.rules.deposits, start_of(working), working.line.due_date
    if rule is None:
        debts.value_at_balance(working, has_rule=False)
        return
    if working.amount is None:
        working.lack_fields(NAME, rule, "amount", open_ended=True)
    elif not rule.long_at_present_value:
        _at_balance(working, rule)
    elif start is None or working.facts.contract_rate is None:
        working.lack_fields(NAME, rule, "start_date", "contract_rate", "due_date", open_ended=True)
    elif due is None or due <= working.date or not _is_tested(rule, start, due):
        if due is None:
            working.assume(Say(later("It has no due date, and is taken to be on demand.")))
        _at_balance(working, rule)
    else:
        _by_market_test(working, rule, start, due, Fraction(working.facts.contract_rate))
    credit_loss.deduct(working)


def _is_tested(rule: Deposits, start: dt.date, due: dt.date) -> bool:
    a_year = rule.year_needs_market_rate and due == add_months(start, 12)
    return a_year or is_long(start, due) or rule.short_needs_market_rate


def _by_market_test(
    working: Working, rule: Deposits, start: dt.date, due: dt.date, contract: Fraction
) -> None:
    systemic, flows = working.facts.systemic_bank, working.facts.cash_flows
    if rule.test == "systemic_bank" and systemic is None:
        working.lack_fields(NAME, rule, "systemic_bank", open_ended=True)
        return
    rate: Fraction | Say = contract
    if not (rule.test == "systemic_bank" and systemic):
        rate = _tested_rate(working, rule, start, due, contract)
    if isinstance(rate, Say):
        working.lack(NAME, rule, rate, open_ended=True)
    elif rate == contract and not is_long(start, due):
        _at_balance(working, rule)
    elif flows is None:
        working.lack_fields(PRESENT_VALUE, rule, "cash_flows", open_ended=True)
    else:
        discount(working, rule, flows, rate)
        _leave_out_separate_interest(working)


def _tested_rate(
    working: Working, rule: Deposits, start: dt.date, due: dt.date, contract: Fraction
) -> Fraction | Say:
    """The test is made once, at placement. Only a rate that fails it follows the market."""
    if isinstance(market := market_rate(working, "deposit_rate", start, due, at_start=True), Say):
        return market
    band = Fraction(rule.band) * (market / 100 if rule.test == "relative" else 1)
    facts = {"contract": contract, "market": market}
    if rule.test != "systemic_bank" and abs(contract - market) <= band:
        working.explain(
            Say(later("The contract's {contract}% is a market rate, against {market}%."), **facts)
        )
        return contract
    working.explain(
        Say(later("The contract's {contract}% is not a market rate, against {market}%."), **facts)
    )
    return market_rate(working, "deposit_rate", start, due) if rule.follows_key_rate else market


def _leave_out_separate_interest(working: Working) -> None:
    """The flows hold the interest too, which a line of its own already counts."""
    for line in working.context.related(working.line, Kind.ACCRUED_INTEREST):
        if working.principal is not None and working.rate:
            working.principal -= Fraction(line.booked) / working.rate


def _at_balance(working: Working, rule: Deposits) -> None:
    line = working.line
    # Inside the deposit or apart from it, the interest is the same NAV.
    interest = _interest(working, line, None)
    inside = interest is not None and line.booked == round_half_up(
        ((working.amount or 0) + interest[0]) * (working.rate or 1)
    )
    is_named = working.context.related(line, Kind.ACCRUED_INTEREST)
    is_unknown = rule.interest == "separate" and interest is None
    is_loose = not inside and working.context.has_loose_interest
    if line.accrued is None and (is_named or is_unknown or is_loose):
        if is_loose and interest and not is_named:
            working.assume(interest_elsewhere(interest[0]))
        working.note(
            NAME,
            rule,
            Say(later("It is carried at its stated balance, {amount}."), amount=working.amount),
            differs=None,
        )
    elif found := _interest(
        working, line, None if line.accrued is None else Fraction(line.accrued)
    ):
        working.note(
            NAME,
            rule,
            found[1],
            differs=None if line.accrued is None else found[0] != working.accrued,
        )
        working.accrued = found[0]
    else:
        working.lack_fields(NAME, rule, "start_date", "contract_rate")


def value_interest_line(working: Working, deposits: Sequence[Line]) -> None:
    rule = working.rules.deposits
    found = [_interest(working, deposit, working.amount) for deposit in deposits]
    if rule is None:
        debts.value_at_balance(working, has_rule=False)
    elif known := [pair for pair in found if pair and None not in found]:
        working.set_principal(
            NAME, rule, known[0][1], sum((pair[0] for pair in known), Fraction(0))
        )
        working.accrued = Fraction(0)
    else:
        working.lack(
            NAME,
            rule,
            Say(
                later("Its deposit does not state: {fields}."),
                fields=("amount", "start_date", "contract_rate"),
            ),
        )


def _interest(
    working: Working, deposit: Line, stated: Fraction | None
) -> tuple[Fraction, Say] | None:
    """From the day after placement or the last payment, through the NAV date."""
    facts = deposit.facts or NO_FACTS
    since = facts.interest_from or facts.start_date or deposit.recognized_on
    if since is None or facts.contract_rate is None or deposit.amount is None:
        return None
    until = max(since, min(working.date, deposit.due_date or working.date))
    yearly = Fraction(deposit.amount) * Fraction(facts.contract_rate) / 100
    actual = sum(
        Fraction(
            (min(until, dt.date(year, 12, 31)) - max(since, dt.date(year - 1, 12, 31))).days,
            365 + calendar.isleap(year),
        )
        for year in range(since.year, until.year + 1)
    )
    by_actual, by_365 = (
        Fraction(round_half_up(yearly * Fraction(part)))
        for part in (actual, Fraction((until - since).days, 365))
    )
    # A contract may count 365 days in a leap year too.
    interest = by_365 if stated == by_365 else by_actual
    message = later("Interest on {amount} at {rate}% for {days} days after {date} is {interest}.")
    return interest, Say(
        message,
        amount=deposit.amount,
        rate=facts.contract_rate,
        days=(until - since).days,
        date=since,
        interest=interest,
    )
