"""A draft of sections I and II of the explanatory notes to form 0420502.

The sections and their rows are those of the Bank of Russia's XBRL taxonomy 7.1, in which each
row is one block of free text.
"""

import datetime as dt
from collections.abc import Iterable, Iterator

from msgspec import Struct

from recon.core.results.comparison import Result, Verdict
from recon.core.results.recalculation import Period, Recalculation
from recon.core.rules.groups import LineGroup
from recon.core.statements.statement import Side
from recon.documents.dossier import Dossier
from recon.documents.letter import add_heading, gap, new_docx, saved
from recon.documents.notification import causes_of
from recon.documents.period import payment_text
from recon.i18n import _
from recon.wording import periods
from recon.wording.figures import day, money, pair, percent, share_of
from recon.wording.names import SHORT_SIDES
from recon.wording.pairing import covered_text

_NAMED_ITEMS = 5


class Episode(Struct, frozen=True):
    """A date with a discrepancy."""

    date: dt.date
    detected_on: dt.date | None
    dossier: Dossier
    # None until the parties have agreed.
    final: Result | None


class Recalculated(Struct, frozen=True):
    """A required recalculation, as far as it is recorded."""

    result: Recalculation
    dossier: Dossier
    is_approved: bool
    # Whether some of its figures have been agreed anew since.
    is_outdated: bool


class Notes(Struct, frozen=True, kw_only=True):
    parties: Dossier
    period: Period
    drawn_up_on: dt.date
    agreed_dates: int
    # The dates with a statement on which the parties have not agreed.
    open_dates: list[dt.date]
    episodes: list[Episode]
    recalculations: list[Recalculated]
    # The parties' own groups that took in a breach on a date of the period.
    covering: list[LineGroup] = []


def notes_docx(notes: Notes) -> bytes:
    from docx.enum.text import WD_COLOR_INDEX  # noqa: PLC0415 - slow to import

    title = _("Explanatory notes to the NAV statement (form 0420502)")
    mark = _("DRAFT, made from the cases in recon. Check and complete it before filing.")
    document = new_docx(title, mark, notes.drawn_up_on)
    add_heading(document, title)
    for text in _lead(notes):
        document.add_paragraph(text)
    for section, rows in _sections(notes).items():
        add_heading(document, section)
        for label, texts in rows.items():
            caption = add_heading(document, label).runs[0]
            caption.bold, caption.italic = False, True
            for text in texts or [_("The cases of this period hold none.")]:
                paragraph = document.add_paragraph()
                for number, piece in enumerate(text.split(gap())):
                    if number:
                        paragraph.add_run(gap()).font.highlight_color = WD_COLOR_INDEX.YELLOW
                    paragraph.add_run(piece)
    return saved(document)


def _lead(notes: Notes) -> Iterator[str]:
    parties = notes.parties
    yield " ".join(
        filter(
            None, (parties.fund_name, parties.fund_reg_number and f"({parties.fund_reg_number})")
        )
    )
    yield _(
        "Period: {period}. Dates on which NAV has been agreed: {count}. An earlier date is "
        "included if its discrepancy was detected in the period.",
        period=periods.span(notes.period),
        count=notes.agreed_dates,
    )
    if notes.open_dates:
        yield _(
            "Not yet agreed, so it is not known whether they need recalculation: {dates}.",
            dates=", ".join(map(day, notes.open_dates)),
        )


def _sections(notes: Notes) -> dict[str, dict[str, list[str]]]:
    errors = [
        (e, e.final) for e in notes.episodes if e.final and e.final.verdict is Verdict.RECALCULATION
    ]
    longer = notes.recalculations
    first = _(
        "Section I. Errors of the management company that required NAV to be recalculated, the "
        "measures taken, and the consequences"
    )
    second = _(
        "Section II. Disagreements with the specialised depository in determining NAV, and the "
        "measures taken"
    )
    return {
        first: {
            _("The errors that required recalculation"): [
                *(_error(*found) for found in errors),
                *map(_period_error, longer),
            ],
            _("The measures taken to correct them"): [
                *(
                    _about(day(e.date), _removal(e), *_measures(e.dossier, [Side.MANAGER]))
                    for e, _final in errors
                ),
                *(
                    _about(_span(found.result), *_measures(found.dossier, [Side.MANAGER]))
                    for found in longer
                ),
            ],
            _("The consequences of correcting them"): [
                *(_consequences(final, [found.result for found in longer]) for _e, final in errors),
                *(_period_consequences(found) for found in longer if not found.is_outdated),
            ],
        },
        second: {
            _("The disagreements"): [
                *map(_disagreement, notes.episodes),
                *(_about(day(g.covers[0].date), covered_text(g)) for g in notes.covering),
            ],
            _("The measures taken to overcome them"): [
                _about(day(e.date), _removal(e), *_measures(e.dossier, Side))
                for e in notes.episodes
            ],
        },
    }


def _about(dates: str, *sentences: str) -> str:
    return " ".join([_("NAV as of {date}.", date=dates), *filter(None, sentences)])


def _span(found: Recalculation) -> str:
    return periods.span(found.period or found.followed)


def _detected(date: dt.date | None) -> str:
    return _("Detected on {date}.", date=day(date) if date else gap())


def _causes(dossier: Dossier) -> str:
    return _sentence(_("Causes"), causes_of(dossier))


def _sentence(label: str, text: str | None) -> str:
    lines = (line.strip().rstrip(".") for line in (text or gap()).splitlines())
    return f"{label}: {'; '.join(filter(None, lines))}."


def _measures(dossier: Dossier, sides: Iterable[Side]) -> list[str]:
    return [
        _sentence(_("Measures ({party})", party=_(SHORT_SIDES[side])), dossier.measures.get(side))
        for side in sides
    ]


def _error(episode: Episode, final: Result) -> str:
    test = final.threshold
    size = _(
        "NAV was determined as {used} {currency}, and the correct one is {correct}. NAV deviated "
        "by {nav}, and the most deviating item by {item}; the threshold is {threshold}.",
        used=money(final.nav.manager),
        currency=final.currency,
        correct=money(final.nav.depository),
        nav=share_of(test.nav_deviation, test.correct_nav, test.percent),
        item=share_of(test.largest_item_deviation, test.correct_nav, test.percent),
        threshold=percent(test.percent),
    )
    return _about(day(final.date), _detected(episode.detected_on), size, _causes(episode.dossier))


def _period_error(recorded: Recalculated) -> str:
    found, dossier = recorded.result, recorded.dossier
    if recorded.is_outdated:
        outdated = _("The figures have been agreed anew, and the recalculation is to be replaced.")
        return _about(_span(found), _detected(found.detected_on), outdated)
    worst = max(found.deviating, key=lambda test: test.nav_deviation)
    size = _(
        "NAV deviated most on {date}: it was determined as {used} {currency}, and the correct one "
        "is {correct}.",
        date=day(worst.date),
        used=money(worst.nav_used),
        currency=found.currency,
        correct=money(worst.nav_correct),
    )
    sentences = *periods.grounds(found), size if worst.nav_deviation else "", _causes(dossier)
    return _about(_span(found), _detected(found.detected_on), *sentences)


def _removal(episode: Episode) -> str:
    dossier = episode.dossier
    if not (final := episode.final):
        return _("The discrepancy has not been removed yet.")
    text = _(
        "On {date} the parties agreed on a NAV of {amount} {currency}.",
        date=day(dossier.resolved_on),
        amount=money(final.nav.depository),
        currency=final.currency,
    )
    if dossier.remainder:
        amount = money(dossier.remainder.amount, signed=True)
        text += " " + _(
            "The parties have accepted a remainder below the threshold: {amount}.", amount=amount
        )
    return text


def _consequences(final: Result, longer: list[Recalculation]) -> str:
    change = -final.nav.difference
    sentences = [
        _(
            "The correction changed NAV by {amount} {currency}.",
            amount=money(change, signed=True),
            currency=final.currency,
        )
    ]
    if None not in (values := (final.unit_value.manager, final.unit_value.depository)):
        used, correct = pair(*values, final.rules.precision.unit_value)
        sentences.append(
            _("Unit value: {used} before, and {correct} after.", used=used, correct=correct)
        )
    if not any(
        found.period and found.period.first <= final.date <= found.period.last for found in longer
    ):
        sentences += _("No recalculation is recorded."), _sentence(_("Compensation"), None)
    return _about(day(final.date), *sentences)


def _period_consequences(recorded: Recalculated) -> str:
    found, owed = recorded.result, recorded.result.owed
    return _about(
        _span(found),
        "" if recorded.is_approved else _("The parties have not both approved the act yet."),
        _sentence(_("Corrections to be booked on"), day(found.booked_on)),
        _sentence(
            _("Owed to holders"), f"{money(owed.to_holders)} {found.currency}" if owed else None
        ),
        _sentence(
            _("Owed to the fund"), f"{money(owed.to_fund)} {found.currency}" if owed else None
        ),
        _sentence(_("Amounts paid, and when"), payment_text(found, recorded.dossier.paid)),
    )


def _disagreement(episode: Episode) -> str:
    threads = sorted(episode.dossier.explanations, key=lambda found: -abs(found.nav_effect))
    items = "; ".join(
        f"{found.name or found.id} ({money(found.nav_effect, signed=True)})"
        for found in threads[:_NAMED_ITEMS]
    )
    counted = _(
        "Discrepancies: {count}. The largest, by their effect on NAV: {items}.",
        count=len(threads),
        items=items,
    )
    admitted = [
        _(SHORT_SIDES[side]) for side in Side if any(side in t.accepted_by for t in threads)
    ]
    return _about(
        day(episode.date),
        _detected(episode.detected_on),
        counted,
        _causes(episode.dossier),
        _sentence(_("An error was admitted by"), ", ".join(admitted)) if admitted else "",
    )
