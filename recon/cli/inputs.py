"""The options that several commands take."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from recon.i18n import _
from recon.intake.statements.fund_and_date import read_option
from recon.problems import BadInputError, Problem, refusal

Fund = Annotated[
    str | None,
    typer.Option(
        metavar="CODE",
        help=_("The fund, where the file names none or several: its name or its rules' number."),
    ),
]
Date = Annotated[
    str | None,
    typer.Option(
        "--date", metavar="DATE", help=_("The NAV date, where the file gives none or several.")
    ),
]
Currency = Annotated[
    str | None,
    typer.Option(metavar="CODE", help=_("The fund's currency, where the file does not give it.")),
]
Rules = Annotated[
    str, typer.Option(metavar="PRESET|FILE", help=_("A preset's name, or the fund's TOML file."))
]
MappingFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help=_("A TOML mapping of the file's layout."))
]
NotificationFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.pdf|.docx", help=_("Write the draft notification to the Bank of Russia.")
    ),
]
DetailsFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help=_("A TOML file with the parties' details, causes and measures.")
    ),
]
WitnessFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help=_("A custody or bank statement. May be repeated.")),
]
MarketFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help=_("Market data: a file or a folder. May be repeated.")),
]
DetectedOn = Annotated[
    str | None,
    typer.Option(metavar="DATE", help=_("When the discrepancy was found; today by default.")),
]
ActFile = Annotated[Path | None, typer.Option(metavar="FILE.pdf", help=_("Write the act."))]
ActNumber = Annotated[str | None, typer.Option(metavar="TEXT", help=_("The act's number."))]
AsJson = Annotated[bool, typer.Option("--json", help=_("Print one JSON document."))]


def detection_date(text: str | None, nav_date: dt.date) -> dt.date | None:
    detected: dt.date | None = read_option("date", text, "--detected-on")
    if detected and detected < nav_date:
        expected = _("a date not before the NAV date, {date}", date=nav_date)
        raise BadInputError(
            [Problem(code="date", column="--detected-on", found=text, expected=expected)]
        )
    return detected


def require_letter_format(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".pdf", ".docx"):
        raise refusal("format", _("a file name that ends in .pdf or .docx"), str(path))
