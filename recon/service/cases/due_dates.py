"""The one place where a deadline is derived: from the date of detection, on today's calendar."""

import datetime as dt

from sqlmodel import Session

from recon.core.results.comparison import Verdict
from recon.core.results.deadlines import deadlines_for, while_pairing
from recon.core.results.recalculation import Recalculation
from recon.core.rules.procedure import Procedure
from recon.service.access.tenures import tenure_on
from recon.service.cases.statuses import DISPUTED
from recon.service.funds.rulebooks import amended, amendments_for, parse_settings
from recon.store.cases import Case, Comparison
from recon.store.parties import Rulebook


def set_deadlines(session: Session, case: Case, *, used_awaits_pairing: bool = False) -> None:
    """Decides which deadlines a new verdict has."""
    if case.detected_on is None or case.verdict is None:
        case.reconcile_by = case.notify_by = case.notify_by_if_refused = None
        return
    is_disputed, rules = case.status in DISPUTED, _rules_of(session, case)
    # A depository's own slip leaves a final match, but there was a discrepancy all the same.
    verdict = Verdict.BELOW_THRESHOLD if case.verdict is Verdict.MATCH else case.verdict
    if is_disputed and case.breaching_version:
        verdict = Verdict.RECALCULATION
    deadlines = deadlines_for(verdict, case.detected_on, rules)
    if is_disputed and not case.breaching_version:
        deadlines = while_pairing(deadlines, verdict, case.verdict_if_agreed)
    case.reconcile_by = deadlines.reconcile_by if is_disputed else None
    case.notify_by, case.notify_by_if_refused = deadlines.notify_by, deadlines.notify_by_if_refused
    if used_awaits_pairing and not case.notify_by:
        # A correction does not stop the term that runs while the version used is paired.
        case.notify_by_if_refused = _notify_by(case.detected_on, rules)


def move_deadlines(session: Session, case: Case) -> None:
    """After an amendment of the calendar: the same deadlines, on their new dates."""
    if case.detected_on:
        due = deadlines_for(Verdict.RECALCULATION, case.detected_on, _rules_of(session, case))
        case.reconcile_by = case.reconcile_by and due.reconcile_by
        case.notify_by = case.notify_by and due.notify_by
        case.notify_by_if_refused = case.notify_by_if_refused and due.notify_by


def period_notify_by(session: Session, fund_id: int, found: Recalculation) -> dt.date | None:
    rules = _on_present_calendar(session, fund_id, found.followed.first, found.rules)
    return _notify_by(found.detected_on, rules)


def _notify_by(detected_on: dt.date, rules: Procedure) -> dt.date | None:
    return deadlines_for(Verdict.RECALCULATION, detected_on, rules).notify_by


def _rules_of(session: Session, case: Case) -> Procedure:
    rulebook_id = session.get_one(Comparison, case.comparison_id).rulebook_id
    rules = parse_settings(session.get_one(Rulebook, rulebook_id).settings)
    return _on_present_calendar(session, case.fund_id, case.date, rules)


def _on_present_calendar(
    session: Session, fund_id: int, date: dt.date, rules: Procedure
) -> Procedure:
    return amended(rules, amendments_for(session, tenure_on(session, fund_id, date).depository_id))
