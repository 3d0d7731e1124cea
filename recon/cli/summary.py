"""A result on one screen."""

from pathlib import Path

from rich.table import Table

from recon.cli.output import console, table
from recon.cli.pairs import print_proposals
from recon.core.results.comparison import Result, Verdict
from recon.documents.report import Report, report_of
from recon.i18n import _
from recon.rules.rulebook import title_of
from recon.wording.figures import day, percent

_ITEMS = 4
_NOTES = 3
_PROPOSALS, _FEW_PROPOSALS = 15, 3
_STYLES = {
    Verdict.MATCH: "bold green",
    Verdict.BELOW_THRESHOLD: "bold yellow",
    Verdict.RECALCULATION: "bold red",
    Verdict.UNDECIDED: "bold yellow",
}


def print_summary(result: Result, written: list[Path]) -> None:
    report, screen = report_of(result, _ITEMS, _NOTES), console()
    screen.print(f"{result.fund} · {day(result.date)} · {title_of(result.rules.name)}", style="dim")
    screen.print(report.headline, style=_STYLES[result.verdict])
    screen.print(*report.grounds, end="\n\n")
    if report.shared_warning:
        screen.print(report.shared_warning, style="yellow")
        screen.print(*report.shared_errors, sep="\n", end="\n\n")

    print_proposals(screen, result.proposals, _FEW_PROPOSALS if report.items else _PROPOSALS)
    for block in _tables(report):
        screen.print(block)
        screen.line()

    extents = (f"{section.title.lower()} — {section.extent}" for section in report.sections)
    lines = [*report.cancelling, *report.covering, *report.findings, *report.notes]
    if omitted := report.omitted_findings + report.omitted_notes:
        lines.append(_("More remarks, listed by --json and --xlsx: {count}", count=omitted))
    lines.append(f"{_('Items compared')}: {'; '.join(extents)}.")
    if report.totals:
        lines.append(_("Items compared only as a total: {count}.", count=report.total_count))
    if result.accepted:
        lines.append(_("New groups accepted as exact: {count}.", count=len(result.accepted)))
    lines += filter(None, (report.movement, *report.movement_remarks))
    lines += [f"{label}: {date}" for label, date in report.deadlines]
    lines += report.deadline_notes
    lines += [_("Written: {path}", path=path) for path in written]
    for line in lines:
        screen.print(line)


def _tables(report: Report) -> list[Table]:
    result = report.result
    figures = table("", *report.sides, _("Difference"), figures=range(1, 4))
    for row in report.figures:
        figures.add_row(row.label, row.manager, row.depository, row.difference)
    blocks = [figures]
    if result.items or result.findings:
        limit = _("Limit, {threshold} of NAV", threshold=percent(result.threshold.percent))
        tests = table(
            "", _("Deviation"), _("Share of NAV"), limit, _("Threshold"), figures=range(1, 4)
        )
        for test in report.tests:
            tests.add_row(test.label, test.deviation, test.share, test.limit, test.outcome)
        blocks.append(tests)
    if report.waterfall.bars:
        bridge = table(_("Cause"), _("Effect on NAV"), figures=range(1, 2))
        for bar in report.waterfall.bars:
            bridge.add_row(bar.label, bar.amount)
        blocks.append(bridge)
    if report.items:
        title = _(
            "Largest items ({shown} of {total})", shown=len(report.items), total=len(result.items)
        )
        items = table(title, _("Effect on NAV"), _("Causes"), figures=range(1, 2))
        for item in report.items:
            name = f"{item.id} {item.name}".strip()
            causes = item.causes if item.undecided else f"{item.causes}\n{item.supported}".strip()
            items.add_row(name, item.nav_effect, causes, style="bold" if item.breached else None)
        blocks.append(items)
    return blocks
