"""A case's headline figures and deadlines, which are kept on its row so that lists are fast."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from typing import Any

from msgspec import Struct

from recon.core.comparison.threshold import limit_used
from recon.core.money import round_half_up
from recon.core.results.comparison import Result, Verdict
from recon.core.results.deadlines import deadlines_for, while_pairing
from recon.core.rules.procedure import Procedure
from recon.service.cases.statuses import DISPUTED
from recon.store.cases import Case, Status, Step
from recon.store.parties import Fund


def show_outcome(case: Case, result: Result) -> None:
    """`result` is the provisional one in a dispute, and the final one after it."""
    case.verdict, case.nav_difference = result.verdict, result.nav.difference
    case.agreed_nav = None if case.status in DISPUTED else result.nav.depository
    is_open = result.proposals or result.verdict is Verdict.UNDECIDED
    case.verdict_if_agreed = result.verdict_if_agreed if is_open else None
    case.limit_used = limit_used(result.as_agreed.threshold)
    case.threshold_percent = result.threshold.percent
    set_deadlines(case, result.rules)


def set_deadlines(case: Case, rules: Procedure) -> None:
    if case.detected_on is None or case.verdict is None:
        return
    # A depository's own slip leaves a final match, but there was a discrepancy all the same.
    verdict = Verdict.BELOW_THRESHOLD if case.verdict is Verdict.MATCH else case.verdict
    if case.breaching_version and case.status in DISPUTED:
        verdict = Verdict.RECALCULATION
    deadlines = deadlines_for(verdict, case.detected_on, rules)
    if case.status in DISPUTED and not case.breaching_version:
        deadlines = while_pairing(deadlines, verdict, case.verdict_if_agreed)
    case.reconcile_by = deadlines.reconcile_by if case.status in DISPUTED else None
    case.notify_by, case.notify_by_if_refused = deadlines.notify_by, deadlines.notify_by_if_refused


class CaseSummary(Struct, frozen=True, kw_only=True):
    """The verdict and its figures are provisional in a dispute, and final after it."""

    fund: str
    fund_name: str
    date: dt.date
    status: Status
    verdict: Verdict | None
    nav_difference: Decimal | None
    # The larger of the two deviations, as a percent of the limit.
    limit_used: Decimal | None
    # Items on which the sides agree, and the rules do not.
    shared_errors: int
    manager_step: Step | None
    depository_step: Step | None
    detected_on: dt.date | None
    reconcile_by: dt.date | None
    notify_by: dt.date | None
    notified_on: dt.date | None
    # These two are null unless lines await pairing.
    verdict_if_agreed: Verdict | None = None
    notify_by_if_refused: dt.date | None = None
    threshold_percent: Decimal | None = None


def summary_of(fund: Fund, case: Case) -> CaseSummary:
    own: dict[str, Any] = {name: getattr(case, name) for name in CaseSummary.__struct_fields__[2:]}
    return CaseSummary(fund=fund.code, fund_name=fund.name, **own)


def percent_of_nav(case: Case | CaseSummary) -> Decimal | None:
    """The larger of the two deviations, to four places, never rounded up to the threshold."""
    if case.limit_used is None or case.threshold_percent is None:
        return None
    share = Fraction(case.limit_used) * Fraction(case.threshold_percent) / 100
    rounded, down = round_half_up(share, 4), Decimal(f"{int(share * 10_000)}E-4")
    return down if not down or down < case.threshold_percent <= rounded else rounded
