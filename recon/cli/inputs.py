"""The files and options that several commands take."""

import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, TypeVar

import typer
from msgspec.structs import asdict

from recon.core.procedure import Procedure
from recon.documents.dossier import Details, Dossier
from recon.i18n import _
from recon.intake import limits
from recon.intake.filings.instance import HEAD_BYTES, is_instance
from recon.intake.header import read_option
from recon.intake.mapping import Mapping, parse_mapping
from recon.problems import BadInputError, Problem, all_or_problems, refusal
from recon.rules.rulebook import from_toml, preset, preset_names
from recon.settings_file import convert, parse_toml

if TYPE_CHECKING:
    from recon.market.lookup import MarketIndex

Parsed = TypeVar("Parsed")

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


def read_file(path: Path) -> bytes:
    with reading(path) as file:
        is_large = path.stat().st_size > limits.FILE_BYTES and is_instance(file.read(HEAD_BYTES))
        if file.seekable():
            file.seek(0)
        # One byte over the limit is enough for the reader to refuse it.
        return file.read((limits.INSTANCE_BYTES if is_large else limits.FILE_BYTES) + 1)


@contextmanager
def reading(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        expected = _("a file that can be read ({reason})", reason=error.strerror)
        raise BadInputError(
            [Problem(code="unreadable", file=str(path), expected=expected)]
        ) from None


def parse_file(path: Path, parse: Callable[[bytes], Parsed]) -> Parsed:
    try:
        return parse(read_file(path))
    except BadInputError as error:
        raise error.in_file(str(path)) from None


def load_rules(name: str) -> Procedure:
    path = Path(name)
    if name in preset_names() or not (path.suffix or path.exists()):
        return preset(name)
    return parse_file(path, lambda content: from_toml(content, path.stem))


def load_mapping(path: Path | None) -> Mapping:
    return Mapping() if path is None else parse_file(path, parse_mapping)


def files_in(path: Path) -> list[Path]:
    """The file itself, or a folder's files without the hidden ones and Excel's locks."""
    if not path.is_dir():
        return [path]
    return sorted(
        found
        for found in path.iterdir()
        if found.is_file() and not found.name.startswith((".", "~$"))
    )


def load_market(paths: list[Path] | None) -> "MarketIndex":
    from recon.market.lookup import MarketIndex
    from recon.market.reader import read_market

    def load(path: Path) -> object:
        return read_market(read_file(path), path.name, "")

    files = [file for path in paths or () for file in files_in(path)]
    return MarketIndex(all_or_problems(*(partial(load, file) for file in files)))


def load_details(path: Path | None) -> Dossier:
    def parse(content: bytes) -> Dossier:
        return Dossier(**asdict(convert(parse_toml(content), Details)))

    return Dossier() if path is None else parse_file(path, parse)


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
