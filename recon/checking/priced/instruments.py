"""Units of other funds, derivatives and precious metals: each has one published price."""

from fractions import Fraction

from recon.checking import fx
from recon.checking.priced import prices, securities
from recon.checking.priced.quotes import Quote, no_quotes, quote_of
from recon.checking.working import Say, Working, left_to_judgement
from recon.core.rules.calendar import DAY
from recon.core.rules.valuation import Rule
from recon.core.statements.statement import Kind
from recon.i18n import later
from recon.intake.common import vocabulary

NAME = prices.NAME


def _can_price(working: Working, rule: Rule | None) -> bool:
    if rule is None:
        # A derivative's quantity at its price is often not meant to be its value.
        left_to_judgement(working, NAME, open_ended=working.line.kind is Kind.DERIVATIVE)
    elif working.quantity is None:
        working.lack_fields(NAME, rule, "quantity")
    return rule is not None and working.quantity is not None


def value_fund_unit(working: Working) -> None:
    rule, trading, date = working.rules.fund_units, prices.trading_of(working), working.date
    if working.line.price_type != "unit_value" and trading.traded_since(date - DAY * 10, date):
        securities.value_security(working)
    elif _can_price(working, rule) and rule:
        dates = [
            d
            for d in working.market.dates(trading.names, "unit_value")
            if rule.published == "nearest" or d <= date
        ]
        nearest = min(dates, key=lambda day: (abs(day - date), day), default=None)
        point = nearest and working.market.at(trading.names, "unit_value", nearest)
        # An older value is believed only if the line itself says that it is the latest.
        current = nearest and not working.context.has_working_day(
            min(nearest, date) + DAY, max(nearest, date)
        )
        if point and (current or nearest == working.line.price_date):
            if not current:
                working.assume(Say(later("It is assumed that no value has been published since.")))
            sentence = Say(
                later("The unit value published for {date} is {price}."),
                date=point.date,
                price=point.value,
            )
            prices.set_price(
                working, trading, rule, Quote(Fraction(point.value), sentence, point.currency)
            )
        else:
            working.lack(
                NAME,
                rule,
                Say(
                    later("The price of {id} on {date} is missing."),
                    id=working.line.label,
                    date=date,
                ),
            )


def value_derivative(working: Working) -> None:
    rule, margined = working.rules.derivatives, working.facts.margined
    if rule and rule.zero_when_margined and margined:
        working.set_zero(
            NAME, rule, Say(later("It is margined and its margin is settled, so it is worth 0."))
        )
    elif rule and rule.zero_when_margined and margined is None and not working.line.value:
        working.lack_fields(NAME, rule, "margined", open_ended=True)
    elif _can_price(working, rule) and rule:
        trading = prices.trading_of(working)
        point = trading.latest("settlement", working.date)
        if point and not working.context.has_working_day(point.date + DAY, working.date):
            prices.set_price(working, trading, rule, quote_of(point))
        else:
            working.lack(NAME, rule, no_quotes(working.line.label, working.date))


def value_metal(working: Working) -> None:
    rule, line = working.rules.metals, working.line
    if not _can_price(working, rule):
        return
    words = (
        word for text in (line.id, line.name) for word in (text or "").replace(",", " ").split()
    )
    metal = next(filter(None, (vocabulary.meaning("metals", word) for word in words)), None)
    if metal is None or working.currency != "RUB":
        working.lack(
            NAME,
            rule,
            Say(later("The line must be in roubles and name its metal: XAU, XAG, XPT or XPD.")),
        )
    elif point := fx.in_force(working, metal):
        sentence = Say(
            later("The Bank of Russia's price of {name} from {date} is {price} a gram."),
            name=metal,
            date=point.date,
            price=point.value,
        )
        working.set_principal(NAME, rule, sentence, (working.quantity or 0) * Fraction(point.value))
    else:
        working.lack(NAME, rule, fx.no_rate(working, metal))
