"""The act and the draft notification for a whole period."""

from recon.core.comparison.threshold import reaches
from recon.core.results.recalculation import Recalculation
from recon.documents.chart import Chart, deviation_chart
from recon.documents.dossier import Particulars, Payment, Wording
from recon.documents.letter import Fact, Letter, Part
from recon.documents.notification import grounds, letter_of
from recon.documents.pdf import render_pdf
from recon.documents.report import PRINTED_ITEMS
from recon.i18n import _, later
from recon.wording import periods
from recon.wording.figures import day, percent
from recon.wording.names import DOCUMENTS

SCHEDULE_FILE = "compensation.xlsx"
_DATES_IN_LETTER = 12
_ITEMS_IN_LETTER = 10


def chart_of(found: Recalculation) -> Chart:
    return deviation_chart(
        [(test.date, test.limit_used) for test in found.dates], found.rules.threshold.percent
    )


def period_act_pdf(found: Recalculation, about: Particulars, schedule: bytes) -> bytes:
    """The schedule is attached, so that whoever signs the act signs it too."""
    return render_pdf(
        "period_act.html",
        {SCHEDULE_FILE: schedule},
        title=_(DOCUMENTS["deviation_act"]),
        result=found,
        words=periods,
        chart=chart_of(found),
        tables=periods.all_tables(found, PRINTED_ITEMS),
        particulars=about,
        attachment=SCHEDULE_FILE,
    )


def payment_text(found: Recalculation, paid: Payment | None) -> str | None:
    """None while compensation is unknown, or is owed and not recorded as paid."""
    if paid:
        return _(
            "The management company has recorded it as paid on {date} ({reference})",
            date=day(paid.date),
            reference=paid.reference,
        )
    if found.owed and not (found.owed.to_holders or found.owed.to_fund):
        return _("None is owed")
    return None


def period_draft(found: Recalculation, about: Particulars) -> Letter:
    if found.period is None:
        raise ValueError("there is nothing to notify of")
    deviating = found.deviating
    largest = sorted(deviating, key=lambda test: (not test.breached, -(test.limit_used or 0)))
    shown = {test.date for test in (deviating[0], deviating[-1], *largest[: _DATES_IN_LETTER - 2])}
    by_date = periods.dates_table(found, [test for test in deviating if test.date in shown])
    of_nav = later(
        "The specialised depository reports that in the fund's net asset value for {period} a "
        "deviation was found that reached {threshold} of the correct value. The net asset value "
        "is subject to recalculation."
    )
    of_items = later(
        "The specialised depository reports that in {period} the value of single assets or "
        "liabilities of the fund deviated by {threshold} or more of the correct net asset value. "
        "The net asset value itself deviated by less, but is subject to recalculation."
    )
    lead = _(
        of_nav if any(reaches(test.nav_deviation, test.limit) for test in deviating) else of_items,
        period=periods.span(found.period),
        threshold=percent(found.rules.threshold.percent),
    )
    dates: list[Fact] = [
        (_("Date of occurrence (NAV date)"), day(found.period.first)),
        (_("Last date with a deviation"), day(found.period.last)),
        (_("Date of detection"), day(found.detected_on)),
        (_("Corrections to be booked on"), day(found.booked_on)),
    ]
    title = _(
        "Dates with a deviation ({shown} of {total}; all are in the act; * marks the threshold "
        "reached)",
        shown=len(shown),
        total=len(deviating),
    )
    parts = [
        Part(_("Dates and grounds"), [*dates, *grounds(about.dossier)]),
        Part(title, table=[by_date.headings, *by_date.rows]),
        *(
            Part(t.title, table=[t.headings, *t.rows])
            for t in periods.consequences(found, _ITEMS_IN_LETTER)
        ),
    ]
    if found.owed is None:
        parts.append(
            Part(_("Compensation"), [(_("Owed to holders"), None), (_("Owed to the fund"), None)])
        )
    return letter_of(about, found.fund, Wording.DEVIATION, [lead, *periods.grounds(found)], parts)
