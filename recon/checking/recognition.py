"""Whether an item belongs on the books: by its settlement, record or handover date."""

import datetime as dt

from recon.checking.working import Say, Working
from recon.core.rules.valuation import Rule
from recon.core.statements.statement import SECURITIES, Kind
from recon.i18n import later

NAME = "recognition"


def check_recognition(working: Working) -> bool:
    """Whether the item is to be valued. A recognised line that states no such date is."""
    line, rule, since = working.line, *_rule_and_date(working)
    if rule is None or since is None:
        if not line.recognized and not working.steps:
            sentence = Say(
                later("The line is not recognised, and states no date that the rulebook goes by.")
            )
            working.lack(NAME, rule, sentence, open_ended=True)
        return line.recognized
    if since > working.date:
        sentence = Say(later("It is recognised only from {date}."), date=since)
        working.set_zero(
            NAME,
            rule,
            Say(later("It is not recognised until it is received."))
            if since == dt.date.max
            else sentence,
        )
        return False
    sentence = Say(later("It is recognised from {date}."), date=since)
    if line.recognized:
        working.note(NAME, rule, sentence)
    else:
        working.contradict(NAME, rule, sentence)
    return True


def _rule_and_date(working: Working) -> tuple[Rule | None, dt.date | None]:
    kind, facts, rules = working.line.kind, working.facts, working.rules
    if kind in SECURITIES:
        return rules.settlement, facts.settlement_date
    if kind is Kind.REAL_ESTATE:
        return rules.real_estate, min(
            filter(None, (facts.handover_date, facts.registration_date)), default=None
        )
    if kind is not Kind.DIVIDEND_RECEIVABLE or (rule := rules.dividends) is None:
        return None, None
    if rule.recognised_on == "receipt":
        return rule, dt.date.max
    if rule.recognised_on == "announcement":
        return rule, _announced(working, rule)
    if (date := getattr(facts, rule.recognised_on)) is None:
        working.lack_fields(NAME, rule, rule.recognised_on, open_ended=not working.line.recognized)
    return rule, date


def _announced(working: Working, rule: Rule) -> dt.date | None:
    """The rulebook takes the announcement and the record date for one day; they seldom are."""
    announced, record, in_doubt = (
        working.facts.notice_date,
        working.facts.record_date,
        not working.line.recognized,
    )
    if record and record <= working.date:
        return min(record, announced or record)
    if announced is None:
        working.lack_fields(NAME, rule, "notice_date", open_ended=in_doubt)
    elif record and announced <= working.date:
        sentence = Say(
            later("The rulebook is unclear between the announcement and the record date.")
        )
        working.lack(NAME, rule, sentence, open_ended=in_doubt)
        return None
    return announced
