"""Reads the files that the command line and the library are given, by path or as bytes."""

import datetime as dt
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeVar

from msgspec.structs import asdict, replace

from recon.core.results.advice import MarketSource
from recon.core.rules.groups import Agreements
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Statement
from recon.documents.dossier import Details, Dossier
from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping, parse_mapping
from recon.intake.filings.instance import HEAD_BYTES, is_instance
from recon.intake.reader import read_statement
from recon.problems import BadInputError, Problem, all_or_problems, refusal
from recon.rules.pairs_file import parse_pairs
from recon.rules.rulebook import from_toml, preset, preset_called
from recon.settings_file import convert, parse_toml

if TYPE_CHECKING:
    from recon.market.lookup import MarketIndex

Parsed = TypeVar("Parsed")

Source = str | os.PathLike[str] | bytes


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


def content_of(source: Source) -> bytes:
    return source if isinstance(source, bytes) else read_file(Path(source))


def name_of(source: Source, for_bytes: str) -> str:
    return for_bytes if isinstance(source, bytes) else Path(source).name


def parse_file(source: Source, parse: Callable[[bytes], Parsed]) -> Parsed:
    try:
        return parse(content_of(source))
    except BadInputError as error:
        raise (error if isinstance(source, bytes) else error.in_file(os.fspath(source))) from None


def load_rules(source: Source) -> Procedure:
    """A preset's name, or a TOML file."""
    path = Path(name_of(source, "rulebook.toml"))
    if isinstance(source, str) and (
        preset_called(source) or not (path.suffix or Path(source).exists())
    ):
        return preset(source)
    return parse_file(source, lambda content: from_toml(content, path.stem))


def load_mapping(source: Source | None) -> Mapping:
    return Mapping() if source is None else parse_file(source, parse_mapping)


def load_pairs(source: Source | None) -> Agreements:
    return Agreements() if source is None else parse_file(source, parse_pairs)


def files_in(path: Path) -> list[Path]:
    """The file itself, or a folder's files without the hidden ones and Excel's locks."""
    if not path.is_dir():
        return [path]
    return sorted(
        found
        for found in path.iterdir()
        if found.is_file() and not found.name.startswith((".", "~$"))
    )


def load_market(
    sources: Iterable[Source] | None,
    witnesses: Iterable[Source] | None = None,
    statements: Sequence[Statement] = (),
) -> "MarketIndex":
    """`statements` are those that the witnesses speak of."""
    from recon.market.lookup import MarketIndex
    from recon.market.reader import read_market
    from recon.market.witnesses import extract_of

    def load(source: Source) -> object:
        return read_market(content_of(source), name_of(source, "market"), "")

    def load_witness(source: Source) -> object:
        name, funds = name_of(source, "witness"), [statement.fund for statement in statements]
        original = content_of(source)
        extract, content = extract_of(original, name, funds, statements)
        cited = MarketSource(name, hashlib.sha256(original).hexdigest(), "")
        found = replace(read_market(content, extract, ""), source=cited)
        if not {point.date for point in found.data.points} & {one.date for one in statements}:
            expected = _("balances as of {date}", date=f"{statements[0].date:%d.%m.%Y}")
            raise refusal("other_date", expected, str(found.data.points[-1].date)).in_file(name)
        return found

    def each(given: Iterable[Source] | None) -> Iterator[Source]:
        for source in given or ():
            yield from [source] if isinstance(source, bytes) else files_in(Path(source))

    loads = [partial(load, file) for file in each(sources)]
    loads += (partial(load_witness, file) for file in each(witnesses))
    return MarketIndex(all_or_problems(*loads))


def load_previous(
    source: Source, today: Statement, mapping: Source | None = None, date: dt.date | None = None
) -> Statement:
    """The last agreed statement of the same fund."""
    name, given = name_of(source, "previous"), Given(today.fund, date, today.currency)
    found = read_statement(content_of(source), name, given, load_mapping(mapping)).statement
    if found.date >= today.date:
        expected = _("a date before {date}", date=f"{today.date:%d.%m.%Y}")
        raise refusal("other_date", expected, str(found.date)).in_file(name)
    return found


def load_details(source: Source | None) -> Dossier:
    def parse(content: bytes) -> Dossier:
        return Dossier(**asdict(convert(parse_toml(content), Details)))

    return Dossier() if source is None else parse_file(source, parse)
