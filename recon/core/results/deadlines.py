"""The deadlines that follow from a verdict."""

import datetime as dt

from msgspec.structs import replace

from recon.core.results.comparison import Deadlines, Verdict
from recon.core.rules.calendar import (
    VERIFIED_YEARS,
    add_working_days,
)
from recon.core.rules.procedure import NotifyOn, Procedure


def deadlines_for(verdict: Verdict, detected_on: dt.date, procedure: Procedure) -> Deadlines:
    reconcile_by = notify_by = None
    terms, calendar = procedure.deadlines, procedure.calendar
    if verdict is not Verdict.MATCH:
        reconcile_by = add_working_days(detected_on, terms.reconcile_days, calendar)
        always = procedure.notification.on is NotifyOn.ANY_DISCREPANCY
        if always or verdict in (Verdict.RECALCULATION, Verdict.UNDECIDED):
            notify_by = add_working_days(detected_on, terms.notify_days, calendar)
    verified = all(day.year in VERIFIED_YEARS for day in (reconcile_by, notify_by) if day)
    return Deadlines(detected_on, reconcile_by, notify_by, verified)


def while_pairing(deadlines: Deadlines, verdict: Verdict, if_agreed: Verdict | None) -> Deadlines:
    """No notification is due while the pairing may leave nothing to notify, but its term runs."""
    if verdict is not Verdict.UNDECIDED and if_agreed is not Verdict.MATCH:
        return deadlines
    return replace(deadlines, notify_by=None, notify_by_if_refused=deadlines.notify_by)
