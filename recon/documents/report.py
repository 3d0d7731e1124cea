"""The frozen report that every output shows: all figures are already text."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon.core.comparison.compare import DIFFERENCES_CANCEL, IDENTICAL_FILES
from recon.core.comparison.dispute import AGREED
from recon.core.money import total
from recon.core.results.advice import Supported
from recon.core.results.comparison import Check, Discrepancy, Result, Verdict
from recon.core.results.deadlines import deadlines_for
from recon.core.results.movement import Remark
from recon.core.rules.groups import GroupLine, LineGroup
from recon.core.statements.statement import Line, Side
from recon.documents.waterfall import Waterfall, waterfall_of
from recon.i18n import _
from recon.wording import advice, pairing, verdicts
from recon.wording.figures import money, number, pair, share_of
from recon.wording.movement import movement_text, remark_text
from recon.wording.names import CAUSES, CHECKS, DOCUMENTS, KINDS, field_name, in_sentence, rows
from recon.wording.notices import finding_text, notice_text, suggestion_text
from recon.wording.sides import Contrast, contrasts, value_of

PRINTED_ITEMS = 200
PRINTED_NOTES = 20
_LONGEST_NAME = 160
_GROUP_LINES = 8
_REMARKS, _CANCELLING = 10, 3


class FigureRow(Struct, frozen=True):
    label: str
    manager: str
    depository: str
    difference: str


class TestRow(Struct, frozen=True):
    label: str
    deviation: str
    share: str
    limit: str
    breached: bool

    @property
    def outcome(self) -> str:
        return _("reached") if self.breached else _("not reached")


class ItemRow(Struct, frozen=True, kw_only=True):
    number: int
    id: str
    name: str
    kind: str
    manager: str
    depository: str
    manager_rows: str
    depository_rows: str
    nav_effect: str
    share: str
    breached: bool
    causes: str
    # What the rules say; blank where they were not asked.
    supported: str
    undecided: bool
    workings: list[str]


class GroupRow(Struct, frozen=True):
    """Each side's lines as a name and a value."""

    manager: list[tuple[str, str]]
    depository: list[tuple[str, str]]
    difference: str
    reason: str

    @property
    def name(self) -> str:
        return min(self.depository, self.manager, key=len)[0][0]


class Section(Struct, frozen=True, kw_only=True):
    """One of the four checks."""

    title: str
    extent: str
    outcome: str
    fields: str
    items: tuple[tuple[ItemRow, tuple[Contrast, ...]], ...]


class Report(Struct, frozen=True, kw_only=True):
    # With its proposals taken as agreed.
    result: Result
    title: str
    sides: tuple[str, str]
    headline: str
    grounds: tuple[str, ...]
    basis: str
    figures: tuple[FigureRow, ...]
    tests: tuple[TestRow, ...]
    deadlines: tuple[tuple[str, str], ...]
    deadline_notes: tuple[str, ...]
    waterfall: Waterfall
    items: tuple[ItemRow, ...]
    sections: tuple[Section, ...]
    findings: tuple[str, ...]
    notes: tuple[str, ...]
    shared_warning: str
    shared_errors: tuple[str, ...]
    advice_basis: str
    contests: dict[Side, str]
    movement: str
    movement_remarks: tuple[str, ...]
    as_agreed_note: str
    proposals: tuple[GroupRow, ...]
    # The agreed groups of more than two lines.
    totals: tuple[GroupRow, ...]
    accepted: tuple[GroupRow, ...]
    # The parties' own groups that take in a breach, as sentences.
    covering: tuple[str, ...]
    cancelling: tuple[str, ...]

    @property
    def omitted_accepted(self) -> int:
        return len(self.result.accepted) - len(self.accepted)

    @property
    def omitted_proposals(self) -> int:
        return len(self.result.proposals) - len(self.proposals)

    @property
    def total_count(self) -> int:
        return sum(group.is_total for group in self.result.groups)

    @property
    def omitted_items(self) -> int:
        return len(self.result.items) - len(self.items)

    @property
    def omitted_findings(self) -> int:
        return len(self.result.findings) - len(self.findings)

    @property
    def omitted_notes(self) -> int:
        return len(self.result.suggestions) + len(self.result.warnings) - len(self.notes)


def report_of(
    result: Result, most_items: int = PRINTED_ITEMS, most_notes: int = PRINTED_NOTES
) -> Report:
    grounds, result = verdicts.grounds(result), result.as_agreed
    totals = [group for group in result.groups if group.is_total]
    shown = [
        (item, _item_row(n, item, result)) for n, item in enumerate(result.items[:most_items], 1)
    ]
    # These are printed with the verdict, and not among the remarks.
    cancelling = [n for n in result.warnings if n.code == DIFFERENCES_CANCEL][:_CANCELLING]
    others = (notice for notice in result.warnings if notice not in cancelling)
    if result.verdict is Verdict.MATCH:
        others = (notice for notice in result.warnings if notice.code != IDENTICAL_FILES)
    result = replace(result, warnings=tuple(others))
    notes = [
        *map(notice_text, result.warnings[:most_notes]),
        *map(suggestion_text, result.suggestions[:most_notes]),
    ]
    advised, moved = result.advice, result.movement
    return Report(
        result=result,
        title=_(DOCUMENTS[kind_of_act(result)]),
        sides=verdicts.side_names(result),
        headline=verdicts.headline(result),
        grounds=tuple(grounds),
        basis=verdicts.basis(result),
        figures=_figures(result),
        tests=_tests(result),
        deadlines=tuple(verdicts.deadline_rows(result)),
        deadline_notes=tuple(verdicts.deadline_notes(result)),
        waterfall=waterfall_of(result.bridge),
        items=tuple(row for _item, row in shown),
        sections=tuple(_section(check, result, shown) for check in Check),
        findings=tuple(map(finding_text, result.findings[:most_items])),
        notes=tuple(notes[:most_notes]),
        shared_warning=advice.shared_warning(result),
        shared_errors=tuple(
            map(advice.shared_error_text, advised.shared_errors[:most_notes] if advised else ())
        ),
        advice_basis=f"{advice.extent_of(advised)} {advice.data_used(advised.market)}"
        if advised
        else "",
        contests=advice.contest_texts(advised),
        movement=movement_text(moved) if moved else "",
        movement_remarks=_movement_remarks(moved.remarks if moved else ()),
        as_agreed_note=pairing.as_agreed_note(result),
        proposals=tuple(map(group_row, result.proposals[:most_items])),
        totals=tuple(map(group_row, totals[:most_items])),
        accepted=tuple(map(group_row, result.accepted[:most_items])),
        covering=tuple(pairing.covered_text(group) for group in result.groups if group.covers),
        cancelling=tuple(map(notice_text, cancelling)),
    )


def kind_of_act(result: Result, breaching_version: int | None = None) -> str:
    """No act says that there is a discrepancy while only the pairing is open."""
    if result.verdict is Verdict.MATCH:
        return "protocol"
    is_open = result.is_only_pairing_open and breaching_version is None
    return "pairing_notice" if is_open else "discrepancy_act"


def _movement_remarks(remarks: Sequence[Remark]) -> tuple[str, ...]:
    shown = tuple(map(remark_text, remarks[:_REMARKS]))
    more = _("More remarks: {count}.", count=len(remarks) - len(shown))
    return (*shown, more) if remarks[_REMARKS:] else shown


def group_row(group: LineGroup) -> GroupRow:
    def named(lines: Sequence[GroupLine]) -> list[tuple[str, str]]:
        shown, rest = lines[:_GROUP_LINES], lines[_GROUP_LINES:]
        found = [(_shortened(pairing.member_name(x)), money(group.share_of(x))) for x in shown]
        others = _("Other lines: {count}", count=len(rest)), money(total(map(group.share_of, rest)))
        return [*found, others] if rest else found

    difference = money(group.difference, signed=True)
    reason = pairing.reason_of(group)
    return GroupRow(named(group.manager), named(group.depository), difference, reason)


def within_recalculation(report: Report) -> Report:
    """For a date that is to be recalculated although its own test is passed."""
    if report.result.verdict in (Verdict.RECALCULATION, Verdict.UNDECIDED):
        return report
    ground = _(verdicts.WITHIN_RECALCULATION)
    if report.result.threshold.basis != AGREED:
        return replace(report, grounds=(ground,))
    return replace(report, headline=_("The date's own test is passed"), grounds=(ground,))


def with_earlier_breach(report: Report, version: int | None) -> Report:
    """The latest statements are below the threshold, but the version that was used is not."""
    if version is None:
        return report
    result = report.result
    owed = replace(
        result,
        deadlines=deadlines_for(Verdict.RECALCULATION, result.deadlines.detected_on, result.rules),
    )
    ground = _(
        "The manager's version {version} still reaches the threshold against the depository's "
        "figures. The final "
        "test is on that version, so the recalculation and the notification remain due.",
        version=version,
    )
    return replace(
        report,
        title=_(DOCUMENTS[kind_of_act(result, version)]),
        grounds=(ground,),
        deadlines=tuple(verdicts.deadline_rows(owed)),
        deadline_notes=tuple(verdicts.deadline_notes(owed)),
    )


def _figures(result: Result) -> tuple[FigureRow, ...]:
    nav, units, unit_value = result.nav, result.units, result.unit_value
    places = result.rules.precision.unit_value
    return (
        FigureRow(
            f"{field_name('nav')}, {result.currency}",
            *pair(nav.manager, nav.depository, keep=2),
            money(nav.difference, signed=True),
        ),
        FigureRow(
            field_name("units"),
            number(units.manager),
            number(units.depository),
            number(units.difference, signed=True),
        ),
        FigureRow(
            f"{field_name('unit_value')}, {result.currency}",
            *pair(unit_value.manager, unit_value.depository, keep=places),
            number(unit_value.difference, signed=True),
        ),
    )


def _tests(result: Result) -> tuple[TestRow, ...]:
    test = result.threshold

    def row(label: str, deviation: Decimal, breached: bool) -> TestRow:
        share = share_of(deviation, test.correct_nav, test.percent)
        return TestRow(label, money(deviation), share, money(test.limit), breached)

    return (
        row(_("NAV deviation"), test.nav_deviation, test.nav_breached),
        row(_("Largest item deviation"), test.largest_item_deviation, bool(test.items_breached)),
    )


def _item_row(position: int, item: Discrepancy, result: Result) -> ItemRow:
    return ItemRow(
        number=position,
        id=_shortened(item.id),
        name=_shortened(item.name) if item.name and item.name != item.id else "",
        kind=_(KINDS[item.kind]),
        manager=value_of(item.manager, Side.MANAGER),
        depository=value_of(item.depository, Side.DEPOSITORY),
        manager_rows=_rows(item.manager),
        depository_rows=_rows(item.depository),
        nav_effect=money(item.nav_effect, signed=True),
        share=share_of(item.difference, result.threshold.correct_nav, result.threshold.percent),
        breached=item.breached,
        causes=", ".join(in_sentence(_(CAUSES[cause])) for cause in item.causes),
        supported=_(advice.SUPPORTED[item.supported_side]) if item.supported_side else "",
        undecided=item.supported_side is Supported.UNKNOWN,
        workings=advice.workings_of(item),
    )


def _section(check: Check, result: Result, shown: list[tuple[Discrepancy, ItemRow]]) -> Section:
    coverage = result.checks[check]
    contrasted = (
        (
            row,
            tuple(
                c for cause in item.causes if cause.check is check for c in contrasts(item, cause)
            ),
        )
        for item, row in shown
    )
    return Section(
        title=_(CHECKS[check]),
        extent=verdicts.coverage_extent(coverage),
        outcome=verdicts.coverage_outcome(check, coverage),
        fields=verdicts.coverage_fields(coverage),
        items=tuple(entry for entry in contrasted if entry[1]),
    )


def _rows(line: Line | None) -> str:
    return _("row {number}", number=rows(line.places)) if line and line.places else ""


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + "…"
