"""The Python library. Import these names from `recon`. Every file may be a path or bytes."""

import datetime as dt
import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from msgspec.structs import replace

from recon import loading
from recon.core.comparison import compare as comparison
from recon.core.comparison.movement import movement_of
from recon.core.results.advice import StatementCheck
from recon.core.results.comparison import Result
from recon.core.rules.calendar import moscow_date
from recon.core.serial import to_json
from recon.core.statements.statement import Statement
from recon.documents.dossier import Particulars
from recon.i18n import _
from recon.intake.common.given import Given
from recon.intake.reader import StatementFile, read_pair
from recon.intake.statements.fund_and_date import given_from
from recon.loading import Source
from recon.problems import BadInputError, refusal
from recon.rules.rulebook import DEFAULT
from recon.wording.pairing import with_reasons

__all__ = ["BadInputError", "Result", "Statement", "StatementCheck", "to_json"]
__all__ += ["check", "compare", "read", "write_act"]


def read(
    file: Source,
    *,
    fund: str | None = None,
    date: dt.date | str | None = None,
    currency: str | None = None,
    mapping: Source | None = None,
) -> Statement:
    """Read one side's statement, in any format that `recon read` takes.

    `fund`, `date` and `currency` supply what the file does not say, or choose one of its funds.
    Raises `BadInputError`, whose `problems` say where and why.
    """
    given = given_from(fund, str(date) if date else None, currency)
    return _opened(file, "statement", mapping).read(given).statement


def compare(
    manager: Source | Statement,
    depository: Source | Statement,
    *,
    rules: Source = DEFAULT,
    pairs: Source | None = None,
    market: Iterable[Source] = (),
    witnesses: Iterable[Source] = (),
    previous: Source | None = None,
    fund: str | None = None,
    date: dt.date | str | None = None,
    detected_on: dt.date | None = None,
) -> Result:
    """Compare the two statements of one fund and date, as `recon compare` does.

    `rules` is a preset's name or a TOML file, and `pairs` a file of agreed groups of lines.
    `witnesses` are custody or bank statements, and `previous` is the last agreed statement.
    Deadlines run from `detected_on`, which is today by default.
    """
    ours, theirs = _both(manager, depository, given_from(fund, str(date) if date else None, None))
    procedure = loading.load_rules(rules).with_agreements(loading.load_pairs(pairs))
    result = with_reasons(comparison.compare(ours, theirs, procedure, detected_on or today()))
    if previous is not None:
        agreed = loading.load_previous(previous, theirs)
        result = replace(result, movement=movement_of(agreed, ours, theirs, procedure))
    market, witnesses = _several(market), _several(witnesses)
    if market or witnesses or procedure.valuation.has_rules:
        from recon.checking.advising import advise

        return advise(result, ours, theirs, loading.load_market(market, witnesses, [theirs, ours]))
    return result


def check(
    statement: Source | Statement,
    *,
    rules: Source = DEFAULT,
    market: Iterable[Source] = (),
    witnesses: Iterable[Source] = (),
) -> StatementCheck:
    """Check each line of one statement against the rulebook and market data."""
    from recon.checking.advising import check_statement

    own = statement if isinstance(statement, Statement) else read(statement)
    return check_statement(
        own,
        loading.load_rules(rules),
        loading.load_market(_several(market), _several(witnesses), [own]),
    )


def write_act(
    result: Result,
    path: str | os.PathLike[str] | None = None,
    *,
    number: str | None = None,
    details: Source | None = None,
) -> bytes:
    """Return the discrepancy act as PDF, or the protocol of a match, and write it to `path`.

    `details` is a TOML file with the parties' names and details.
    """
    from recon.documents.act import act_pdf

    about = Particulars(number or act_number_of(result), today(), loading.load_details(details))
    pdf = act_pdf(result, about)
    if path is not None:
        Path(path).write_bytes(pdf)
    return pdf


def today() -> dt.date:
    return moscow_date(dt.datetime.now(dt.UTC))


def act_number_of(result: Result) -> str:
    """There is no register to count in, so the number comes from the two files' digests."""
    both = hashlib.sha256((result.files.manager.sha256 + result.files.depository.sha256).encode())
    return f"{result.date:%Y%m%d}-{both.hexdigest()[:6].upper()}"


def _several(market: Iterable[Source]) -> list[Source]:
    """One path is taken as a list of one, not as its letters."""
    return [market] if isinstance(market, str | bytes | os.PathLike) else list(market)


def _opened(file: Source, name: str, mapping: Source | None = None) -> StatementFile:
    content = loading.content_of(file)
    return StatementFile(content, loading.name_of(file, name), loading.load_mapping(mapping))


def _both(
    manager: Source | Statement, depository: Source | Statement, given: Given
) -> tuple[Statement, Statement]:
    if not isinstance(manager, Statement) and not isinstance(depository, Statement):
        return read_pair(
            lambda: _opened(manager, "manager"), lambda: _opened(depository, "depository"), given
        )
    known = next(side for side in (depository, manager) if isinstance(side, Statement))
    ours, theirs = (
        side if isinstance(side, Statement) else read(side, fund=known.fund, date=known.date)
        for side in (manager, depository)
    )
    if fields := comparison.incomparable_fields(ours, theirs):
        expected = _("two statements of one fund, date and currency")
        raise refusal("other_statement", expected, ", ".join(fields))
    return ours, theirs
