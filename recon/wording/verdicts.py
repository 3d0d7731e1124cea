"""A result's verdict, its grounds, its deadlines and the reach of its checks, as sentences."""

import datetime as dt

from recon.core.comparison.compare import IDENTICAL_FILES
from recon.core.comparison.dispute import AGREED
from recon.core.results.comparison import Check, Coverage, Result, Verdict
from recon.core.rules.procedure import NotifyOn
from recon.i18n import _, later
from recon.rules.rulebook import ORDINANCE_PERCENT
from recon.wording.figures import day, percent
from recon.wording.names import field_name, in_sentence
from recon.wording.notices import notice_text
from recon.wording.pairing import outcomes


def side_names(result: Result) -> tuple[str, str]:
    if result.threshold.basis == AGREED:
        return _("Used"), _("Agreed")
    return _("Manager"), _("Depository")


WITHIN_RECALCULATION = later(
    "The threshold is not reached between the parties on this date, but the date is within a "
    "period for which NAV must be recalculated."
)


def headline(result: Result) -> str:
    threshold = percent(result.threshold.percent)
    if result.verdict is Verdict.RECALCULATION:
        return _(
            "The {threshold} threshold is reached: NAV must be recalculated", threshold=threshold
        )
    if result.verdict is Verdict.UNDECIDED:
        return _("The {threshold} test awaits the pairing of lines", threshold=threshold)
    if (
        result.verdict_if_agreed is Verdict.MATCH
        and result.threshold.basis != AGREED
        and result.proposals
    ):
        return _("The computations agree, subject to the pairing of lines")
    if result.threshold.basis == AGREED:
        return _("NAV need not be recalculated for this date")
    if result.verdict is Verdict.BELOW_THRESHOLD:
        return _("There are discrepancies, below the {threshold} threshold", threshold=threshold)
    return _("The two computations agree")


def grounds(result: Result) -> list[str]:
    if result.awaits_pairing:
        return outcomes(result)
    test = result.as_agreed.threshold
    count = len(test.items_breached)
    if result.verdict is Verdict.MATCH and test.basis == AGREED:
        return [_("The figures that the manager used are the agreed ones.")]
    if result.verdict is Verdict.MATCH:
        same = [notice_text(n) for n in result.warnings[:1] if n.code == IDENTICAL_FILES]
        return same or [_("No discrepancy was found in the data that both sides state.")]
    if test.nav_breached and count:
        reason = _(
            "The NAV deviation reaches the limit, and so do single items: {count}.", count=count
        )
    elif test.nav_breached:
        reason = _("No single item reaches the limit, but the NAV deviation does.")
    elif count:
        reason = _(
            "The NAV deviation is under the limit, but single items reach it: {count}.", count=count
        )
    elif test.basis == AGREED:
        reason = _("The NAV deviation and every item's are under the limit.")
    else:
        reason = _(
            "The NAV deviation and every item's are under the limit, so no recalculation is due "
            "for this date. The discrepancies must still be removed."
        )
    if not test.clause_disagrees:
        return [reason]
    return [
        reason,
        _(
            "The dispute clause of the fund's rulebook alone would give the opposite answer. "
            "The verdict follows the ordinance."
        ),
    ]


def basis(result: Result) -> str:
    text = (
        _(
            "The test is that of point 1.12 of Bank of Russia Ordinance 3758-U; nothing is rounded "
            "before comparing."
        )
        + " "
    )
    if result.verdict is Verdict.UNDECIDED:
        text += _("There is no verdict until the parties agree on the pairing or refuse it.")
    elif result.threshold.basis == AGREED:
        text += _("The verdict is final: the manager's figures are tested against the agreed ones.")
    else:
        text += _(
            "The verdict is provisional: until the parties agree, the depository's NAV is taken "
            "as the correct one."
        )
    if result.threshold.percent != ORDINANCE_PERCENT:
        text += " " + _("The fund's rulebook sets a stricter threshold than the ordinance's.")
    return text


def deadline_rows(result: Result) -> list[tuple[str, str]]:
    deadlines = result.deadlines
    if deadlines.reconcile_by is None:
        return []
    if result.is_only_pairing_open and not deadlines.notify_by:
        rows = [
            (_("Statements compared"), day(deadlines.detected_on)),
            (_("Lines to be paired by"), day(deadlines.reconcile_by)),
        ]
        due = deadlines.notify_by_if_refused
        return [*rows, notification_row(None, due)] if due else rows
    return [
        (_("Discrepancy detected"), day(deadlines.detected_on)),
        (_("Unscheduled reconciliation by"), day(deadlines.reconcile_by)),
        notification_row(deadlines.notify_by, deadlines.notify_by_if_refused),
    ]


def notification_row(by: dt.date | None, if_refused: dt.date | None) -> tuple[str, str]:
    if by:
        return _("Notification to the Bank of Russia by"), day(by)
    if if_refused:
        return _("Notification, if the pairing is refused, by"), day(if_refused)
    return _("Notification to the Bank of Russia"), _("not required")


def deadline_notes(result: Result) -> list[str]:
    notes, notification = [], result.rules.notification
    is_due = result.deadlines.notify_by or result.deadlines.notify_by_if_refused
    if is_due and notification.on is NotifyOn.ANY_DISCREPANCY:
        notes.append(_("The fund's rulebook requires a notification of any discrepancy."))
    if is_due and not notification.term_in_rulebook:
        notes.append(
            _(
                "The term for the notification (working days: {count}) is the usual one, not "
                "taken from the fund's rulebook.",
                count=result.rules.deadlines.notify_days,
            )
        )
    if not result.deadlines.calendar_verified:
        notes.append(
            _("The moved days off of that year are not known, so these dates are unverified.")
        )
    return notes


def coverage_outcome(check: Check, coverage: Coverage) -> str:
    if coverage.differing:
        return _("items that differ: {count}", count=coverage.differing)
    if coverage.compared:
        return _("no discrepancy in what was compared")
    if check is Check.FX and not coverage.applicable:
        return _("not checked: no item held by both sides is marked as in foreign currency")
    return _("not checked: no item has this data on both sides")


def coverage_extent(coverage: Coverage) -> str:
    return _("{count} of {total}", count=coverage.compared, total=coverage.applicable)


def coverage_fields(coverage: Coverage) -> str:
    stated = [
        f"{in_sentence(field_name(name))}\u00a0({n})" for name, n in coverage.fields.items() if n
    ]
    return _("Stated by both sides: {fields}.", fields=", ".join(stated)) if stated else ""
