"""One party's files do not erase what other files show: the point is contested instead."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon.checking.advising import Ruling, with_ruling
from recon.core.results.advice import (
    LineCheck,
    MarketSource,
    Reading,
    SharedError,
    Standing,
    Supported,
)
from recon.core.results.comparison import Discrepancy, Result
from recon.core.statements.statement import Side
from recon.market.lookup import in_order


class Trial(Struct, frozen=True):
    """The ruling without some of one party's files."""

    side: Side
    left_out: set[MarketSource]
    ruling: Ruling


def with_contests(result: Result, whole: Ruling, trials: Sequence[Trial]) -> Result:
    """`whole` is the ruling on all the files. What it overturns in a trial is shown both ways."""
    items, errors = list(whole.items), {_key(error.check): error for error in whole.shared_errors}
    overturning: list[Trial] = []
    for index, item in enumerate(whole.items):
        if against := [t for t in trials if _is_overturned(t.ruling.items[index], item)]:
            others = [_reading(trial.side, trial.ruling.items[index]) for trial in against]
            readings = _distinct([*others, _reading(None, item)])
            items[index] = replace(item, supported_side=Supported.CONTESTED, readings=readings)
            overturning += against
    for key, lost in _lost_errors(whole, trials).items():
        errors[key] = _contested_error(whole, lost, errors.get(key))
        overturning += (trial for trial, _error in lost)
    contested: dict[Side, set[MarketSource]] = {}
    for trial in overturning:
        # A file of another date is looked at, but is no part of this case unless it is used.
        files_used = trial.left_out.intersection(whole.used) or trial.left_out
        contested.setdefault(trial.side, set()).update(files_used)
    used = set(whole.used).union(*(trial.ruling.used for trial in overturning))
    merged = Ruling(tuple(items), whole.agreed, list(errors.values()), in_order(used))
    advised = with_ruling(result, merged)
    files = {side: in_order(sources) for side, sources in contested.items()}
    return replace(advised, advice=advised.advice and replace(advised.advice, contested=files))


def _is_overturned(before: Discrepancy, after: Discrepancy) -> bool:
    """A ruling has changed, or a line is no longer faulted. A mere addition overturns nothing."""
    if before.supported_side not in (Supported.UNKNOWN, after.supported_side):
        return True
    return not _faulted(before) <= _faulted(after)


def _faulted(item: Discrepancy) -> set[Side]:
    checks = (item.rule_checks or {}).items()
    return {side for side, check in checks if check.status is Standing.CONTRADICTED}


def _reading(without: Side | None, item: Discrepancy) -> Reading:
    return Reading(without, item.supported_side, item.rule_checks or {})


def _distinct(readings: list[Reading]) -> tuple[Reading, ...]:
    return tuple(found for n, found in enumerate(readings) if found not in readings[:n])


def _key(check: LineCheck) -> object:
    return check.id, check.kind, check.places


def _size(error: SharedError) -> Decimal:
    return abs(error.nav_effect or Decimal(0))


def _lost_errors(
    whole: Ruling, trials: Sequence[Trial]
) -> dict[object, list[tuple[Trial, SharedError]]]:
    """The trials' shared errors that are gone on all the files, or have another size."""
    kept = {_key(error.check): error.nav_effect for error in whole.shared_errors}
    lost: dict[object, list[tuple[Trial, SharedError]]] = {}
    for trial in trials:
        for error in trial.ruling.shared_errors:
            key = _key(error.check)
            if key not in kept or error.nav_effect not in (None, kept[key]):
                lost.setdefault(key, []).append((trial, error))
    return lost


def _contested_error(
    whole: Ruling, lost: list[tuple[Trial, SharedError]], kept: SharedError | None
) -> SharedError:
    """It counts at the largest size that any reading gives it."""
    errors = [error for _trial, error in lost]
    places = errors[0].check.places
    line = next((found for found in whole.agreed if found.line.places == places), None)
    check = kept.check if kept else line and line.as_check()
    readings = [Reading(t.side, None, {Side.DEPOSITORY: error.check}) for t, error in lost]
    readings.append(Reading(None, None, {Side.DEPOSITORY: check} if check else {}))
    largest = max([*errors, kept] if kept else errors, key=_size)
    return replace(largest, readings=_distinct(readings))
