"""A case's headline figures and deadlines, which are kept on its row so that lists are fast."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from typing import Any

from msgspec import Struct
from sqlmodel import Session

from recon.core.comparison.threshold import limit_used
from recon.core.money import round_half_up
from recon.core.results.comparison import Result, Verdict
from recon.service.cases.due_dates import set_deadlines
from recon.service.cases.notifications import set_notified
from recon.service.cases.statuses import DISPUTED
from recon.store.cases import Case, RecalculationState, Status, Step
from recon.store.parties import Fund


def show_outcome(
    session: Session, case: Case, result: Result, *, used_awaits_pairing: bool = False
) -> None:
    """`result` is the provisional one in a dispute, and the final one after it."""
    case.verdict, case.nav_difference = result.verdict, result.nav.difference
    case.agreed_nav = None if case.status in DISPUTED else result.nav.depository
    is_open = result.proposals or result.verdict is Verdict.UNDECIDED
    case.verdict_if_agreed = result.verdict_if_agreed if is_open else None
    case.limit_used = limit_used(result.as_agreed.threshold)
    case.threshold_percent = result.threshold.percent
    set_deadlines(session, case, used_awaits_pairing=used_awaits_pairing)
    if case.detected_on:
        set_notified(session, case)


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
    # Null unless the date is to be recalculated; and the id of the recalculation that covers it.
    recalculation_state: RecalculationState | None = None
    recalculation: int | None = None


def summary_of(fund: Fund, case: Case) -> CaseSummary:
    names = set(CaseSummary.__struct_fields__) - {"fund", "fund_name", "recalculation"}
    own: dict[str, Any] = {name: getattr(case, name) for name in names}
    return CaseSummary(
        fund=fund.code, fund_name=fund.name, recalculation=case.recalculation_id, **own
    )


def percent_of_nav(case: Case | CaseSummary) -> Decimal | None:
    """The larger of the two deviations, to four places, never rounded up to the threshold."""
    if case.limit_used is None or case.threshold_percent is None:
        return None
    share = Fraction(case.limit_used) * Fraction(case.threshold_percent) / 100
    rounded, down = round_half_up(share, 4), Decimal(f"{int(share * 10_000)}E-4")
    return down if not down or down < case.threshold_percent <= rounded else rounded
