"""Bonds, their accrued coupon, and coupons or principal that have not been paid."""

import datetime as dt
from fractions import Fraction

from recon.checking.owed import debts, deposits
from recon.checking.priced import prices, securities
from recon.checking.priced.quotes import Trading
from recon.checking.working import (
    INTEREST_LINES,
    Say,
    Working,
    interest_elsewhere,
    left_to_judgement,
)
from recon.core.rules.calendar import DAY
from recon.core.rules.valuation import DefaultedBond
from recon.core.statements.facts import Event
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.statement import Kind
from recon.i18n import later
from recon.market.data import Point

NAME = "accrued"
# These give the whole value, with the coupon.
_WITH_COUPON = ("like_bonds", "curve")
_USUAL_FACES = [Fraction(10**power) for power in range(2, 7)]
# No bond stands this far above its face value on the day that it falls due.
_HIGHEST_QUOTE = Fraction(11, 10)


def value_bond(working: Working) -> None:
    due = working.line.due_date
    if due and due <= working.date:
        _matured(working, due)
    else:
        securities.value_security(working)
        if working.rules.coupon and not any(step.rule in _WITH_COUPON for step in working.steps):
            _accrued_coupon(working, working.rules.coupon.inside)


def _accrued_coupon(working: Working, inside: bool) -> None:
    line, rule = working.line, working.rules.coupon
    if line.accrued is None and working.context.related(line, *INTEREST_LINES):
        return
    point = prices.trading_of(working).coupon()
    if point is None or working.quantity is None or line.face_value == 1:
        if line.accrued is not None or inside or _is_above_its_price(working):
            # A line that shows no coupon may have it in its price, so the price proves nothing.
            working.lack(NAME, rule, _no_coupon(working), open_ended=line.accrued is None)
        return
    accrued = working.quantity * Fraction(point.value)
    sentence = _coupon_sentence(point, working.quantity)
    # Shown apart or within the bond, it is the same NAV.
    if line.accrued is None and accrued and not _has_it_in_the_value(working, accrued):
        if working.context.has_loose_interest:
            working.assume(interest_elsewhere(accrued))
            working.note(NAME, rule, sentence)
            return
        if all(step.is_firm for step in working.steps):
            working.explain(Say(later("No other line holds it.")))
        else:
            working.assume(Say(later("It is assumed not to be within the line's price.")))
    working.note(NAME, rule, sentence, differs=accrued != working.accrued)
    working.accrued = accrued


def _is_above_its_price(working: Working) -> bool:
    principal, rate = working.stated_principal, working.stated_rate
    return (
        principal is not None
        and rate is not None
        and Fraction(working.line.booked) - principal * rate > ROUNDING_LIMIT
    )


def _has_it_in_the_value(working: Working, accrued: Fraction) -> bool:
    if working.principal is None or working.rate is None:
        return False
    return (
        abs((working.principal + accrued) * working.rate - Fraction(working.line.booked))
        <= ROUNDING_LIMIT
    )


def _no_coupon(working: Working) -> Say:
    return Say(
        later("The accrued coupon of {id} on {date} is missing."),
        id=working.line.label,
        date=working.date,
    )


def _coupon_sentence(point: Point, quantity: Fraction) -> Say:
    message = later("The accrued coupon on {date} is {coupon} a bond, for {quantity} bonds.")
    return Say(message, date=point.date, coupon=point.value, quantity=quantity)


def value_accrued_line(working: Working) -> None:
    """Interest shown on a line of its own is derived from the instrument with the same id."""
    line, rule = working.line, working.rules.coupon
    if held := working.context.related(line, Kind.DEPOSIT):
        deposits.value_interest_line(working, held)
        return
    bonds = working.context.related(line, Kind.BOND)
    if rule is None:
        debts.value_at_balance(working, has_rule=False)
    elif not bonds or any(bond.quantity is None for bond in bonds):
        working.lack(
            NAME,
            rule,
            Say(later("The statement has no bond or deposit with this id and a quantity.")),
        )
    elif point := Trading(working, line.id, line.isin, bonds[0].isin).coupon():
        in_the_bonds = sum(Fraction(bond.accrued or 0) for bond in bonds)
        quantity = sum((Fraction(bond.quantity or 0) for bond in bonds), Fraction(0))
        working.set_principal(
            NAME,
            rule,
            _coupon_sentence(point, quantity),
            quantity * Fraction(point.value) - in_the_bonds,
        )
        working.accrued = Fraction(0)
    else:
        working.lack(NAME, rule, _no_coupon(working))


def value_coupon(working: Working) -> None:
    due = working.line.due_date
    if (
        (due is None or due > working.date)
        and working.context.related(working.line, Kind.BOND)
        and working.rules.coupon
    ):
        if due is None:
            # It may as well be a coupon that has fallen due as one that is still accruing.
            working.lack_fields(NAME, working.rules.coupon, "due_date", open_ended=True)
        else:
            value_accrued_line(working)
    else:
        debts.while_unpaid(working, working.rules.unpaid_coupon, prices.is_foreign(working))


def _matured(working: Working, due: dt.date) -> None:
    line, rules = working.line, working.rules
    if rules.defaulted_bond:
        _by_formula(working, rules.defaulted_bond, (working.date - due) // DAY)
    elif rules.unpaid_principal is None:
        left_to_judgement(working, debts.UNPAID)
    elif (
        working.facts.event is Event.DEFAULT
        and (working.facts.event_date or dt.date.max) <= working.date
    ):
        working.set_zero(
            debts.UNPAID,
            rules.unpaid_principal,
            Say(
                later("The value is 0 from {date}: {event}."),
                date=working.facts.event_date,
                event=Event.DEFAULT,
            ),
        )
    else:
        if working.quantity is not None and line.face_value is not None:
            working.principal = working.quantity * Fraction(line.face_value)
        debts.while_unpaid(working, rules.unpaid_principal, prices.is_foreign(working))


def _by_formula(working: Working, rule: DefaultedBond, days: int) -> None:
    share = Fraction(1)
    if days >= rule.from_day:
        share = max(
            Fraction(0), Fraction(rule.percent - rule.less_a_day * (days - rule.from_day)) / 100
        )
    if (when_due := _value_when_due(working, share)) is None:
        working.lack_fields(debts.UNPAID, rule, "value_when_due", open_ended=True)
        return
    message = later(
        "It is unpaid for {days} days, and keeps {percent}% of its value when due, {value}."
    )
    working.set_principal(
        debts.UNPAID,
        rule,
        Say(message, days=days, percent=share * 100, value=when_due),
        when_due * share,
    )
    working.steps[-1].differs, working.accrued = True, Fraction(0)


def _value_when_due(working: Working, share: Fraction) -> Fraction | None:
    """None where the line's price may or may not be the one that is written down already."""
    line, price, quantity = working.line, working.stated_price, working.quantity
    if working.facts.value_when_due is not None:
        return Fraction(working.facts.value_when_due)
    at_par = Say(later("Its value when due is not stated, and is assumed to be its face value."))
    if quantity is None or price is None:
        if working.amount is None and quantity is not None and line.face_value:
            working.assume(at_par)
            return quantity * Fraction(line.face_value)
        return working.amount
    if working.amount not in (None, quantity * price):
        return working.amount
    if 0 < share < 1 and _has_it_in_the_value(working, working.accrued):
        faces = [Fraction(line.face_value)] if line.face_value else _USUAL_FACES
        if price / share in faces:
            working.assume(at_par)
            return quantity * price / share
        if not (price > faces[0] * share * _HIGHEST_QUOTE if line.face_value else price in faces):
            return None
    working.assume(
        Say(
            later(
                "Its value when due is not stated, and is assumed to be its quantity at the "
                "line's price."
            )
        )
    )
    return quantity * price
