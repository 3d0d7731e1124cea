"""Amounts owed to and by the fund: at their balance, or written down as they stay unpaid."""

import datetime as dt
from fractions import Fraction

from recon.checking.owed import credit_loss, discounting
from recon.checking.working import Say, Working, left_to_judgement
from recon.core.rules.calendar import DAY, add_months, add_working_days, days_between
from recon.core.rules.valuation import Decay, Ladder, Unpaid
from recon.core.statements.facts import Nature
from recon.i18n import later

OVERDUE, UNPAID = "overdue", "unpaid"
_YEAR = 365


def value_at_balance(working: Working, *, has_rule: bool = True) -> None:
    rule = working.rules.balances
    if rule and has_rule and working.principal is not None:
        working.note(
            "balance",
            rule,
            Say(later("It is carried at its stated balance, {amount}."), amount=working.principal),
        )
    elif rule and not has_rule:
        left_to_judgement(working, "balance", open_ended=False)


def _without_rule(working: Working) -> None:
    """A value below the amount may be a write-down that no setting describes."""
    if working.principal is not None and working.rate is not None:
        shortfall = (working.principal + working.accrued) * working.rate - Fraction(
            working.line.booked
        )
        if shortfall > 1:
            left_to_judgement(working, OVERDUE)
            return
    value_at_balance(working, has_rule=False)


def value_receivable(working: Working) -> None:
    rules, due = working.rules, working.line.due_date
    rule = rules.ladder or rules.decay or rules.credit_loss
    if rule is None:
        _without_rule(working)
    elif isinstance(rule, Ladder) and working.facts.nature in rule.exempt:
        value_at_balance(working)
    elif working.facts.nature is Nature.TAX and not (due and due >= working.date):
        # Every write-down goes by a contract's term, and a tax claim has no contract.
        _without_rule(working)
    elif due is None:
        working.lack_fields(OVERDUE, rule, "due_date", open_ended=True)
    elif due >= working.date:
        if not discounting.value_long_receivable(working, due):
            working.keep_share(OVERDUE, rule, Say(later("It is not overdue.")), Fraction(1))
        credit_loss.deduct(working)
    elif isinstance(rule, Ladder):
        _by_ladder(working, rule, due)
    elif isinstance(rule, Decay):
        _by_decay(working, rule, due)
    else:
        credit_loss.deduct(working)


def value_advance(working: Working) -> None:
    due = working.line.due_date
    ladder = working.rules.ladder
    covers = ladder is None or ladder.covers_advances
    if due is None or due >= working.date or covers is False:
        value_at_balance(working)
    elif covers:
        value_receivable(working)
    else:
        left_to_judgement(working, OVERDUE)


def value_loan(working: Working) -> None:
    due = working.line.due_date
    if due and due < working.date:
        value_receivable(working)
    else:
        _without_rule(working)


def _kept(days: int, percent: Fraction) -> Say:
    return Say(
        later("It is {days} days overdue, and keeps {percent}% of its amount."),
        days=days,
        percent=percent,
    )


def _by_ladder(working: Working, rule: Ladder, due: dt.date) -> None:
    days = (working.date - due).days
    first_year = days_between(due + DAY, due + DAY * (_YEAR + 1))
    extra = (
        rule.leap_day_counts
        and days > _YEAR
        and any((d.month, d.day) == (2, 29) for d in first_year)
    )
    reached = (
        rung.percent for rung in rule.rungs if days <= rung.days + (extra and rung.days >= _YEAR)
    )
    percent = Fraction(next(reached, 0))
    working.keep_share(OVERDUE, rule, _kept(days, percent), percent / 100)


def _by_decay(working: Working, rule: Decay, due: dt.date) -> None:
    since, percent = add_months(due, rule.months), Fraction(100)
    if working.date >= since:
        lost = Fraction(rule.less_a_year) * (working.date - since).days / _YEAR
        percent = max(Fraction(0), Fraction(rule.percent) - lost)
    working.keep_share(OVERDUE, rule, _kept((working.date - due).days, percent), percent / 100)


def value_dividend(working: Working) -> None:
    while_unpaid(working, working.rules.unpaid_dividend, None)


def while_unpaid(working: Working, rule: Unpaid | None, foreign: bool | None) -> None:
    if rule is None:
        _without_rule(working)
        return
    start = working.line.due_date if rule.counted_from == "due_date" else working.facts.record_date
    if start is None:
        working.lack_fields(UNPAID, rule, rule.counted_from, open_ended=True)
        return
    russian = (
        add_working_days(start, rule.days, working.context.calendar)
        if rule.working
        else start + DAY * rule.days
    )
    abroad = start + DAY * rule.foreign_days if rule.foreign_days else russian
    ends = {None: [russian, abroad], False: [russian], True: [abroad]}[foreign]
    if working.date <= min(ends):
        working.keep_share(
            UNPAID,
            rule,
            Say(later("Unpaid, it keeps its value until {date}."), date=min(ends)),
            Fraction(1),
        )
    elif working.date <= max(ends):
        working.lack_fields(UNPAID, rule, "foreign", open_ended=True)
    elif rule.other_days and working.date <= start + DAY * rule.other_days:
        sentence = Say(
            later(
                "The rulebook gives two terms, {days} days and {other}, and this date lies "
                "between them."
            ),
            days=rule.days,
            other=rule.other_days,
        )
        working.lack(UNPAID, rule, sentence, open_ended=True)
    elif rule.then == "expert":
        working.lack(
            UNPAID,
            rule,
            Say(later("Unpaid after {date}, it needs an expert's valuation."), date=max(ends)),
            open_ended=True,
        )
    else:
        working.set_zero(
            UNPAID, rule, Say(later("Unpaid after {date}, it is worth 0."), date=max(ends))
        )
