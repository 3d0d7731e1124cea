"""A rulebook's settings in plain words."""

from recon.core.rules.procedure import NavDates, NotifyOn, Procedure, Trigger
from recon.i18n import _, later
from recon.wording.figures import percent
from recon.wording.valuation import valuation_in_words

_NAV_DATES = {
    NavDates.WORKING_DAYS: later("Every working day."),
    NavDates.MONTH_END: later("The last working day of each month."),
    NavDates.UNSCHEDULED: later("No schedule is set, so a missing date is not flagged."),
}
_TRIGGERS = {
    Trigger.NONE: later("The rulebook has none of its own."),
    Trigger.ITEM: later("It asks for an item's deviation."),
    Trigger.ITEM_AND_NAV: later("It asks for both an item's deviation and the NAV's."),
    Trigger.ITEM_OR_NAV: later("It asks for an item's deviation or the NAV's."),
}
_NOTIFY_ON = {
    NotifyOn.THRESHOLD: later("When the threshold is reached."),
    NotifyOn.ANY_DISCREPANCY: later("On any discrepancy."),
}


def procedure_in_words(rules: Procedure) -> list[tuple[str, str]]:
    terms = rules.deadlines
    return [
        (_("NAV dates"), _(_NAV_DATES[rules.nav_dates])),
        (
            _("Recalculation"),
            _(
                "When the NAV's deviation or any item's is {threshold} of the correct NAV, or "
                "more.",
                threshold=percent(rules.threshold.percent),
            ),
        ),
        (_("Dispute clause"), _(_TRIGGERS[rules.dispute_clause.trigger])),
        (_("Notification to the Bank of Russia"), _(_NOTIFY_ON[rules.notification.on])),
        (
            _("Deadlines"),
            _(
                "In working days: submission {submit}, reconciliation {reconcile}, notification "
                "{notify}.",
                submit=terms.submit_days,
                reconcile=terms.reconcile_days,
                notify=terms.notify_days,
            ),
        ),
        (_("Unit value"), _("Decimal places: {count}.", count=rules.precision.unit_value)),
        *valuation_in_words(rules.valuation, rules.fees),
    ]
