"""Bankruptcy, default and a revoked licence."""

from recon.checking.working import Say, Working
from recon.core.statements.facts import Event
from recon.i18n import later

NAME = "event"
_LOSSES = (Event.BANKRUPTCY, Event.LICENCE_REVOKED, Event.DEFAULT)


def writes_off(working: Working) -> bool:
    """True if the event settles the value, or leaves it to judgement."""
    line, event, since = working.line, working.facts.event, working.facts.event_date
    if event not in _LOSSES or (since and since > working.date):
        return False
    rule = next((r for r in working.rules.zeros if r.event is event and line.kind in r.kinds), None)
    if rule is None and event is Event.DEFAULT and line.due_date and line.due_date <= working.date:
        return False  # The rules for unpaid debts take it from here.
    if rule is None or (rule.unless_appraised and line.price_type == "appraisal"):
        sentence = Say(
            later("The rulebook leaves the value after this event to judgement: {event}."),
            event=event,
        )
        working.lack(NAME, rule, sentence, open_ended=True)
    elif since is None:
        working.lack_fields(NAME, rule, "event_date", open_ended=True)
    else:
        working.set_zero(
            NAME, rule, Say(later("The value is 0 from {date}: {event}."), date=since, event=event)
        )
    return True
