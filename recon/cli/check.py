"""`recon check`: one side's statement against the rulebook and official data."""

from pathlib import Path
from typing import Annotated

import typer

from recon import loading
from recon.cli import inputs
from recon.cli.output import FINDINGS, console, print_json
from recon.core.results.advice import Standing, StatementCheck
from recon.i18n import _
from recon.intake.reader import read_statement
from recon.intake.statements.fund_and_date import given_from
from recon.problems import all_or_problems
from recon.rules.rulebook import DEFAULT

_SHOWN = {Standing.CONTRADICTED: (30, "bold red"), Standing.UNVERIFIED: (10, "bold yellow")}


def check(
    file: Annotated[Path, typer.Argument(help=_("A statement."))],
    *,
    rules: inputs.Rules = DEFAULT,
    market: inputs.MarketFiles = None,
    witness: inputs.WitnessFiles = None,
    mapping: inputs.MappingFile = None,
    fund: inputs.Fund = None,
    date: inputs.Date = None,
    currency: inputs.Currency = None,
    as_json: inputs.AsJson = False,
) -> None:
    from recon.checking.advising import check_statement

    reading, procedure = all_or_problems(
        lambda: read_statement(
            loading.read_file(file),
            file.name,
            given_from(fund, date, currency),
            loading.load_mapping(mapping),
        ),
        lambda: loading.load_rules(rules),
    )
    index = loading.load_market(market, witness, [reading.statement])
    checked = check_statement(reading.statement, procedure, index)
    if as_json:
        print_json(checked)
    else:
        _print(checked)
    raise typer.Exit(FINDINGS if checked.counts[Standing.CONTRADICTED] else 0)


def _print(checked: StatementCheck) -> None:
    from recon.wording.advice import STANDINGS, counts_text, data_used, working_of
    from recon.wording.figures import day, money
    from recon.wording.names import whereabouts

    screen = console()
    screen.print(f"{checked.fund} · {day(checked.date)} · {checked.rules}", style="dim")
    screen.print(_("Lines {counts}.", counts=counts_text(checked.counts)), style="bold")
    for status, (most, style) in _SHOWN.items():
        lines = [line for line in checked.lines if line.status is status]
        for line in lines[:most]:
            title = f"{line.name or line.id}, {money(line.value)}"
            title += f" ({whereabouts(line.places)})" if line.places else ""
            screen.print(f"\n{_(STANDINGS[status])}: {title}", style=style)
            screen.print(working_of(line))
        if lines[most:]:
            screen.print(
                "\n" + _("More such lines, listed by --json: {count}", count=len(lines) - most)
            )
    screen.print("\n" + data_used(checked.market), style="dim")
