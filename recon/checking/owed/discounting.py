"""Present value: of long receivables, and of bonds at the yield of like bonds."""

import datetime as dt
import re
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

from recon.checking.owed.market_rates import market_rate
from recon.checking.priced.quotes import Trading
from recon.checking.working import Say, Working
from recon.core.rules.calendar import add_months
from recon.core.rules.valuation import Rule
from recon.core.statements.facts import Flow
from recon.i18n import later

NAME = "present_value"
_FEWEST_LIKE_BONDS = 3
# A power has no exact value; this is some twenty digits finer than a kopeck.
_PRECISE = Context(prec=50)


def present_value(flows: Iterable[Flow], percent: Fraction, date: dt.date) -> Fraction:
    growth = 1 + percent / 100
    base = _PRECISE.divide(Decimal(growth.numerator), Decimal(growth.denominator))
    return sum(
        (
            Fraction(flow.amount)
            / Fraction(_PRECISE.power(base, _PRECISE.divide((flow.date - date).days, 365)))
            for flow in flows
            if flow.date > date
        ),
        Fraction(0),
    )


def discount(
    working: Working,
    rule: Rule,
    flows: Iterable[Flow],
    percent: Fraction,
    name: str = NAME,
    times: Fraction = Fraction(1),
) -> None:
    """Set the whole value, interest included, to that of the flows."""
    if not -50 < percent < 1000:
        working.lack(
            name,
            rule,
            Say(later("A rate of {rate}% cannot be meant."), rate=percent),
            open_ended=True,
        )
        return
    working.note(
        name,
        rule,
        Say(later("Its future flows are discounted at {rate}% a year."), rate=percent),
        differs=True,
    )
    working.principal, working.accrued = (
        present_value(flows, percent, working.date) * times,
        Fraction(0),
    )


def start_of(working: Working) -> dt.date | None:
    return working.facts.start_date or working.line.recognized_on


def is_long(start: dt.date, due: dt.date) -> bool:
    return due > add_months(start, 12)


def value_long_receivable(working: Working, due: dt.date) -> bool:
    """False if it is carried at its balance."""
    rule, facts, start = working.rules.long_receivables, working.facts, start_of(working)
    if (
        rule is None
        or not is_long(start or working.date, due)
        or (rule.only and facts.nature not in (*rule.only, None))
    ):
        if rule and start is None:
            working.assume(
                Say(later("It is assumed to have been due within a year when it arose."))
            )
        return False
    missing = {
        "start_date": start,
        "nature": facts.nature or not rule.only,
        "amount": facts.cash_flows or working.line.amount,
    }
    if start is None or not all(missing.values()):
        working.lack_fields(
            NAME, rule, *(field for field, stated in missing.items() if not stated), open_ended=True
        )
    elif isinstance(rate := market_rate(working, rule.rates, start, due), Say):
        working.lack(NAME, rule, rate, open_ended=True)
    else:
        discount(
            working, rule, facts.cash_flows or [Flow(due, working.line.amount or Decimal(0))], rate
        )
    return True


def at_yield_of_like_bonds(working: Working, trading: Trading, rule: Rule) -> bool:
    """The flows are those of one bond."""
    name, flows = "like_bonds", working.facts.cash_flows
    like = [
        Trading(working, found)
        for found in dict.fromkeys(re.split(r"[\s,;|]+", working.facts.analogues or ""))
    ]
    points = [
        p
        for one in like
        if (p := working.market.at(one.names, "yield", working.date, None, one.board(working.date)))
    ]
    coupon = trading.coupon()
    if flows is None or (working.line.accrued is None and coupon is None):
        working.lack_fields(name, rule, "cash_flows" if flows is None else "accrued")
    elif len(points) < max(len(like), _FEWEST_LIKE_BONDS):
        working.lack(
            name,
            rule,
            Say(
                later(
                    "The yields of at least three like bonds on {date} are needed, and of every "
                    "one named."
                ),
                date=working.date,
            ),
        )
    else:
        mean = sum(Fraction(point.value) for point in points) / Fraction(len(points))
        working.explain(
            Say(later("That is the mean yield of like bonds: {count}."), count=len(points))
        )
        discount(working, rule, flows, mean, name, working.quantity or Fraction(0))
        if working.line.accrued is None and coupon and working.principal is not None:
            working.principal -= Fraction(coupon.value) * (working.quantity or 0)
    return True
