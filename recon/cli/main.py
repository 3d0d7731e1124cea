"""The `recon` command. Exit status is like diff's: 0 nothing found, 1 findings, 2 trouble."""

import gc
import os
import sys
import traceback
from typing import Annotated

import typer

from recon import __version__
from recon.cli import check, compare, health, market, read, recalc, service, signature, submit
from recon.cli.admin import importing, safekeeping
from recon.cli.admin import setup as admin
from recon.cli.output import TROUBLE, report_problems
from recon.core.rules.calendar import OldCalendarError
from recon.i18n import _
from recon.problems import BadInputError, UnavailableError
from recon.service.common.refusals import RefusedError

app = typer.Typer(
    help=_("Reconciles a fund's NAV between its management company and its depository."),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(help=_("Compare two statements, and issue the act."))(compare.compare)
app.command(help=_("Check one statement against the rulebook and market data."))(check.check)
app.command(help=_("Follow an error through a period, and work out compensation."))(recalc.recalc)
app.command(help=_("Show a statement as it was understood."))(read.read)
app.command(help=_("Write a blank statement as a workbook."))(read.template)
app.command(help=_("Check a GOST signature: 0 valid, 1 not valid, 2 could not be checked."))(
    signature.verify_signature
)
app.command(help=_("Send statements to a running service, as the holder of RECON_TOKEN."))(
    submit.submit
)
app.command(help=_("Run the HTTP service."))(service.serve)
app.command(help=_("Start the service with invented funds, to look around."))(service.demo)
app.command(help=_("Run a Celery worker for comparisons and documents."))(service.worker)
app.command(help=_("Run the schedule of periodic jobs."))(service.schedule)
app.command(help=_("Check that a running process is well."))(health.health)
app.add_typer(market.app, name="market")
admin.app.command(help=_("Add and update funds from a table: all of them, or none."))(
    importing.import_funds
)
admin.app.command(help=_("Write the whole database to one file, while the service runs."))(
    safekeeping.backup
)
admin.app.command(help=_("Fill an empty database from a backup, and verify it."))(
    safekeeping.restore
)
admin.app.command(help=_("Check the audit log, and every stored file and document."))(
    safekeeping.verify
)
app.add_typer(admin.app, name="admin")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help=_("Print the version."))
    ] = False,
) -> None:
    pass


def main() -> None:
    # Statements are many objects without cycles, which the collector scans in vain.
    gc.set_threshold(500_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="recon")
    except BadInputError as error:
        report_problems(error, as_json="--json" in sys.argv)
        sys.exit(TROUBLE)
    except (UnavailableError, RefusedError) as error:
        typer.echo(error, err=True)
        sys.exit(TROUBLE)
    except OldCalendarError as error:
        message = _(
            "The installed `holidays` package lacks the days off of {year}, so deadlines would be "
            "wrong. Upgrade it.",
            year=error.year,
        )
        typer.echo(message, err=True)
        sys.exit(TROUBLE)
    except Exception as error:  # noqa: BLE001 - Python's own status for a crash, 1, means "findings"
        if os.environ.get("RECON_DEBUG"):
            traceback.print_exc()
        message = _(
            "Internal error ({name}). Run with RECON_DEBUG=1 for details.",
            name=type(error).__name__,
        )
        typer.echo(message, err=True)
        sys.exit(TROUBLE)
