"""Two statements in, one result out."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import TypeVar

from msgspec.structs import replace

from recon import __version__
from recon.core.calendar import deadlines_for
from recon.core.causes import differ, difference_of, evidently_agree, split_by_cause
from recon.core.changes import changes_between
from recon.core.coverage import coverage_of
from recon.core.items import book_of, unlike_lots
from recon.core.money import ZERO, as_money, exact
from recon.core.pairing import Pair, pair_items
from recon.core.procedure import Procedure
from recon.core.result import (
    Cause,
    Discrepancy,
    Figures,
    Files,
    OptionalFigures,
    Result,
    Verdict,
)
from recon.core.statement import LIABILITIES, Line, Notice, Side, Statement, same_fund
from recon.core.suggestions import suggest_pairs
from recon.core.threshold import limit_of, reaches, run_test
from recon.core.totals import statement_findings, totals_of

Placed = TypeVar("Placed", Line, Notice)


def incomparable_fields(first: Statement, second: Statement) -> list[str]:
    """The header fields which show that two statements are not about the same thing."""
    alike = {
        "fund": same_fund(first.fund, second.fund),
        "date": first.date == second.date,
        "currency": first.currency == second.currency,
    }
    return [field for field, same in alike.items() if not same]


@exact
def compare(
    manager: Statement,
    depository: Statement,
    procedure: Procedure,
    detected_on: dt.date,
) -> Result:
    if fields := incomparable_fields(manager, depository):
        raise ValueError(f"the statements differ in {', '.join(fields)}")
    currency, files = depository.currency, Files(manager.file, depository.file)
    ours = totals_of(manager, procedure.precision.unit_value)
    theirs = totals_of(depository, procedure.precision.unit_value)
    nav = Figures(ours.nav, theirs.nav, as_money(ours.nav - theirs.nav))

    books = book_of(manager), book_of(depository)
    pairs = pair_items(*books, procedure.aliases)
    items = _discrepancies(pairs, currency, limit_of(theirs.nav, procedure), files)
    findings = statement_findings(ours, theirs)
    threshold = run_test(theirs.nav, nav.difference, items, procedure)
    if threshold.nav_breached or threshold.items_breached:
        verdict = Verdict.RECALCULATION
    else:
        verdict = Verdict.BELOW_THRESHOLD if items or findings else Verdict.MATCH

    warnings = [
        _in_file(replace(notice, side=side), statement.file.name)
        for side, statement, book in zip(Side, (manager, depository), books, strict=True)
        for notice in (*statement.warnings, *unlike_lots(book, side))
    ]
    warnings += sorted(_differences_without_cause(pairs, files), key=lambda n: (*n.facts.values(),))
    return Result(
        verdict=verdict,
        fund=depository.fund,
        date=depository.date,
        currency=currency,
        nav=nav,
        units=_both(manager.units, depository.units),
        unit_value=_both(ours.unit_value, theirs.unit_value),
        threshold=threshold,
        bridge=_bridge(items, ours.unitemised - theirs.unitemised),
        items=items,
        findings=findings,
        checks=coverage_of(pairs, items, currency),
        suggestions=suggest_pairs(items),
        warnings=tuple(warnings),
        deadlines=deadlines_for(verdict, detected_on, procedure),
        files=files,
        rules=procedure,
        product_version=__version__,
    )


def _discrepancies(
    pairs: Iterable[Pair], currency: str, limit: Decimal, files: Files
) -> tuple[Discrepancy, ...]:
    found = [
        _discrepancy(pair, shares, limit, files)
        for pair in pairs
        if not evidently_agree(pair) and (shares := split_by_cause(pair, currency))
    ]
    return tuple(sorted(found, key=lambda item: (-abs(item.difference), item.kind, item.id)))


def _discrepancy(
    pair: Pair, shares: dict[Cause, Decimal], limit: Decimal, files: Files
) -> Discrepancy:
    ours, theirs = pair.manager, pair.depository
    lines = [item.line for item in (theirs, ours) if item]
    sign = -1 if lines[0].kind in LIABILITIES else 1
    difference = as_money(difference_of(pair))
    return Discrepancy(
        id=lines[0].label,
        kind=lines[0].kind,
        name=lines[0].name or lines[-1].name,
        difference=difference,
        nav_effect=as_money(sign * difference),
        causes=tuple(shares),
        effects={cause: as_money(sign * share) for cause, share in shares.items() if share},
        breached=reaches(difference, limit),
        paired_by=pair.by,
        manager=_in_file(ours.line, files.manager.name) if ours else None,
        depository=_in_file(theirs.line, files.depository.name) if theirs else None,
        changes=changes_between(ours, theirs) if ours and theirs else (),
    )


def _differences_without_cause(pairs: Iterable[Pair], files: Files) -> Iterator[Notice]:
    for pair in pairs:
        ours, theirs = pair.manager, pair.depository
        if ours is None or theirs is None:
            continue
        if ours.line.isin == theirs.line.isin and ours.line.due_date == theirs.line.due_date:
            continue
        for field in ("isin", "due_date"):
            unequal = getattr(ours.line, field) != getattr(theirs.line, field)
            if unequal and differ(ours, theirs, field):
                places = (
                    _in_file(ours.line, files.manager.name).places
                    + _in_file(theirs.line, files.depository.name).places
                )
                yield Notice("field_differs", {"id": theirs.line.label, "field": field}, places)


def _bridge(items: Sequence[Discrepancy], unitemised: Decimal) -> dict[Cause, Decimal]:
    steps = dict.fromkeys(Cause, ZERO) | {Cause.UNITEMISED: unitemised}
    for item in items:
        for cause, effect in item.effects.items():
            steps[cause] += effect
    return {cause: as_money(step) for cause, step in steps.items() if step}


def _both(ours: Decimal | None, theirs: Decimal | None) -> OptionalFigures:
    return OptionalFigures(ours, theirs, None if ours is None or theirs is None else ours - theirs)


def _in_file(placed: Placed, name: str) -> Placed:
    return replace(placed, places=tuple(replace(place, file=name) for place in placed.places))
