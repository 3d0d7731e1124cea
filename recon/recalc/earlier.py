"""Builds on the recalculations in force: no error is mended twice, and nothing is paid twice."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from msgspec import Struct
from msgspec.structs import replace

from recon.core.results.recalculation import Period, StatedError
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Place, Statement, folded
from recon.recalc.deriving import derive


class Earlier(Struct, frozen=True):
    """A recalculation in force that shares dates with the new one."""

    number: int
    period: Period
    errors: tuple[StatedError, ...]
    required: bool
    # The dates of its period on which it found no deviation, or tested other figures.
    skipped: tuple[dt.date, ...] = ()
    # Whether it compensates a date on other figures.
    is_outdated: bool = False
    # The dates of its period on which its errors are not to be mended.
    left_out: tuple[dt.date, ...] = ()

    def bears_on(self, date: dt.date) -> bool:
        return self.period.first <= date <= self.period.last and date not in self.left_out

    def has_recalculated(self, date: dt.date) -> bool:
        return self.required and self.bears_on(date) and date not in self.skipped


def with_errors(
    used: Sequence[Statement],
    correct: Sequence[Statement],
    earlier: Sequence[Earlier],
    errors: Sequence[StatedError],
    rules: Procedure,
) -> tuple[Sequence[Statement], Sequence[Statement]]:
    """The figures that holders have been brought to so far, and those with every error mended."""
    dates = [statement.date for statement in correct]
    # The dates on which each error has been mended. One that is stated again is the same error.
    mended: dict[StatedError, set[dt.date]] = defaultdict(set)
    for found in earlier:
        its_dates = set(filter(found.bears_on, dates))
        fresh = [
            part
            for error in found.errors
            for part in _on_dates(error, dates, its_dates - mended[gist_of(error)])
        ]
        for part in fresh:
            mended[gist_of(part)].update(_dates_of(part, dates))
        correct = derive(correct, fresh, rules) if fresh else correct
        used = [
            new if found.has_recalculated(old.date) else old
            for old, new in zip(used, correct, strict=True)
        ]
    fresh = []
    for error in errors:
        if mended[gist_of(error)].isdisjoint(_dates_of(error, dates)):
            # As it was stated, so that a fault in it is told.
            fresh.append(error)
        else:
            fresh += _on_dates(error, dates, set(dates) - mended[gist_of(error)])
    return used, derive(correct, fresh, rules) if fresh else correct


def gist_of(error: StatedError) -> StatedError:
    """What it says, apart from its dates and where it was written."""
    return replace(error, id=folded(error.id), first=dt.date.min, last=None, place=Place(0))


def _dates_of(error: StatedError, dates: list[dt.date]) -> list[dt.date]:
    return [day for day in dates if error.first <= day <= (error.last or day)]


def _on_dates(
    error: StatedError, dates: list[dt.date], wanted: set[dt.date]
) -> Iterator[StatedError]:
    """The error over each unbroken run of the wanted dates."""
    for is_wanted, run in groupby(_dates_of(error, dates), wanted.__contains__):
        if is_wanted:
            days = list(run)
            yield replace(error, first=days[0], last=days[-1])
