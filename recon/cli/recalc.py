"""`recon recalc`: an error followed through a period, with no server or database."""

import datetime as dt
import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from msgspec.structs import replace

from recon import loading
from recon.cli import inputs
from recon.cli import pairs as grouping
from recon.cli.output import (
    FINDINGS,
    console,
    print_json,
    progress_bar,
    protect_inputs,
    table,
    write_file,
    write_letter,
)
from recon.core.rules.calendar import moscow_date
from recon.core.serial import to_json
from recon.documents.dossier import Enclosure, Particulars
from recon.i18n import _
from recon.intake.statements.fund_and_date import given_from
from recon.problems import all_or_problems, refusal
from recon.rules.rulebook import DEFAULT, title_of

if TYPE_CHECKING:
    from recon.core.results.recalculation import Recalculation

_DATES_SHOWN = 15
_ITEMS_SHOWN = 5


def recalc(
    *,
    used: Annotated[
        Path,
        typer.Option(metavar="DIR", help=_("The statements as they were used, one for each date.")),
    ],
    correct: Annotated[
        Path | None, typer.Option(metavar="DIR", help=_("The corrected statements."))
    ] = None,
    errors: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help=_("A table of errors to derive the corrected statements from.")
        ),
    ] = None,
    operations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=_("The register's issues, redemptions and exchanges.")),
    ] = None,
    rules: inputs.Rules = DEFAULT,
    fund: inputs.Fund = None,
    currency: inputs.Currency = None,
    detected_on: inputs.DetectedOn = None,
    mapping: inputs.MappingFile = None,
    pairs: grouping.PairsFile = None,
    write_pairs: grouping.PairsToWrite = None,
    as_json: inputs.AsJson = False,
    act: inputs.ActFile = None,
    xlsx: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=_("Write the compensation schedule as a workbook.")),
    ] = None,
    notification: inputs.NotificationFile = None,
    details: inputs.DetailsFile = None,
    act_number: inputs.ActNumber = None,
) -> None:
    from recon.cli.series import read_series, require_same_dates
    from recon.intake.lists.operations import read_operations
    from recon.intake.lists.stated_errors import read_errors
    from recon.recalc.following import Inquiry, recalculate

    if not (correct or errors):
        raise refusal("usage", _("--correct DIR or --errors FILE"))
    today, written = (
        moscow_date(dt.datetime.now(dt.UTC)),
        [path for path in (act, xlsx, notification, write_pairs) if path],
    )
    folders = [used, correct] if correct else [used]
    files = [file for folder in folders for file in loading.files_in(folder)]
    protect_inputs([*files, *filter(None, (errors, operations))], written)
    inputs.require_letter_format(notification)
    given, layout = given_from(fund, None, currency), loading.load_mapping(mapping)
    with progress_bar(_("Recalculating"), len(files) + len(loading.files_in(used))) as advance:
        procedure, agreements, dossier, stated, register, ours, theirs = all_or_problems(
            lambda: loading.load_rules(rules),
            lambda: loading.load_pairs(pairs),
            lambda: loading.load_details(details),
            lambda: read_errors(loading.read_file(errors), errors.name) if errors else (),
            lambda: (
                read_operations(loading.read_file(operations), operations.name)
                if operations
                else None
            ),
            lambda: read_series(used, given, layout, advance),
            lambda: read_series(correct, given, layout, advance) if correct else None,
        )
        if correct:
            require_same_dates({used: ours, correct: theirs})
        procedure = grouping.with_agreements(procedure, agreements, ours, theirs or ours)
        detected = inputs.detection_date(detected_on, ours[0].date) or today
        inquiry = Inquiry(
            rules=procedure,
            detected_on=detected,
            booked_on=today,
            errors=stated,
            register=register,
            is_paired=not correct,
        )
        found = recalculate(ours, theirs or ours, inquiry, advance)
    if notification and not found.required:
        typer.echo(
            _("The test awaits the pairing, so no notification was drafted.")
            if found.undecided
            else _("The threshold is not reached, so no notification was drafted."),
            err=True,
        )
        written.remove(notification)
    if write_pairs:
        grouping.write_pairs(write_pairs, agreements, found.proposals, found.alone)
    if act or xlsx or notification:
        about = Particulars(act_number or _number_of(found), today, dossier)
        _write_documents(found, about, act, xlsx, notification if found.required else None)
    if as_json:
        print_json(found)
    else:
        _print(found, written)
    raise typer.Exit(FINDINGS if found.missing_dates or found.deviating or found.undecided else 0)


def _number_of(found: "Recalculation") -> str:
    digest = hashlib.sha256(to_json((found.dates, found.operations_file))).hexdigest()
    return f"{found.followed.last:%Y%m%d}-{digest[:6].upper()}"


def _write_documents(
    found: "Recalculation",
    about: Particulars,
    act: Path | None,
    xlsx: Path | None,
    letter: Path | None,
) -> None:
    from recon.documents.period import period_act_pdf, period_draft
    from recon.documents.schedule_xlsx import schedule_xlsx

    schedule = schedule_xlsx(found) if act or xlsx else b""
    if xlsx:
        write_file(xlsx, schedule)
    if act:
        write_file(act, period_act_pdf(found, about, schedule))
    if letter:
        enclosures = (Enclosure("deviation_act", about.number, about.issued_on),) * bool(act)
        write_letter(
            letter,
            period_draft(
                found, replace(about, dossier=replace(about.dossier, enclosures=enclosures))
            ),
        )


def _print(found: "Recalculation", written: list[Path]) -> None:
    from recon.wording import periods

    screen, deviating = console(), found.deviating
    screen.print(
        f"{found.fund} · {periods.span(found.followed)} · {title_of(found.rules.name)}", style="dim"
    )
    screen.print(periods.headline(found), style="bold red" if found.required else "bold")
    screen.print(*periods.grounds(found), end="\n\n")
    for shown in (
        periods.dates_table(found, deviating[:_DATES_SHOWN]),
        *periods.consequences(found, _ITEMS_SHOWN),
    ):
        grid = table(*shown.headings, figures=range(shown.figures, len(shown.headings)))
        for index, row in enumerate(shown.rows):
            grid.add_row(*row, style="bold" if index in shown.marked else None)
        if shown.rows:
            screen.print(shown.title, style="bold")
            screen.print(grid)
            screen.print(shown.note, style="dim", end="\n\n" if shown.note else "\n")
    grouping.print_proposals(screen, found.proposals, _ITEMS_SHOWN)
    lines = periods.remarks(found)
    if more := len(deviating[_DATES_SHOWN:]):
        lines.append(
            _("More dates with a deviation, listed by --json and --xlsx: {count}", count=more)
        )
    lines += [f"{label}: {date}" for label, date in periods.deadlines(found)]
    for line in (*lines, *(_("Written: {path}", path=path) for path in written)):
        screen.print(line)
