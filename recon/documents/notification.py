"""The draft notification to the Bank of Russia. It claims no official form."""

from collections import Counter

from msgspec.structs import replace

from recon.core.comparison.dispute import AGREED
from recon.core.results.comparison import Result, Verdict
from recon.core.statements.statement import Side
from recon.documents.dossier import Dossier, Particulars, Party, Wording
from recon.documents.letter import Fact, Letter, Part
from recon.documents.report import Report, report_of
from recon.i18n import _
from recon.wording.figures import day, percent
from recon.wording.names import DOCUMENTS, ROOT_CAUSES, SIDES, field_name
from recon.wording.pairing import as_agreed_note

_ITEMS = 10


def draft_of(result: Result, about: Particulars, used: Result | None = None) -> Letter:
    """`used` is the test of an earlier version of the manager's that reaches the threshold."""
    latest, result = result, used or result
    dossier, report = about.dossier, report_of(result, _ITEMS)
    breached = result.verdict is Verdict.RECALCULATION
    wording = dossier.wording or (Wording.DEVIATION if breached else Wording.UNRECONCILED)
    dates: list[Fact] = [
        (_("Date of occurrence (NAV date)"), day(result.date)),
        (_("Date of detection"), day(result.deadlines.detected_on)),
    ]
    if dossier.resolved_on:
        dates.append(agreement_fact(result, dossier))
    lead, parts = _lead(result, wording), figures_of(report)
    if used:
        lead.append(
            _("The management company has since submitted a correction, which still differs.")
        )
        parts += (
            replace(part, title=_("{title}: the correction", title=part.title))
            for part in figures_of(report_of(latest, _ITEMS))
        )
    return letter_of(
        about,
        result.fund,
        wording,
        lead,
        [Part(_("Dates and grounds"), [*dates, *grounds(dossier)]), *parts],
    )


def agreement_fact(final: Result, dossier: Dossier) -> Fact:
    """Agreeing on the figures removes a discrepancy only if nothing is to be recalculated."""
    is_breach = final.verdict is Verdict.RECALCULATION
    label = _("Date on which the parties agreed") if is_breach else _("Date of removal")
    return label, day(dossier.resolved_on) if dossier.resolved_on else None


def letter_of(
    about: Particulars, fund: str, wording: Wording, lead: list[str], own: list[Part]
) -> Letter:
    """The frame that every notification shares, around its `own` parts."""
    dossier = about.dossier
    names: list[Fact] = [
        (field_name("name"), dossier.fund_name or fund),
        (_("Registration number of the trust management rules"), dossier.fund_reg_number),
    ]
    enclosures = "\n".join(
        _(
            "{title} No. {number} of {date}",
            title=_(DOCUMENTS[e.kind]),
            number=e.number,
            date=day(e.date),
        )
        for e in dossier.enclosures
    )
    measures = [
        (_("Measures: {party}", party=_(SIDES[side]).lower()), dossier.measures.get(side))
        for side in Side
    ]
    mark = _(
        "DRAFT No. {number}. This is not an official form; check it before sending.",
        number=about.number,
    )
    titles = {
        Wording.DEVIATION: _("Notification of a deviation in the net asset value"),
        Wording.UNRECONCILED: _("Notification that the net asset value could not be reconciled"),
    }
    return Letter(
        mark=f"{mark} {_('A translation: only the Russian original is signed.')}"
        if about.translation
        else mark,
        addressee=_("To the Bank of Russia"),
        outgoing=_("Outgoing No. ____________ of ____________"),
        title=titles[wording],
        lead=lead,
        parts=[
            Part(_(SIDES[Side.DEPOSITORY]), _party(dossier.depository)),
            Part(_(SIDES[Side.MANAGER]), _party(dossier.manager)),
            Part(field_name("fund"), names),
            *own,
            Part(_("Causes and measures"), [(_("Causes"), causes_of(dossier)), *measures]),
            Part(_("Enclosures"), [(_("Documents enclosed"), enclosures or None)]),
        ],
        signature=[
            _("For the specialised depository"),
            _("Position, full name and signature: ") + "_" * 40,
        ],
        drawn_up_on=about.issued_on,
    )


def grounds(dossier: Dossier) -> list[Fact]:
    return [
        (_("The limit applied"), _("Point 1.12 of Bank of Russia Ordinance 3758-U")),
        (_("The provision breached"), dossier.provision),
    ]


def _lead(result: Result, wording: Wording) -> list[str]:
    facts = {"date": day(result.date), "threshold": percent(result.threshold.percent)}
    if wording is Wording.DEVIATION and not result.threshold.nav_breached:
        lead = [
            _(
                "The specialised depository reports that as of {date} the value of single assets "
                "or liabilities of the fund deviated by {threshold} or more of the correct net "
                "asset value. The net asset value itself deviated by less, but is subject to "
                "recalculation.",
                **facts,
            )
        ]
    elif wording is Wording.DEVIATION:
        lead = [
            _(
                "The specialised depository reports that in the fund's net asset value as of "
                "{date} "
                "a deviation was found of {threshold} or more of the correct value. The net asset "
                "value is subject to recalculation.",
                **facts,
            )
        ]
    else:
        lead = [
            _(
                "The specialised depository reports that its computation of the fund's net asset "
                "value as of {date} could not be reconciled with the management company's.",
                **facts,
            )
        ]
    lead += filter(None, [as_agreed_note(result)])
    if result.threshold.basis == AGREED:
        return [*lead, _("The parties have since agreed on the figures given below as correct.")]
    return [
        *lead,
        _("The figures are provisional: the depository's computation is taken as correct."),
    ]


def figures_of(report: Report) -> list[Part]:
    result = report.result
    sides = [_("Before correction"), _("After correction")]
    if result.threshold.basis != AGREED:
        sides = [_("Manager"), _("Depository")]
    amounts = [[row.label, row.manager, row.depository, row.difference] for row in report.figures]
    tests = [[test.label, test.deviation, test.share, test.outcome] for test in report.tests]
    parts = [
        Part(
            _("Net asset value and unit value"),
            table=[[_("Figure"), *sides, _("Difference")], *amounts],
        ),
        Part(
            _("Size of the deviation"),
            table=[[_("Test"), _("Deviation"), _("Share of NAV"), _("Threshold")], *tests],
        ),
    ]
    if report.items:
        title = _(
            "Largest items ({shown} of {total})", shown=len(report.items), total=len(result.items)
        )
        items = [
            [f"{i.name} {i.id}".strip(), i.manager, i.depository, i.nav_effect, i.share]
            for i in report.items
        ]
        parts.append(
            Part(title, table=[[_("Item"), *sides, _("Effect on NAV"), _("Share of NAV")], *items])
        )
    return parts


def _party(party: Party) -> list[Fact]:
    return [
        (field_name("name"), party.name),
        (_("Licence"), party.licence),
        (_("Taxpayer number (INN)"), party.inn),
        (_("State registration number (OGRN)"), party.ogrn),
        (_("Address"), party.address),
    ]


def causes_of(dossier: Dossier) -> str | None:
    counts = Counter((found.cause, found.comment) for found in dossier.explanations if found.cause)
    if not counts:
        return dossier.causes
    lines = [
        _(
            "{cause} (discrepancies: {count}). {comment}",
            cause=_(ROOT_CAUSES[cause]),
            count=n,
            comment=text,
        ).strip()
        for (cause, text), n in counts.most_common(_ITEMS)
    ]
    if rest := len(dossier.explanations) - sum(n for _key, n in counts.most_common(_ITEMS)):
        lines.append(
            _("Discrepancies with another cause, or with none stated yet: {count}.", count=rest)
        )
    return "\n".join(lines)
