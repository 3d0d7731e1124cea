"""The recalculation test of Ordinance 3758-U, point 1.12. Nothing is rounded before comparing."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from recon.core.money import EXACT, ZERO, as_money, exact
from recon.core.results.comparison import Discrepancy, ThresholdTest
from recon.core.rules.procedure import DisputeClause, Procedure, Trigger
from recon.core.statements.statement import Side


@exact
def limit_of(correct_nav: Decimal, procedure: Procedure) -> Decimal:
    return as_money(abs(correct_nav) * procedure.threshold.percent / 100)


def reaches(deviation: Decimal, limit: Decimal, *, inclusive: bool = True) -> bool:
    size = deviation.copy_abs()
    # With a NAV of zero the limit is zero too, and no deviation is still no deviation.
    return size > limit or (inclusive and size == limit and size > 0)


def run_test(
    correct_nav: Decimal,
    nav_difference: Decimal,
    items: Sequence[Discrepancy],
    procedure: Procedure,
) -> ThresholdTest:
    limit = limit_of(correct_nav, procedure)
    largest = max((item.difference.copy_abs() for item in items), default=ZERO)
    by_ordinance = reaches(nav_difference, limit) or reaches(largest, limit)
    by_clause = _by_clause(procedure.dispute_clause, nav_difference, largest, limit)
    return ThresholdTest(
        percent=procedure.threshold.percent,
        basis=Side.DEPOSITORY.value,
        correct_nav=correct_nav,
        limit=limit,
        nav_deviation=nav_difference.copy_abs(),
        largest_item_deviation=largest,
        nav_breached=reaches(nav_difference, limit),
        items_breached=tuple(item.id for item in items if item.breached),
        clause_disagrees=by_clause is not None and by_clause != by_ordinance,
    )


def _by_clause(clause: DisputeClause, nav: Decimal, item: Decimal, limit: Decimal) -> bool | None:
    by_nav = reaches(nav, limit, inclusive=clause.inclusive)
    by_item = reaches(item, limit, inclusive=clause.inclusive)
    return {
        Trigger.NONE: None,
        Trigger.ITEM: by_item,
        Trigger.ITEM_AND_NAV: by_item and by_nav,
        Trigger.ITEM_OR_NAV: by_item or by_nav,
    }[clause.trigger]


def limit_used(test: ThresholdTest) -> Decimal | None:
    return share_of_limit(test.largest_deviation, test.limit)


def share_of_limit(deviation: Decimal, limit: Decimal) -> Decimal | None:
    """In percent, rounded down so that 100 means reached; None if it exceeds a limit of zero."""
    if not limit:
        return None if deviation else ZERO
    hundredths = int(Fraction(deviation) / Fraction(limit) * 10_000)
    return Decimal(max(hundredths, 1 if deviation else 0)).scaleb(-2, EXACT)
