"""Expected credit loss: exposure × probability of default × loss given default."""

import calendar
from fractions import Fraction

from recon.checking.working import Say, Working
from recon.core.rules.valuation import CreditLoss, DebtorGroup
from recon.core.statements.facts import Event
from recon.i18n import later

NAME = "credit_loss"


def deduct(working: Working) -> None:
    rule, facts, due = working.rules.credit_loss, working.facts, working.line.due_date
    overdue = (working.date - due).days if due else 0
    impaired = (
        facts.event is Event.IMPAIRMENT and (facts.event_date or working.date) <= working.date
    )
    if rule is None or not (overdue > 0 or impaired):
        return
    if working.principal is None or working.amount is None:
        working.lack_fields(NAME, rule, "amount", open_ended=True)
    elif facts.collateral is not None and facts.collateral >= working.principal + working.accrued:
        working.note(
            NAME,
            rule,
            Say(later("Its collateral, {amount}, covers it."), amount=facts.collateral),
            differs=None,
        )
    elif (group := rule.groups.get(facts.debtor_group or "")) is None:
        sentence = Say(
            later("The line does not state `debtor_group` as one of: {names}."),
            names=", ".join(rule.groups),
        )
        working.lack(NAME, rule, sentence, open_ended=True)
    elif (
        odds := _when_overdue(working, rule, group, overdue)
        if overdue > 0
        else _before_due(working, rule, group, -overdue)
    ):
        exposure = working.amount + working.accrued
        loss = exposure * odds[0] * odds[1]
        message = later("The expected loss is {exposure} × PD {pd} × LGD {lgd} = {loss}.")
        working.note(
            NAME,
            rule,
            Say(message, exposure=exposure, pd=odds[0], lgd=odds[1], loss=loss),
            differs=bool(loss) or None,
        )
        working.principal = max(working.principal - loss, -working.accrued)


def _when_overdue(
    working: Working, rule: CreditLoss, group: DebtorGroup, days: int
) -> tuple[Fraction, Fraction] | None:
    if days < rule.first_day:
        sentence = Say(
            later("The rulebook's table gives no loss for {days} days overdue."), days=days
        )
        working.lack(NAME, rule, sentence, open_ended=True)
        return None
    return Fraction(1), Fraction(group.overdue_lgd[sum(days > last for last in rule.bands)]) / 100


def _before_due(
    working: Working, rule: CreditLoss, group: DebtorGroup, days_left: int
) -> tuple[Fraction, Fraction] | None:
    yearly = working.facts.pd if group.pd is None else group.pd
    if working.line.due_date is None or (yearly is None and group.lgd):
        working.lack_fields(
            NAME, rule, "pd" if working.line.due_date else "due_date", open_ended=True
        )
        return None
    for_term = Fraction(yearly or 0) / 100 * days_left / (365 + calendar.isleap(working.date.year))
    return min(for_term, Fraction(1)), Fraction(group.lgd) / 100
