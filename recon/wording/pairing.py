"""Proposed and agreed groups of lines as words."""

from collections.abc import Iterable

from msgspec.structs import replace

from recon.core.results.comparison import Result, Verdict
from recon.core.rules.groups import (
    AGAINST,
    Basis,
    Breach,
    Evidence,
    GroupLine,
    LineGroup,
    Member,
)
from recon.core.statements.statement import Side
from recon.i18n import _, later, speaking
from recon.wording.figures import day, money, percent

_BASES = {
    Basis.KINDS: later("One line under two kinds"),
    Basis.TOTAL: later("A total and the lines that it is made of"),
    Basis.REMAINDER: later("The form's remainder against small lines"),
    Basis.NET: later("A net figure against the gross ones"),
    Basis.INTEREST: later("Interest or impairment shown apart, against the same inside the values"),
    Basis.REGROUPED: later("The same sum, split in two ways"),
    Basis.CHOSEN: later("Chosen by the parties"),
}
# The other evidence is what the basis already says.
_EVIDENCE = {
    Evidence.SAME_ID: later("the same code"),
    Evidence.SAME_NUMBER: later("the same number"),
    Evidence.SHORT_NUMBER: later("a figure in both names"),
    Evidence.SAME_PARTY: later("the same counterparty"),
    Evidence.SIMILAR_PARTY: later("a similar counterparty"),
    Evidence.SHARED_WORDS: later("words in common"),
    Evidence.SAME_SUBJECT: later("the same subject"),
    Evidence.RELATED_SUBJECT: later("related subjects"),
    Evidence.SAME_DETAIL: later("the same purpose"),
    Evidence.SAME_TERMS: later("the same date or rate"),
    Evidence.SAME_KIND: later("the same kind"),
    Evidence.SAME_QUANTITY: later("the same quantity"),
    Evidence.EQUAL: later("equal to the kopeck"),
    Evidence.SAME_SUM: later("equal to the kopeck"),
    Evidence.NEAR: later("values of a like size"),
    Evidence.MIRRORED: later("another difference of the same size"),
    Evidence.LAST_TWO: later("no other line is left"),
    Evidence.BELONGS: later("a line of the sort that the total covers"),
    Evidence.WHOLE_CLASS: later("all the lines of their sort"),
    Evidence.UNRELATED_PART: later("a line with nothing in common with the total"),
    Evidence.OTHER_NAME: later("different names"),
    Evidence.OTHER_NUMBER: later("different numbers"),
    Evidence.OTHER_SUBJECT: later("different subjects"),
    Evidence.OTHER_DETAIL: later("different purposes"),
    Evidence.OTHER_KIND: later("different kinds"),
    Evidence.OTHER_QUANTITY: later("different quantities"),
    Evidence.LIKELIER_PAIR: later("a line that is more like another"),
}


def reason_of(group: LineGroup) -> str:
    """The evidence that scored. A result of release 0.2.0 has none, and only its own words."""
    if not group.evidence and group.basis not in _BASES:
        return group.reason
    named = [found for found in group.evidence if found in _EVIDENCE]
    in_favour = ", ".join(_(_EVIDENCE[found]) for found in named if found not in AGAINST)
    against = ", ".join(_(_EVIDENCE[found]) for found in named if found in AGAINST)
    basis = _(_BASES[group.basis]) if group.basis in _BASES else ""
    text = ": ".join(filter(None, (basis, in_favour)))
    text = text[:1].upper() + text[1:]
    return _("{reason}. Against: {evidence}", reason=text, evidence=against) if against else text


def worded(groups: Iterable[LineGroup]) -> tuple[LineGroup, ...]:
    """In Russian for everyone, so that the same files always give the same JSON."""
    with speaking("ru"):
        return tuple(replace(group, reason=reason_of(group)) for group in groups)


def with_reasons(result: Result) -> Result:
    return replace(result, proposals=worded(result.proposals), groups=worded(result.groups))


def member_name(member: Member) -> str:
    name = f"{member.name} ({member.id})" if member.name else member.id
    if isinstance(member, GroupLine) and member.added:
        name = _("{name}, a new line", name=name)
    if not member.interest:
        return name
    if isinstance(member, GroupLine) and member.value < 0:
        return _("Impairment in: {name}", name=name)
    return _("Accrued interest in: {name}", name=name)


def covered_text(group: LineGroup) -> str:
    """Names a party's own group, and the breaches that it takes in."""
    ours, theirs = (" + ".join(map(member_name, group.of(side))) for side in Side)
    return _(
        "The group “{ours} = {theirs}” was made by a party, and takes in differences that reached "
        "the threshold: {differences}.",
        ours=ours,
        theirs=theirs,
        differences=breaches_text(group.covers),
    )


def breaches_text(breaches: Iterable[Breach]) -> str:
    return "; ".join(f"{x.name} ({money(x.difference, signed=True)})" for x in breaches)


def outcomes(result: Result) -> list[str]:
    """What is awaited, and what follows either way."""
    if result.verdict_if_agreed is not Verdict.RECALCULATION:
        sentences = _if_agreed_or_refused(result)
    elif result.verdict is Verdict.UNDECIDED:
        sentences = _if_left_alone(result)
    else:
        threshold = percent(result.threshold.percent)
        text = later("If the proposed groups are agreed, the {threshold} threshold is reached.")
        sentences = [_(text, threshold=threshold)]
    if due := result.deadlines.notify_by_if_refused:
        sentences.append(_("The Bank of Russia must then be notified by {date}.", date=day(due)))
    return sentences


def _if_left_alone(result: Result) -> list[str]:
    return [
        _(
            "Some lines have no pair yet, and may be the same items under other names. A party "
            "must go through them, and group them or leave them alone."
        ),
        _(
            "If the proposed groups ({count}) are agreed and the rest is left alone, the "
            "{threshold} threshold is reached (the largest deviation is {amount}) and NAV must "
            "be recalculated.",
            count=len(result.proposals),
            threshold=percent(result.threshold.percent),
            amount=money(result.as_agreed.threshold.largest_deviation),
        )
        if result.proposals
        else _(
            "If they are left alone, the {threshold} threshold is reached (the largest deviation "
            "is {amount}) and NAV must be recalculated.",
            threshold=percent(result.threshold.percent),
            amount=money(result.threshold.largest_deviation),
        ),
    ]


def _if_agreed_or_refused(result: Result) -> list[str]:
    threshold = percent(result.threshold.percent)
    agreed = later("If they are agreed, the discrepancies are below the {threshold} threshold.")
    if result.verdict_if_agreed is Verdict.MATCH:
        agreed = later("If they are agreed, there is no discrepancy.")
    refused = _("If they are refused, the discrepancies are below the threshold.")
    if result.verdict is Verdict.UNDECIDED:
        refused = _(
            "If they are refused, the {threshold} threshold is reached (the largest deviation is "
            "{amount}) and NAV must be recalculated.",
            threshold=threshold,
            amount=money(result.threshold.largest_deviation),
        )
    return [
        _(
            "The two books name or split some lines differently. Proposed groups of lines that "
            "await both parties' word: {count}.",
            count=len(result.proposals),
        ),
        _(agreed, threshold=threshold),
        refused,
    ]


def as_agreed_note(result: Result) -> str:
    if not result.proposals:
        return ""
    return _(
        "The figures below take the proposed groups of lines ({count}) as agreed.",
        count=len(result.proposals),
    )
