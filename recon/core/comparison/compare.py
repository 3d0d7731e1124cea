"""Two statements in, one result out."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import TypeVar

from msgspec.structs import asdict, replace

from recon import __version__
from recon.core.comparison.causes import (
    differ,
    difference_of,
    evidently_agree,
    incomparable_input,
    split_by_cause,
)
from recon.core.comparison.changes import changes_between
from recon.core.comparison.coverage import coverage_of
from recon.core.comparison.open_lines import could_pass
from recon.core.comparison.own_groups import Comparing, with_own_groups_checked
from recon.core.comparison.threshold import limit_of, reaches, run_test
from recon.core.comparison.totals import statement_findings, totals_of
from recon.core.money import ZERO, as_money, exact, plain
from recon.core.pairing.outlooks import outlooks_of
from recon.core.pairing.pairs import Pair
from recon.core.results.comparison import (
    Cause,
    Discrepancy,
    Figures,
    Files,
    OptionalFigures,
    Outlook,
    Result,
    Suggestion,
    Verdict,
)
from recon.core.results.deadlines import deadlines_for, while_pairing
from recon.core.rules.procedure import Procedure
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.items import book_of, detail_of, unlike_lots
from recon.core.statements.statement import (
    LIABILITIES,
    SECURITIES,
    Line,
    Notice,
    Side,
    Statement,
    same_fund,
)

IDENTICAL_FILES, DIFFERENCES_CANCEL = "identical_files", "differences_cancel"
Placed = TypeVar("Placed", Line, Notice)


def incomparable_fields(first: Statement, second: Statement) -> list[str]:
    """The header fields which show that two statements are not about the same thing."""
    alike = {
        "fund": same_fund(first.fund, second.fund),
        "date": first.date == second.date,
        "currency": first.currency == second.currency,
    }
    return [field for field, same in alike.items() if not same]


def compare(
    manager: Statement,
    depository: Statement,
    procedure: Procedure,
    detected_on: dt.date,
) -> Result:
    if fields := incomparable_fields(manager, depository):
        raise ValueError(f"the statements differ in {', '.join(fields)}")
    return with_own_groups_checked(comparing(manager, depository, detected_on), procedure)


def comparing(manager: Statement, depository: Statement, detected_on: dt.date) -> Comparing:
    return partial(_compare, manager, depository, detected_on)


@exact
def _compare(
    manager: Statement, depository: Statement, detected_on: dt.date, procedure: Procedure
) -> Result:
    currency, files = depository.currency, Files(manager.file, depository.file)
    ours = totals_of(manager, procedure.precision.unit_value)
    theirs = totals_of(depository, procedure.precision.unit_value)
    nav = Figures(ours.nav, theirs.nav, as_money(ours.nav - theirs.nav))

    books, findings = (book_of(manager), book_of(depository)), statement_findings(ours, theirs)
    limit = limit_of(theirs.nav, procedure)
    # Most pairs are the same with the proposals agreed. Each is kept, so that no id is reused.
    known: dict[tuple[int, int, str | None], tuple[Pair, Discrepancy | None]] = {}

    def discrepancy_of(pair: Pair) -> Discrepancy | None:
        if evidently_agree(pair):
            return None
        if (key := (id(pair.manager), id(pair.depository), pair.by)) not in known:
            shares = split_by_cause(pair, currency)
            known[key] = pair, _discrepancy(pair, shares, limit, files) if shares else None
        return known[key][1]

    def outlook(pairs: list[Pair]) -> tuple[Outlook, Verdict]:
        items = _largest_first(filter(None, map(discrepancy_of, pairs)))
        test = run_test(theirs.nav, nav.difference, items, procedure)
        verdict = Verdict.BELOW_THRESHOLD if items or findings else Verdict.MATCH
        found = Outlook(
            threshold=test,
            bridge=_bridge(items, ours.unitemised - theirs.unitemised),
            items=items,
            checks=coverage_of(pairs, items, currency),
        )
        return found, Verdict.RECALCULATION if test.nav_breached or test.items_breached else verdict

    outlooks = outlooks_of(books, procedure, depository.date, currency)
    pairing = outlooks.present
    present, verdict = outlook(pairing.pairs)
    if_agreed, verdict_if_agreed = None, verdict
    if outlooks.if_agreed:
        if_agreed, verdict_if_agreed = outlook(outlooks.if_agreed.pairs)
    if verdict is Verdict.RECALCULATION and (
        verdict_if_agreed is not verdict or could_pass(outlooks, present.items, present.threshold)
    ):
        verdict = Verdict.UNDECIDED
    deadlines = deadlines_for(verdict, detected_on, procedure)

    warnings = [
        _in_file(replace(notice, side=side), statement.file.name)
        for side, statement in zip(Side, (manager, depository), strict=True)
        for notice in (*statement.warnings, *_unlike_lots(pairing.pairs, side))
    ]
    remarks = _remarks_on_pairs(pairing.pairs, currency, files)
    warnings += sorted(remarks, key=lambda notice: (*notice.facts.values(), notice.code))
    warnings[:0] = _cancelling((if_agreed or present).items)
    if manager.file.sha256 and manager.file.sha256 == depository.file.sha256:
        warnings.insert(0, Notice(IDENTICAL_FILES))
    return Result(
        verdict=verdict,
        fund=depository.fund,
        date=depository.date,
        currency=currency,
        nav=nav,
        units=_both(manager.units, depository.units),
        unit_value=_both(ours.unit_value, theirs.unit_value),
        **asdict(present),
        findings=findings,
        suggestions=_unpaired(outlooks.suggestions, present.items),
        warnings=tuple(warnings),
        deadlines=while_pairing(deadlines, verdict, verdict_if_agreed),
        files=files,
        rules=procedure,
        product_version=__version__,
        proposals=tuple(outlooks.proposals),
        verdict_if_agreed=verdict_if_agreed,
        if_agreed=if_agreed,
        groups=tuple(outlooks.groups),
        paired_by=dict(sorted(Counter(pair.by for pair in pairing.pairs if pair.by).items())),
    )


def _unpaired(found: list[Suggestion], items: Sequence[Discrepancy]) -> tuple[Suggestion, ...]:
    alone = {item.id for item in items if not (item.manager and item.depository)}
    return tuple(pair for pair in found if {pair.manager, pair.depository} <= alone)


def _cancelling(items: Sequence[Discrepancy]) -> Iterator[Notice]:
    """Two differences that leave NAV unchanged may be one entry that only one side has booked."""
    by_size: dict[Decimal, list[Discrepancy]] = defaultdict(list)
    for item in items:
        by_size[abs(item.nav_effect)].append(item)
    for size, found in by_size.items():
        # Among more than two, nothing says which goes with which.
        if size > ROUNDING_LIMIT and len(found) == 2 and found[0].nav_effect != found[1].nav_effect:
            first, second = (item.name or item.id for item in found)
            lines = (line for item in found for line in (item.manager, item.depository) if line)
            places = tuple(place for line in lines for place in line.places)
            facts = {"first": first, "second": second, "amount": plain(size)}
            yield Notice(DIFFERENCES_CANCEL, facts, places)


def _largest_first(found: Iterable[Discrepancy]) -> tuple[Discrepancy, ...]:
    items = list(found)
    sharing = Counter((item.kind, item.id) for item in items)

    def order(item: Discrepancy) -> tuple[object, ...]:
        # Items that share an id are told apart by their lines, so that the rows' order is not.
        lines = (item.manager, item.depository) if sharing[item.kind, item.id] > 1 else ()
        return -abs(item.difference), item.kind, item.id, [detail_of(x) if x else "" for x in lines]

    return tuple(sorted(items, key=order))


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


def _unlike_lots(pairs: Iterable[Pair], side: Side) -> list[Notice]:
    items = map(attrgetter(side), pairs)
    summed = (item for item in items if item and len(item.lots) > 1 and item.line.recognized)
    found = (notice for item in summed for notice in unlike_lots(item, side))
    return sorted(found, key=lambda notice: (*notice.facts.values(),))


def _remarks_on_pairs(pairs: Iterable[Pair], currency: str, files: Files) -> Iterator[Notice]:
    """What a reader should know of a pair, although it is no discrepancy."""
    for pair in pairs:
        ours, theirs = pair.manager, pair.depository
        if ours is None or theirs is None:
            continue
        first, second, found = ours.line, theirs.line, []
        if first.isin != second.isin or first.due_date != second.due_date:
            differing = (field for field in ("isin", "due_date") if differ(ours, theirs, field))
            found += [("field_differs", {"field": field}) for field in differing]
        if pair.by == "name" and second.kind in SECURITIES and not second.form_part:
            found.append(("paired_by_name", {}))
        is_unlike = first.quantity != second.quantity or first.accrued != second.accrued
        if is_unlike and (field := incomparable_input(pair, currency)):
            found.append((f"{field}_not_comparable", {}))
        for code, facts in found:
            places = _in_file(first, files.manager.name).places
            places += _in_file(second, files.depository.name).places
            yield Notice(code, {"id": second.label} | facts, places)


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
