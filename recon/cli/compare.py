"""`recon compare`: two files to a verdict and an act, with no server or database."""

from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from recon import library, loading
from recon.cli import inputs
from recon.cli import pairs as grouping
from recon.cli.output import FINDINGS, print_json, protect_inputs, write_file, write_letter
from recon.core.comparison import compare as core
from recon.core.comparison.dispute import AGREED, final_test
from recon.core.comparison.movement import movement_of
from recon.core.results.comparison import Result, Verdict
from recon.documents.dossier import Enclosure, Particulars, Wording
from recon.i18n import _
from recon.intake.reader import StatementFile, read_pair
from recon.intake.statements.fund_and_date import given_from, read_option
from recon.problems import all_or_problems
from recon.rules.rulebook import DEFAULT
from recon.service.common.refusals import RefusedError
from recon.wording.pairing import with_reasons

_Name = Annotated[str | None, typer.Option(metavar="TEXT", help=_("The name to print in the act."))]


def compare(
    manager: Annotated[Path, typer.Argument(help=_("The management company's statement."))],
    depository: Annotated[Path, typer.Argument(help=_("The depository's statement."))],
    *,
    rules: inputs.Rules = DEFAULT,
    market: inputs.MarketFiles = None,
    witness: inputs.WitnessFiles = None,
    accepted: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help=_("Market data that both parties accept: it prevails where files differ."),
        ),
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="FILE", help=_("The last agreed statement."))
    ] = None,
    previous_date: Annotated[
        str | None, typer.Option(metavar="DATE", help=_("Its date, if the file does not say."))
    ] = None,
    previous_mapping: inputs.MappingFile = None,
    fund: inputs.Fund = None,
    date: inputs.Date = None,
    currency: inputs.Currency = None,
    detected_on: inputs.DetectedOn = None,
    mapping: inputs.MappingFile = None,
    manager_mapping: inputs.MappingFile = None,
    depository_mapping: inputs.MappingFile = None,
    pairs: grouping.PairsFile = None,
    write_pairs: grouping.PairsToWrite = None,
    as_json: inputs.AsJson = False,
    act: inputs.ActFile = None,
    xlsx: Annotated[
        Path | None, typer.Option(metavar="FILE", help=_("Write every finding as a workbook."))
    ] = None,
    notification: inputs.NotificationFile = None,
    wording: Annotated[
        Wording | None,
        typer.Option(help=_("The notification's wording; by the verdict by default.")),
    ] = None,
    final: Annotated[
        bool, typer.Option("--final", help=_("The second file holds the agreed figures."))
    ] = False,
    bare_names: Annotated[
        bool,
        typer.Option("--bare-names", help=_("Leave out the folders of two files of one name.")),
    ] = False,
    details: inputs.DetailsFile = None,
    act_number: inputs.ActNumber = None,
    fund_name: _Name = None,
    manager_name: _Name = None,
    depository_name: _Name = None,
) -> None:
    today = library.today()
    written = [path for path in (act, xlsx, notification, write_pairs) if path]
    protect_inputs(
        [
            manager,
            depository,
            *(market or ()),
            *(witness or ()),
            *(accepted or ()),
            previous or manager,
        ],
        written,
    )
    inputs.require_letter_format(notification)

    def opened(path: Path, own_mapping: Path | None) -> StatementFile:
        # Two files of one name are told apart by their folders.
        name = str(path) if manager.name == depository.name and not bare_names else path.name
        layout = loading.load_mapping(own_mapping or mapping)
        return StatementFile(loading.read_file(path), name, layout)

    (ours, theirs), procedure, dossier, given = all_or_problems(
        lambda: read_pair(
            lambda: opened(manager, manager_mapping),
            lambda: opened(depository, depository_mapping),
            given_from(fund, date, currency),
        ),
        lambda: loading.load_rules(rules),
        lambda: loading.load_details(details),
        lambda: loading.load_pairs(pairs),
    )
    market = [*(market or ()), *(accepted or ())]
    procedure = grouping.with_agreements(procedure, given, [ours], [theirs])
    detected = inputs.detection_date(detected_on, theirs.date)
    result = (final_test if final else core.compare)(ours, theirs, procedure, detected or today)
    result = with_reasons(result)
    if market or witness or (procedure.valuation.has_rules and not final):
        from recon.checking.advising import advise

        index = loading.load_market(market, witness, [theirs, ours])
        prevailing = {source.sha256 for source in loading.load_market(accepted).sources}
        result = advise(result, ours, theirs, index, prevailing)
    if previous:
        layout = previous_mapping or depository_mapping or mapping
        since = read_option("date", previous_date, "--previous-date")
        agreed = loading.load_previous(previous, theirs, layout, since)
        result = replace(result, movement=movement_of(agreed, ours, theirs, procedure))
    dossier = replace(
        dossier,
        fund_name=fund_name or dossier.fund_name,
        manager=replace(dossier.manager, name=manager_name or dossier.manager.name),
        depository=replace(dossier.depository, name=depository_name or dossier.depository.name),
        wording=wording,
    )
    about = Particulars(act_number or library.act_number_of(result), today, dossier)
    if notification and not _write_notification(result, about, notification, with_act=bool(act)):
        written.remove(notification)
    _write_documents(result, about, act, xlsx)
    if write_pairs:
        new = (*result.accepted, *result.proposals)
        grouping.write_pairs(write_pairs, given, new, [result.rest_left_alone])
    if as_json:
        print_json(result)
    else:
        from recon.cli.summary import print_summary

        print_summary(result, written)
    raise typer.Exit(0 if result.verdict is Verdict.MATCH else FINDINGS)


def _write_documents(
    result: Result, particulars: Particulars, act: Path | None, xlsx: Path | None
) -> None:
    if act:
        from recon.documents.act import act_pdf
        from recon.documents.closing import deviation_act_pdf

        is_deviation = _kind_of_act(result) == "deviation_act"
        pdf = (
            deviation_act_pdf(result, result, particulars)
            if is_deviation
            else act_pdf(result, particulars)
        )
        write_file(act, pdf)
    if xlsx:
        from recon.documents.findings_xlsx import findings_xlsx

        write_file(xlsx, findings_xlsx(result, particulars.issued_on))


def _kind_of_act(result: Result) -> str:
    from recon.documents.report import kind_of_act

    kind = kind_of_act(result)
    is_final = kind == "discrepancy_act" and result.threshold.basis == AGREED
    return "deviation_act" if is_final else kind


def _write_notification(result: Result, about: Particulars, path: Path, *, with_act: bool) -> bool:
    from recon.documents.notification import draft_of

    if result.verdict is Verdict.MATCH:
        typer.echo(_("The statements match, so no notification was drafted."), err=True)
        return False
    if result.is_only_pairing_open:
        typer.echo(_("The test awaits the pairing, so no notification was drafted."), err=True)
        return False
    if about.dossier.wording is Wording.DEVIATION and result.verdict is not Verdict.RECALCULATION:
        raise RefusedError(_("The threshold is not reached, so this wording would be untrue."))
    enclosures = (Enclosure(_kind_of_act(result), about.number, about.issued_on),) * with_act
    about = replace(about, dossier=replace(about.dossier, enclosures=enclosures))
    write_letter(path, draft_of(result, about))
    return True
