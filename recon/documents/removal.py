"""The draft notice that a notified error has been removed. It claims no official form."""

from msgspec.structs import replace

from recon.core.results.comparison import Result, Verdict
from recon.core.results.recalculation import Recalculation
from recon.documents.dossier import Dossier, Particulars, Wording
from recon.documents.letter import Fact, Letter, Part
from recon.documents.notification import agreement_fact, figures_of, letter_of
from recon.documents.period import payment_text
from recon.documents.report import report_of
from recon.i18n import _
from recon.wording.figures import day, money
from recon.wording.periods import span, warning_text
from recon.wording.verdicts import WITHIN_RECALCULATION

_OF_EARLIER_PAYMENTS = "replaces_paid", "earlier_outdated"


def removal_of(final: Result, about: Particulars) -> Letter:
    dossier = about.dossier
    lead = [
        _(
            "The specialised depository reports that the parties have agreed on the fund's net "
            "asset value as of {date}: {amount} {currency}.",
            date=day(final.date),
            amount=money(final.nav.depository),
            currency=final.currency,
        ),
        _consequence(final, dossier),
    ]
    if dossier.remainder:
        amount = money(dossier.remainder.amount, signed=True)
        lead.append(
            _("The parties have accepted a remainder below the threshold: {amount}.", amount=amount)
        )
    dates: list[Fact] = [
        (_("Date of occurrence (NAV date)"), day(final.date)),
        (_("Date of detection"), day(final.deadlines.detected_on)),
        agreement_fact(final, dossier),
    ]
    return _notice(about, final.fund, lead, dates, figures_of(report_of(final, 0)))


def _consequence(final: Result, dossier: Dossier) -> str:
    if final.verdict is Verdict.RECALCULATION:
        return _(
            "The net asset value is subject to recalculation. This notice does not report the "
            "recalculation, or any compensation, as done."
        )
    if dossier.within_recalculation:
        return _(WITHIN_RECALCULATION)
    return _("Against the agreed figures the threshold is not reached, so NAV is not recalculated.")


def period_removal_of(found: Recalculation, about: Particulars) -> Letter:
    period = found.period or found.followed
    lead = _(
        "The specialised depository reports that the fund's net asset value for {period} has been "
        "recalculated. Both parties have approved the act.",
        period=span(period),
    )
    dates: list[Fact] = [
        (_("Date of occurrence (NAV date)"), day(period.first)),
        (_("Last date with a deviation"), day(period.last)),
        (_("Date of detection"), day(found.detected_on)),
        (_("Corrections to be booked on"), day(found.booked_on)),
    ]
    owed: list[Fact] = [
        (_("Owed to holders"), money(found.owed.to_holders) if found.owed else None),
        (_("Owed to the fund"), money(found.owed.to_fund) if found.owed else None),
        (_("Amounts paid, and when"), payment_text(found, about.dossier.paid)),
    ]
    earlier = [warning_text(n) for n in found.warnings if n.code in _OF_EARLIER_PAYMENTS]
    return _notice(about, found.fund, [lead, *earlier], dates, [Part(_("Compensation"), owed)])


def _notice(
    about: Particulars, fund: str, lead: list[str], dates: list[Fact], parts: list[Part]
) -> Letter:
    sent = about.dossier.notified
    earlier = _("No. {number} of {date}", number=sent.number, date=day(sent.date)) if sent else None
    grounds = Part(_("Dates and grounds"), [(_("The earlier notification"), earlier), *dates])
    letter = letter_of(about, fund, Wording.DEVIATION, lead, [grounds, *parts])
    return replace(
        letter,
        title=_("Notice that a reported discrepancy in the net asset value has been removed"),
    )
