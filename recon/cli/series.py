"""A folder of statements, one for each date."""

import datetime as dt
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from recon import loading
from recon.core.statements.statement import Statement
from recon.i18n import _
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.reader import read_statement, require_comparable
from recon.intake.statements.fund_and_date import read_option
from recon.problems import BadInputError, Problem, all_or_problems, refusal
from recon.wording.figures import day

_DATE_IN_NAME = re.compile(r"\d{4}-\d\d-\d\d|\d\d\.\d\d\.\d{4}")


def read_series(
    folder: Path, given: Given, mapping: Mapping, advance: Callable[[], object]
) -> list[Statement]:
    def read(path: Path) -> Statement:
        advance()
        return _read(path, given, mapping)

    series: list[Statement] = all_or_problems(
        *(partial(read, path) for path in loading.files_in(folder))
    )
    if not series:
        raise refusal("no_files", _("a folder with a statement for each date"), str(folder))
    by_date: dict[dt.date, Statement] = {}
    for statement in series:
        if (first := by_date.setdefault(statement.date, statement)) is not statement:
            expected = _(
                "one statement for each date, but {file} has this one too", file=first.file.name
            )
            raise refusal("repeated_date", expected, day(statement.date)).in_file(
                statement.file.name
            )
        require_comparable(statement, replace(series[0], date=statement.date))
    return [by_date[date] for date in sorted(by_date)]


def _read(path: Path, given: Given, mapping: Mapping) -> Statement:
    """The date in a file's name serves where the file itself gives none."""
    content, name = loading.read_file(path), f"{path.parent.name}/{path.name}"
    try:
        return read_statement(content, name, given, mapping).statement
    except BadInputError:
        if not (named := _DATE_IN_NAME.search(path.name)):
            raise
    return read_statement(
        content, name, replace(given, date=read_option("date", named[0], name)), mapping
    ).statement


def require_same_dates(series: dict[Path, list[Statement]]) -> None:
    dates = {folder: {statement.date for statement in found} for folder, found in series.items()}
    problems = [
        Problem(
            code="missing_date",
            file=str(folder),
            expected=_("a statement for {date}, as in the other folder", date=date),
        )
        for folder, own in dates.items()
        for date in sorted(set().union(*dates.values()) - own)
    ]
    if problems:
        raise BadInputError(problems)
    require_comparable(*(found[0] for found in (*series.values(), *series.values())[:2]))
