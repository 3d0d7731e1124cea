"""`recon compare`: two files to a verdict and an act, with no server or database."""

import datetime as dt
import hashlib
from pathlib import Path
from typing import Annotated

import typer

from recon.cli import inputs
from recon.cli.output import FINDINGS, print_json, write_file
from recon.cli.summary import print_summary
from recon.core import compare as core
from recon.core.calendar import moscow_date
from recon.core.result import Result, Verdict
from recon.core.statement import Statement
from recon.documents.report import Particulars
from recon.i18n import _
from recon.intake.header import given_from, read_option
from recon.intake.reader import read_statement, require_comparable
from recon.problems import BadInputError, Problem
from recon.rules.rulebook import DEFAULT

_Name = Annotated[str | None, typer.Option(metavar="TEXT", help=_("The name to print in the act."))]


def compare(
    manager: Annotated[Path, typer.Argument(help=_("The management company's statement."))],
    depository: Annotated[Path, typer.Argument(help=_("The depository's statement."))],
    *,
    rules: inputs.Rules = DEFAULT,
    fund: inputs.Fund = None,
    date: inputs.Date = None,
    currency: inputs.Currency = None,
    detected_on: Annotated[
        str | None,
        typer.Option(metavar="DATE", help=_("When the discrepancy was found; today by default.")),
    ] = None,
    mapping: inputs.MappingFile = None,
    manager_mapping: inputs.MappingFile = None,
    depository_mapping: inputs.MappingFile = None,
    as_json: inputs.AsJson = False,
    act: Annotated[Path | None, typer.Option(metavar="FILE.pdf", help=_("Write the act."))] = None,
    xlsx: Annotated[
        Path | None, typer.Option(metavar="FILE", help=_("Write every finding as a workbook."))
    ] = None,
    act_number: Annotated[
        str | None, typer.Option(metavar="TEXT", help=_("The act's number."))
    ] = None,
    fund_name: _Name = None,
    manager_name: _Name = None,
    depository_name: _Name = None,
) -> None:
    today = moscow_date(dt.datetime.now(dt.UTC))
    _protect_inputs([manager, depository], [path for path in (act, xlsx) if path])

    def statement(path: Path, own_mapping: Path | None) -> Statement:
        # Two files of one name are told apart by their folders.
        name = str(path) if manager.name == depository.name else path.name
        given, layout = (
            given_from(fund, date, currency),
            inputs.load_mapping(own_mapping or mapping),
        )
        return read_statement(inputs.read_file(path), name, given, layout).statement

    ours, theirs, procedure, detected = inputs.all_or_problems(
        lambda: statement(manager, manager_mapping),
        lambda: statement(depository, depository_mapping),
        lambda: inputs.load_rules(rules),
        lambda: read_option("date", detected_on, "--detected-on"),
    )
    require_comparable(ours, theirs)
    if detected and detected < theirs.date:
        expected = _("a date not before the NAV date, {date}", date=theirs.date)
        raise BadInputError(
            [Problem(code="date", column="--detected-on", found=detected_on, expected=expected)]
        )
    result = core.compare(ours, theirs, procedure, detected or today)
    particulars = Particulars(
        number=act_number or _number_of(result),
        issued_on=today,
        fund_name=fund_name,
        manager=manager_name,
        depository=depository_name,
    )
    _write_documents(result, particulars, act, xlsx)
    if as_json:
        print_json(result)
    else:
        print_summary(result, [path for path in (act, xlsx) if path])
    raise typer.Exit(0 if result.verdict is Verdict.MATCH else FINDINGS)


def _protect_inputs(read: list[Path], written: list[Path]) -> None:
    taken = {path.resolve() for path in read}
    for path in written:
        if path.resolve() in taken:
            expected = _("a file of its own: this one would be overwritten")
            raise BadInputError([Problem(code="unwritable", file=str(path), expected=expected)])
        taken.add(path.resolve())


def _number_of(result: Result) -> str:
    """Without a register to count in, the same two files always give the same number."""
    both = hashlib.sha256((result.files.manager.sha256 + result.files.depository.sha256).encode())
    return f"{result.date:%Y%m%d}-{both.hexdigest()[:6].upper()}"


def _write_documents(
    result: Result, particulars: Particulars, act: Path | None, xlsx: Path | None
) -> None:
    if act:
        from recon.documents.act import act_pdf

        write_file(act, act_pdf(result, particulars))
    if xlsx:
        from recon.documents.findings_xlsx import findings_xlsx

        write_file(xlsx, findings_xlsx(result, particulars.issued_on))
