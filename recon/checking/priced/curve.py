"""A bond at the zero-coupon curve plus its rating group's credit spread."""

import datetime as dt
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import islice
from statistics import median

from recon.checking.owed.discounting import discount
from recon.checking.priced.quotes import Trading
from recon.checking.working import INTEREST_LINES, Say, Working, interest_elsewhere
from recon.core.money import decimals, round_half_up
from recon.core.rules.calendar import DAY
from recon.core.rules.valuation import Curve, RatingGroup, Rule
from recon.core.statements.facts import Flow
from recon.i18n import later
from recon.market.data import CURVE, CURVE_PARAMETERS

NAME = "curve"
_YEAR = 365
_FIRST_WIDTH, _WIDENING = Decimal("0.6"), Decimal("1.6")
# In basis points. Larger parameters are a fault in the data, and would overflow.
_LARGEST = 100_000


def curve_yield(parameters: dict[str, Decimal], years: Decimal) -> Decimal:
    """The exchange's zero-coupon yield for this term, in percent."""
    b1, b2, b3, tau, *humps = (parameters[name] for name in CURVE_PARAMETERS)
    with localcontext(Context(prec=30)):
        decay = (-years / tau).exp()
        points = b1 + (b2 + b3) * tau / years * (1 - decay) - b3 * decay
        centre, width = Decimal(0), _FIRST_WIDTH
        for height in humps:
            points += height * (-(((years - centre) / width) ** 2)).exp()
            centre, width = centre + width, width * _WIDENING
        return ((points / 10_000).exp() - 1) * 100


def at_curve(working: Working, trading: Trading, fallback: Rule) -> None:
    rule = working.rules.curve
    if rule is None or working.currency != "RUB":
        working.lack(NAME, fallback, Say(later("The curve values only bonds in roubles.")))
        return
    if (group := rule.groups.get(working.facts.rating_group or "")) is None:
        message = later("The line does not state `rating_group` as one of: {names}.")
        working.lack(NAME, fallback, Say(message, names=", ".join(rule.groups)))
        return
    if (schedule := _from_exchange(working, trading) or _from_line(working)) is None:
        working.lack_fields(NAME, fallback, "cash_flows")
        return
    flows, years = schedule
    base, spread = _risk_free(working, years), _spread(working, rule, group)
    if isinstance(base, Say):
        working.lack(NAME, fallback, base)
    elif isinstance(spread, Say):
        working.lack(NAME, fallback, spread)
    else:
        message = later("That is the curve's {base}% at {years} years, and a spread of {spread}.")
        working.explain(Say(message, base=base, years=years, spread=spread))
        _discount(working, trading, fallback, flows, Fraction(base) + Fraction(spread))


def _discount(
    working: Working, trading: Trading, rule: Rule, flows: list[Flow], percent: Fraction
) -> None:
    line, quantity = working.line, working.quantity or Fraction(0)
    apart = working.context.related(line, *INTEREST_LINES)
    if line.accrued is None and not apart and working.context.has_loose_interest:
        coupon = trading.coupon()
        working.assume(interest_elsewhere(quantity * Fraction(coupon.value if coupon else 0)))
    discount(working, rule, flows, percent, NAME, quantity)
    if working.principal is None:
        return
    # The flows hold the accrued coupon too, wherever it is shown.
    working.accrued = Fraction(line.accrued or 0)
    accruing = (x for x in apart if x.due_date is None or x.due_date > working.date)
    working.principal -= working.accrued + sum(Fraction(other.booked) for other in accruing)
    if line.price and working.stated_principal:
        price = working.principal / working.stated_principal * Fraction(line.price)
        # The model's price is rounded before it is multiplied, to places that we are not told.
        if round_half_up(price, max(2, decimals(line.price))) == line.price:
            working.principal, working.steps[-1].differs = working.stated_principal, None


def _term(working: Working, repayments: list[Flow]) -> Decimal:
    days = sum(Fraction(flow.amount) * (flow.date - working.date).days for flow in repayments)
    return round_half_up(
        Fraction(days) / sum(Fraction(flow.amount) for flow in repayments) / _YEAR, 4
    )


def _from_exchange(working: Working, trading: Trading) -> tuple[list[Flow], Decimal] | None:
    """None if a coupon is not yet set, an offer comes first, or the list stops short."""
    coupons, principal, offers = (
        [
            Flow(day, point.value)
            for day in working.market.dates(trading.names, kind)
            if day > working.date and (point := working.market.at(trading.names, kind, day))
        ]
        for kind in ("coupon", "principal", "offer_date")
    )
    flows = coupons + principal
    if offers or not coupons or not principal or not all(flow.amount > 0 for flow in flows):
        return None
    repaid = sum(flow.amount for flow in principal)
    if coupons[-1].date != principal[-1].date or working.line.face_value not in (None, repaid):
        return None
    return flows, _term(working, principal)


def _from_line(working: Working) -> tuple[list[Flow], Decimal] | None:
    flows = sorted(
        (flow for flow in working.facts.cash_flows or () if flow.date > working.date),
        key=lambda flow: flow.date,
    )
    if not flows or flows[-1].amount <= 0:
        return None
    if flows[-1].amount < (working.line.face_value or sum(flow.amount for flow in flows)):
        working.assume(Say(later("Its principal is assumed to be repaid with the last flow.")))
    return flows, _term(working, flows[-1:])


def _risk_free(working: Working, years: Decimal) -> Decimal | Say:
    latest = working.market.latest([CURVE], CURVE_PARAMETERS[0], working.date)
    if latest and not working.context.has_working_day(latest.date + DAY, working.date):
        points = (working.market.at([CURVE], name, latest.date) for name in CURVE_PARAMETERS)
        known = {point.type: point.value for point in points if point}
        is_sound = all(abs(value) < _LARGEST for value in known.values())
        if len(known) == len(CURVE_PARAMETERS) and is_sound and known["T1"] > 0:
            return round_half_up(curve_yield(known, years))
    return Say(later("The zero-coupon curve for {date} is missing."), date=working.date)


def _spread(working: Working, rule: Curve, group: RatingGroup) -> Decimal | Say:
    """The median, over the last trading days, of the indices' yields above the government's."""
    indices = {name: Trading(working, name) for name in (rule.government, *group.indices)}
    sessions = indices[rule.government].sessions(working.date, dt.date.min)
    spreads = []
    for day, _covered in islice(sessions, rule.days):
        yields = []
        for name, index in indices.items():
            if (found := index.number("yield", day)) is None:
                return Say(later("The yield of {id} on {date} is missing."), id=name, date=day)
            yields.append(Fraction(found))
        spreads.append(sum(yields[1:], Fraction(0)) / len(yields[1:]) - yields[0])
    return round_half_up(median(spreads) * Fraction(group.times))
