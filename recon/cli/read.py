"""`recon read`: a statement as it was understood; `recon template`: a blank one."""

from pathlib import Path
from typing import Annotated

import typer

from recon import loading
from recon.cli import inputs
from recon.cli.output import console, print_json, table, write_new_file
from recon.core.comparison.totals import own_findings, totals_of
from recon.i18n import _
from recon.intake.reader import read_statement
from recon.intake.statements.assemble import Reading
from recon.intake.statements.fund_and_date import given_from
from recon.rules.rulebook import DEFAULT, preset
from recon.wording.figures import day, money, number
from recon.wording.names import KINDS, field_name, rows
from recon.wording.notices import finding_text, notice_text, proof_text
from recon.wording.sides import value_of

_LINES_SHOWN = 30


def read(
    file: Annotated[Path, typer.Argument(help=_("A statement."))],
    *,
    mapping: inputs.MappingFile = None,
    fund: inputs.Fund = None,
    date: inputs.Date = None,
    currency: inputs.Currency = None,
    as_json: inputs.AsJson = False,
    write_mapping: Annotated[
        Path | None, typer.Option(metavar="FILE", help=_("Write a mapping to start from."))
    ] = None,
) -> None:
    given, layout = given_from(fund, date, currency), loading.load_mapping(mapping)
    content = loading.read_file(file)
    if write_mapping:
        from recon.intake.survey import starting_mapping

        write_new_file(write_mapping, starting_mapping(content, layout).encode())
    reading = read_statement(content, file.name, given, layout)
    if as_json:
        print_json(reading.as_json())
    else:
        _print_layout(reading)
        _print_statement(reading)


def template(file: Annotated[Path, typer.Argument(metavar="FILE.xlsx")]) -> None:
    from recon.documents.template_xlsx import template_xlsx

    write_new_file(file, template_xlsx())


def _print_layout(reading: Reading) -> None:
    layout, screen = reading.layout, console()
    separator = layout.separator and _("separator {mark}", mark=repr(layout.separator))
    decimal = layout.decimal_mark and _("decimal mark {mark}", mark=repr(layout.decimal_mark))
    facts = (reading.statement.file.name, layout.format, layout.encoding, separator, decimal)
    screen.print(" · ".join(filter(None, facts)), style="dim")
    # A form's columns are the regulator's, and no mapping changes them.
    for found in () if any(line.form_part for line in reading.statement.lines) else layout.tables:
        title = _("Columns of the sheet “{name}”", name=found.sheet) if found.sheet else _("Column")
        columns = table(title, _("Read as"))
        for heading, field in found.columns.items():
            meaning = (
                f"{field_name(field)} ({field})" if field else _("not a field; kept with the line")
            )
            columns.add_row(heading, meaning)
        screen.line()
        screen.print(columns)


def _print_statement(reading: Reading) -> None:
    statement, screen = reading.statement, console()
    headings = field_name("kind"), _("Item"), *map(field_name, ("quantity", "price", "value"))
    lines = table(_("Row in the file"), *headings, figures=range(3, 6))
    for line in statement.lines[:_LINES_SHOWN]:
        figures = number(line.quantity), number(line.price), value_of(line)
        label = " ".join(dict.fromkeys(filter(None, (line.label, line.name))))
        kind = _(KINDS[line.kind]) + (f" ({_('guessed')})" if line.kind_guessed else "")
        lines.add_row(rows(line.places), kind, label, *figures)
    screen.line()
    screen.print(lines)
    if len(statement.lines) > _LINES_SHOWN:
        screen.print(
            _("Lines in all: {count}. --json lists every one.", count=len(statement.lines))
        )

    totals = totals_of(statement, preset(DEFAULT).precision.unit_value)
    header = table(
        f"{statement.fund} · {day(statement.date)} · {statement.currency}",
        _("Stated"),
        _("Computed"),
        figures=range(1, 3),
    )
    for field, computed in (
        ("total_assets", totals.balance.assets),
        ("total_liabilities", totals.balance.liabilities),
        ("nav", totals.balance.net),
        ("unit_value", totals.computed_unit_value),
    ):
        header.add_row(field_name(field), money(getattr(statement, field)), money(computed))
    header.add_row(field_name("units"), number(statement.units), "")
    screen.line()
    screen.print(header)
    screen.print(proof_text(reading.proved), style="green" if reading.proved else "yellow")
    for text in (*map(finding_text, own_findings(totals)), *map(notice_text, statement.warnings)):
        screen.print(text, style="yellow")
