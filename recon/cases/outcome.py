"""Copies a result's headline figures and deadlines onto its case, for the lists."""

from recon.cases.states import DISPUTED
from recon.core.calendar import deadlines_for, while_pairing
from recon.core.procedure import Procedure
from recon.core.result import Result, Verdict
from recon.core.threshold import limit_used
from recon.store.cases import Case


def show_outcome(case: Case, result: Result) -> None:
    """`result` is the provisional one in a dispute, and the final one after it."""
    case.verdict, case.nav_difference = result.verdict, result.nav.difference
    case.agreed_nav = None if case.status in DISPUTED else result.nav.depository
    case.verdict_if_agreed = result.verdict_if_agreed if result.proposals else None
    case.limit_used = limit_used(result.as_agreed.threshold)
    set_deadlines(case, result.rules)


def set_deadlines(case: Case, rules: Procedure) -> None:
    if case.detected_on is None or case.verdict is None:
        return
    # A depository's own slip leaves a final match, but there was a discrepancy all the same.
    verdict = Verdict.BELOW_THRESHOLD if case.verdict is Verdict.MATCH else case.verdict
    if case.breaching_version and case.status in DISPUTED:
        verdict = Verdict.RECALCULATION
    deadlines = deadlines_for(verdict, case.detected_on, rules)
    if case.status in DISPUTED and not case.breaching_version:
        deadlines = while_pairing(deadlines, verdict, case.verdict_if_agreed)
    case.reconcile_by = deadlines.reconcile_by if case.status in DISPUTED else None
    case.notify_by, case.notify_by_if_refused = deadlines.notify_by, deadlines.notify_by_if_refused
