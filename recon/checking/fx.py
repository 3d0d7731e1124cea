"""The exchange rate: the order of sources, the rate in force on the date, and cross rates."""

import datetime as dt
from fractions import Fraction

from recon.checking.working import Say, Working, left_to_judgement
from recon.core.rules.calendar import DAY
from recon.core.rules.valuation import Fx
from recon.core.statements.facts import Nature
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.statement import Kind
from recon.i18n import later
from recon.market.data import CBR, FULL_LIST, MOEX, Point
from recon.market.lookup import per_unit

NAME = "fx"
_CONTRACTS = (Nature.DEAL, Nature.RENT, Nature.SERVICE)
_DEBTS = (Kind.RECEIVABLE, Kind.ADVANCE, Kind.PAYABLE)


def in_force(working: Working, name: str) -> Point | None:
    """The Bank sets a rate on each working day, in force from the next day until the next one."""
    found = working.market.latest([name], "rate", working.date, CBR)
    return (
        None
        if found is None or working.context.has_working_day(found.date, working.date - DAY)
        else found
    )


def no_rate(working: Working, name: str) -> Say:
    if old := working.market.latest([name], "rate", working.date, CBR):
        message = later(
            "The Bank of Russia's rate of {name} for {date} is missing; that of {old} is no "
            "longer in force."
        )
        return Say(message, name=name, date=working.date, old=old.date)
    return Say(
        later("The Bank of Russia's rate of {name} for {date} is missing."),
        name=name,
        date=working.date,
    )


def convert(working: Working) -> None:
    line, rule = working.line, working.rules.fx
    if working.currency == working.context.statement.currency:
        if working.rate != 1 and line.currency is None:
            working.lack_fields(NAME, rule, "currency")
        elif working.rate != 1:
            _set_rate(working, Say(later("The line is in the fund's own currency.")), Fraction(1))
    elif rule is None or working.context.statement.currency != "RUB":
        left_to_judgement(working, NAME, open_ended=False)
    elif found := _by_order(working, rule):
        _set_rate(working, *found)


def _set_rate(working: Working, sentence: Say, rate: Fraction) -> None:
    working.note(
        NAME,
        working.rules.fx,
        sentence,
        differs=None if working.rate is None else working.rate != rate,
    )
    working.rate = rate


def _by_order(working: Working, rule: Fx) -> tuple[Say, Fraction] | None:
    currency, skipped = working.currency, False
    is_contract = rule.deals_at_cbr and working.facts.nature in _CONTRACTS
    may_be_contract = rule.deals_at_cbr and not working.facts.nature and working.line.kind in _DEBTS
    for source in (CBR,) if is_contract else rule.order:
        found = (
            in_force(working, currency)
            if source == CBR
            else working.market.at([currency], "rate", working.date, MOEX)
        )
        if found is None:
            skipped |= source == MOEX and _may_have_traded(working)
            continue
        if source == MOEX and may_be_contract:
            working.assume(Say(later("It is assumed not to arise from a business contract.")))
        if skipped and not _may_pass_over_moex(working, per_unit(found)):
            sentence = Say(
                later("The Moscow Exchange's TOD close of {name} for {date} is missing."),
                name=currency,
                date=working.date,
            )
            working.lack(NAME, rule, sentence)
            return None
        if skipped:
            working.assume(
                Say(later("The data has no TOD close; it is assumed that there was none."))
            )
        sentence = Say(
            later("{source}, {date}: {nominal} {name} = {rate} RUB."),
            source=source,
            date=found.date,
            nominal=found.nominal,
            name=currency,
            rate=found.value,
        )
        return sentence, per_unit(found)
    if rule.cross != "none" and in_force(working, FULL_LIST):
        return _cross(working, rule)
    working.lack(NAME, rule, no_rate(working, currency))
    return None


def _may_have_traded(working: Working) -> bool:
    trades = working.market.at([working.currency], "trades", working.date, MOEX)
    return (
        bool(trades.value)
        if trades
        else working.context.has_working_day(working.date, working.date)
    )


def _may_pass_over_moex(working: Working, rate: Fraction) -> bool:
    if working.line.fx_source is not None:
        return working.line.fx_source == CBR
    if working.rate is not None or working.principal is None:
        return working.rate == rate
    return (
        abs((working.principal + working.accrued) * rate - Fraction(working.line.booked))
        <= ROUNDING_LIMIT
    )


def _cross(working: Working, rule: Fx) -> tuple[Say, Fraction] | None:
    date = working.date - DAY if rule.cross == "previous_day" else working.date
    own = _vendors(working, working.currency, "usd_rate", date)
    dollar = (
        in_force(working, "USD")
        if rule.cross_dollar == CBR
        else _vendors(working, "RUB", "usd_rate", date)
    )
    if own is None or dollar is None:
        name = working.currency if own is None else "RUB"
        working.lack(
            NAME,
            rule,
            Say(
                later("The rate of {name} against the dollar for {date} is missing."),
                name=name,
                date=date,
            ),
        )
        return None
    roubles = per_unit(dollar) if rule.cross_dollar == CBR else 1 / per_unit(dollar)
    sentence = Say(
        later("Cross rate: 1 {name} = {dollars} USD on {date}, and 1 USD = {roubles} RUB."),
        name=working.currency,
        dollars=per_unit(own),
        date=own.date,
        roubles=roubles,
    )
    return sentence, per_unit(own) * roubles


def _vendors(working: Working, name: str, kind: str, date: dt.date) -> Point | None:
    """Markets are shut at weekends, so Friday's rate stands until Monday."""
    found = working.market.latest([name], kind, date)
    return found if found and (date - found.date).days <= max(0, date.weekday() - 4) else None
