"""Proposed and agreed groups of lines as words."""

from collections.abc import Iterable

from msgspec.structs import replace

from recon.core.results.comparison import Result, Verdict
from recon.core.rules.groups import Basis, GroupLine, LineGroup, Member
from recon.i18n import _, later, speaking
from recon.wording.figures import day, money, percent

REASONS = {
    Basis.COUNTERPARTY: later("The same counterparty"),
    Basis.NAME: later("Similar names"),
    Basis.VALUE: later("Equal values of a like kind"),
    Basis.KINDS: later("One line under two kinds"),
    Basis.TOTAL: later("A total against its parts"),
    Basis.REMAINDER: later("The form's remainder against small lines"),
    Basis.NET: later("A net figure against the gross ones"),
    Basis.INTEREST: later("Accrued interest shown apart, against the same inside the values"),
    Basis.REGROUPED: later("The same sum, split in two ways"),
    Basis.CHOSEN: later("Chosen by the parties"),
}


def worded(groups: Iterable[LineGroup]) -> tuple[LineGroup, ...]:
    """In Russian for everyone, so that the same files always give the same JSON."""
    with speaking("ru"):
        return tuple(replace(group, reason=_(REASONS[group.basis])) for group in groups)


def with_reasons(result: Result) -> Result:
    return replace(result, proposals=worded(result.proposals), groups=worded(result.groups))


def member_name(member: Member) -> str:
    name = f"{member.name} ({member.id})" if member.name else member.id
    if isinstance(member, GroupLine) and member.added:
        name = _("{name}, a new line", name=name)
    return _("Accrued interest in: {name}", name=name) if member.interest else name


def outcomes(result: Result) -> list[str]:
    """What follows if the proposals are agreed, and what if they are refused."""
    threshold = percent(result.threshold.percent)
    agreed = {
        Verdict.MATCH: later("If they are agreed, there is no discrepancy."),
        Verdict.RECALCULATION: later("If they are agreed, the {threshold} threshold is reached."),
    }.get(
        result.verdict_if_agreed or result.verdict,
        later("If they are agreed, the discrepancies are below the {threshold} threshold."),
    )
    refused = (
        _(
            "If they are refused, the {threshold} threshold is reached (the largest deviation is "
            "{amount}) and NAV must be recalculated.",
            threshold=threshold,
            amount=money(
                max(result.threshold.nav_deviation, result.threshold.largest_item_deviation)
            ),
        )
        if result.verdict is Verdict.UNDECIDED
        else _("If they are refused, the discrepancies are below the threshold.")
    )
    sentences = [
        _(
            "The two books name or split some lines differently. Proposed groups of lines that "
            "await both parties' word: {count}.",
            count=len(result.proposals),
        ),
        _(agreed, threshold=threshold),
        refused,
    ]
    if due := result.deadlines.notify_by_if_refused:
        sentences.append(_("The Bank of Russia must then be notified by {date}.", date=day(due)))
    return sentences


def as_agreed_note(result: Result) -> str:
    if not result.proposals:
        return ""
    return _(
        "The figures below take the proposed groups of lines ({count}) as agreed.",
        count=len(result.proposals),
    )
