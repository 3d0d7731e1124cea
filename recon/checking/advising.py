"""One statement against the rules, and a comparison with the rules' word on each side."""

from collections import Counter
from collections.abc import Collection, Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon.checking.holdings import absent_holdings
from recon.checking.lines import Checked, check_line
from recon.checking.sides import supported_side
from recon.checking.working import Context
from recon.core.comparison.threshold import limit_of, reaches
from recon.core.money import as_money, exact, total
from recon.core.results.advice import (
    Advice,
    LineCheck,
    MarketSource,
    SharedError,
    Standing,
    StatementCheck,
    Supported,
    worst_of,
)
from recon.core.results.comparison import Discrepancy, Result
from recon.core.rules.procedure import Procedure
from recon.core.serial import to_json
from recon.core.statements.statement import LIABILITIES, Line, Place, Side, Statement
from recon.market.lookup import Market, MarketIndex


@exact
def check_statement(statement: Statement, rules: Procedure, index: MarketIndex) -> StatementCheck:
    context = Context(statement, rules, Market(index))
    lines = tuple(check_line(line, context).as_check() for line in statement.lines)
    lines += tuple(absent_holdings(context).values())
    return StatementCheck(
        fund=statement.fund,
        date=statement.date,
        currency=statement.currency,
        file=statement.file,
        rules=rules.name,
        counts=_counts([line.status for line in lines]),
        lines=lines,
        market=context.market.used,
    )


class Ruling(Struct, frozen=True):
    """What the rules say of a comparison, on one set of files."""

    # Those of the result with its proposals agreed, in the same order.
    items: tuple[Discrepancy, ...]
    # The lines on which the sides agree.
    agreed: list[Checked]
    shared_errors: list[SharedError]
    used: tuple[MarketSource, ...]


def advise(
    result: Result,
    manager: Statement,
    depository: Statement,
    index: MarketIndex,
    accepted: Collection[str] = (),
) -> Result:
    """The same result, with the side that the rules support and the errors that both share."""
    return with_ruling(result, rule_on(result, manager, depository, Market(index, accepted)))


@exact
def rule_on(result: Result, manager: Statement, depository: Statement, market: Market) -> Ruling:
    contexts = dict(
        zip(Side, (Context(s, result.rules, market) for s in (manager, depository)), strict=True)
    )
    unsettled = {side: _by_place(context.statement) for side, context in contexts.items()}

    def ruled_on(item: Discrepancy) -> Discrepancy:
        checks, is_whole = {}, True
        for side in Side:
            line: Line | None = getattr(item, side)
            places = (replace(place, file=None) for place in line.places) if line else ()
            lots = [lot for place in places for lot in unsettled[side].pop(place, ())]
            if line and lots:
                checks[side] = _together(line, [check_line(lot, contexts[side]) for lot in lots])
            # The rules value a file's own lines, not a net figure or a line less its interest.
            is_whole &= line is None or total(lot.booked for lot in lots) == line.booked
        if not is_whole:
            return _unknown(item)
        shown = {side: found.as_check() for side, found in checks.items()}
        may_be_elsewhere = any(
            contexts[side.other].testimony.may_hide(item.kind)
            for side, found in checks.items()
            if len(checks) == 1 and found.is_witnessed
        )
        supported = Supported.UNKNOWN if may_be_elsewhere else supported_side(item, checks)
        return replace(item, supported_side=supported, rule_checks=shown)

    items = tuple(map(ruled_on, result.as_agreed.items))
    agreed = [
        check_line(line, contexts[Side.DEPOSITORY])
        for lines in unsettled[Side.DEPOSITORY].values()
        for line in lines
    ]
    wrong = [found.as_check() for found in agreed if found.status is Standing.CONTRADICTED]
    ours, theirs = map(absent_holdings, contexts.values())
    wrong += (check for name, check in theirs.items() if name in ours)
    errors = [SharedError(found, _nav_effect(found), False) for found in wrong]
    return Ruling(items, agreed, errors, market.used)


@exact
def with_ruling(result: Result, ruling: Ruling) -> Result:
    items, effect = ruling.items, total(e.nav_effect or Decimal(0) for e in ruling.shared_errors)
    # The threshold is a share of the correct NAV, which neither side has.
    limit = limit_of(result.threshold.correct_nav - effect, result.rules)
    errors = [
        replace(error, breached=reaches(error.nav_effect or Decimal(0), limit))
        for error in ruling.shared_errors
    ]
    errors.sort(
        key=lambda error: (-abs(error.nav_effect or Decimal(0)), error.check.kind, error.check.id)
    )
    advice = Advice(
        market=ruling.used,
        agreed_items=_counts([found.status for found in ruling.agreed]),
        shared_errors=tuple(errors),
        shared_nav_effect=as_money(effect),
        shared_breached=reaches(effect, limit) or any(e.breached for e in errors),
    )
    if result.if_agreed is None:
        return replace(result, items=items, advice=advice)
    # Nobody is called wrong about a line that may only be named differently.
    rulings = dict(zip(map(to_json, result.if_agreed.items), items, strict=True))
    return replace(
        result,
        items=tuple(rulings.get(to_json(item)) or _unknown(item) for item in result.items),
        if_agreed=replace(result.if_agreed, items=items),
        advice=advice,
    )


def _unknown(item: Discrepancy) -> Discrepancy:
    return replace(item, supported_side=Supported.UNKNOWN, rule_checks={})


def _counts(statuses: list[Standing]) -> dict[Standing, int]:
    counts = Counter(statuses)
    return {status: counts[status] for status in Standing}


def _by_place(statement: Statement) -> dict[Place, list[Line]]:
    lines: dict[Place, list[Line]] = {}
    for line in statement.lines:
        lines.setdefault(line.places[0], []).append(line)
    return lines


def _together(line: Line, lots: Sequence[Checked]) -> Checked:
    status = worst_of(lot.status for lot in lots)
    # A lot that could not be verified counts as it stands beside one that is contradicted.
    derivable = all(lot.expected is not None or lot.status is Standing.UNVERIFIED for lot in lots)
    values = (lot.line.booked if lot.expected is None else lot.expected for lot in lots)
    expected = as_money(total(values)) if derivable and status is not Standing.UNVERIFIED else None
    steps = [step for lot in lots for step in lot.steps]
    established = frozenset.intersection(*(lot.established for lot in lots))
    return Checked(line, status, expected, steps, established)


def _nav_effect(found: LineCheck) -> Decimal | None:
    effect = None if found.expected_value is None else found.value - found.expected_value
    return -effect if effect and found.kind in LIABILITIES else effect
