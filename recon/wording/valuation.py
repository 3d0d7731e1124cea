"""A rulebook's valuation and fee settings in plain words."""

from collections.abc import Iterator

from recon.core.rules.valuation import Deposits, Fees, Prices, Rule, Unpaid, Valuation
from recon.i18n import _, later
from recon.wording.figures import day, number, percent
from recon.wording.names import KINDS, in_sentence, term

# A topic, the rule, and what it says.
_Row = tuple[str, Rule, str]

_METHODS = {
    "including_day": later("The rates times the average annual NAV, the day's own included."),
    "up_to_day_before": later("Accrued daily, on the NAVs up to the day before."),
    "monthly": later("A twelfth of the year's fee each month, on the last NAV."),
}
_DIVIDENDS = {
    "record_date": later("Recognised on the record date."),
    "notice_date": later("Recognised on the depository's notice."),
    "announcement": later("Recognised once announced."),
    "receipt": later("Not recognised until received."),
}
_MARKET_TESTS = {
    "relative": later("A contract rate is a market one within {band}% of the market rate."),
    "points": later("A contract rate is a market one within {band} points of the market rate."),
    "systemic_bank": later("A contract rate is a market one at a systemically important bank."),
}
_SOURCES = {
    "like_bonds": later("the yield of like bonds"),
    "curve": later("the zero-coupon curve and a credit spread"),
    "last_trade": later("the last trade"),
    "foreign_exchange": later("a foreign exchange"),
}


def valuation_in_words(rules: Valuation, fees: Fees | None) -> list[tuple[str, str]]:
    rows = [*_prices(rules), *_debts(rules), *_others(rules), *_fees(fees)]
    texts: dict[str, list[str]] = {}
    for topic, rule, text in rows:
        texts.setdefault(topic, []).append(f"{text} [{rule.clause}]" if rule.clause else text)
    return [(topic, " ".join(dict.fromkeys(parts))) for topic, parts in texts.items()]


def _prices(rules: Valuation) -> Iterator[_Row]:
    if rules.fx:
        cross = " " + _("Otherwise a cross rate through the dollar.") * (rules.fx.cross != "none")
        yield _("Exchange rates"), rules.fx, (_in_order(rules.fx.order) + cross).strip()
    if rules.prices:
        yield _("Prices"), rules.prices, _price_order(rules.prices)
    if quote := rules.recognised_quote:
        text = _(
            "The recognised quote: at least {trades} trades for {turnover} within {days} trading "
            "days.",
            trades=quote.trades,
            turnover=number(quote.turnover),
            days=quote.windows[-1],
        )
        yield _("Prices"), quote, text
    for fallback in rules.fallbacks:
        source = (
            _(_SOURCES[fallback.source]) if fallback.source in _SOURCES else term(fallback.source)
        )
        kinds = ", ".join(in_sentence(_(KINDS[kind])) for kind in fallback.kinds)
        topic = _("Main market") if fallback.is_main else _("Without an active market")
        yield topic, fallback, f"{source} ({kinds})."
    if coupon := rules.coupon:
        yield (
            _("Accrued coupon"),
            coupon,
            _("Inside the bond.") if coupon.inside else _("On a line of its own."),
        )


def _in_order(names: tuple[str, ...]) -> str:
    return _("In order: {names}.", names=", ".join(map(term, names)))


def _price_order(rule: Prices) -> str:
    sentences = [
        _in_order(rule.order),
        _("A price stays usable for {days} days.", days=rule.usable_days),
    ]
    if active := rule.active:
        message = later(
            "An active market takes {trades} trades and a turnover of {turnover} in {days} days."
        )
        sentences.append(
            _(message, trades=active.trades, turnover=number(active.turnover), days=active.days)
        )
        sentences += [_("Those are trading days.")] * active.trading_days
    if corridor := rule.corridor:
        message = later("It is held between the bid and the offer, at most {share} apart.")
        sentences.append(_(message, share=percent(corridor.percent)))
    return " ".join(sentences)


def _debts(rules: Valuation) -> Iterator[_Row]:
    overdue = _("Overdue receivables")
    if ladder := rules.ladder:
        rungs = (
            _("{share} up to {days} days", share=percent(r.percent), days=r.days)
            for r in ladder.rungs
        )
        yield overdue, ladder, _("They keep {rungs}, and then nothing.", rungs=", ".join(rungs))
    if decay := rules.decay:
        message = later("They keep {share} after {months} months, less {loss} a year.")
        yield (
            overdue,
            decay,
            _(
                message,
                share=percent(decay.percent),
                months=decay.months,
                loss=percent(decay.less_a_year),
            ),
        )
    if loss := rules.credit_loss:
        yield (
            overdue,
            loss,
            _(
                "Less the expected credit loss, by debtor group: {names}.",
                names=", ".join(loss.groups),
            ),
        )
    for topic, unpaid in (
        (_("An unpaid coupon"), rules.unpaid_coupon),
        (_("Unpaid principal"), rules.unpaid_principal),
        (_("Dividends"), rules.unpaid_dividend),
    ):
        if unpaid:
            yield topic, unpaid, _term_of(unpaid)
    if bond := rules.defaulted_bond:
        message = later("From day {day} it keeps {share}, less {loss} a day.")
        yield (
            _("Unpaid principal"),
            bond,
            _(
                message,
                day=bond.from_day,
                share=percent(bond.percent),
                loss=percent(bond.less_a_day),
            ),
        )
    for zero in rules.zeros:
        kinds = ", ".join(in_sentence(_(KINDS[kind])) for kind in zero.kinds)
        yield _("Worth 0 after an event"), zero, f"{term(zero.event).capitalize()}: {kinds}."


def _term_of(rule: Unpaid) -> str:
    days = (
        _("{days} working days", days=rule.days)
        if rule.working
        else _("{days} days", days=rule.days)
    )
    if rule.foreign_days:
        days += " " + _("(a foreign issuer's, {days} days)", days=rule.foreign_days)
    if rule.then == "zero":
        return _("Worth 0 when unpaid for over {term}.", term=days)
    return _("Valued by an expert when unpaid for over {term}.", term=days)


def _others(rules: Valuation) -> Iterator[_Row]:
    if rules.dividends:
        yield _("Dividends"), rules.dividends, _(_DIVIDENDS[rules.dividends.recognised_on])
    if rules.deposits:
        yield _("Deposits"), rules.deposits, _deposits(rules.deposits)
    if rule := rules.appraisal:
        yield _("Appraisals"), rule, _("At most {months} months old.", months=rule.months)


def _deposits(rule: Deposits) -> str:
    if not rule.long_at_present_value:
        return _("At the balance, with interest.")
    test = _(_MARKET_TESTS[rule.test], band=number(rule.band))
    return " ".join(
        [_("At the balance, with interest."), _("For over a year, at present value."), test]
    )


def _fees(fees: Fees | None) -> Iterator[_Row]:
    if fees:
        message = later("From {date}: the manager {manager}, the others {others} a year.")
        rates = [
            _(message, date=day(r.since), manager=percent(r.manager), others=percent(r.others))
            for r in fees.rates
        ]
        sentences = [
            _(_METHODS[fees.method]),
            *(rates or [_("The rulebook's settings have no fee rates.")]),
        ]
        yield _("Fee reserve"), fees, " ".join(sentences)
