"""The duty to recalculate. A final verdict starts it, and only the recorded steps end it."""

import datetime as dt
from collections.abc import Iterator

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, or_
from sqlmodel import Session, col, select

from recon.core.results.comparison import Verdict
from recon.core.rules.calendar import DAY, moscow_date
from recon.core.statements.statement import Side
from recon.i18n import later
from recon.service.cases import lookups
from recon.service.cases.periods import FollowedPeriod, required_periods
from recon.service.cases.statuses import ENDED
from recon.store.cases import Case, RecalculationState, Settlement, Status, Step
from recon.store.disputes import Thread
from recon.store.recalculations import StoredRecalculation

# Supporting data is kept for three years, so no error is followed further back.
LONGEST_PERIOD = dt.timedelta(days=3 * 366)

UNFINISHED = RecalculationState.OWED, RecalculationState.UNDER_WAY
_UNFOLLOWED = RecalculationState.OWED, RecalculationState.NOT_RECORDED

STATES = {
    RecalculationState.OWED: later("NAV is to be recalculated"),
    RecalculationState.UNDER_WAY: later("Recalculation under way"),
    RecalculationState.DONE: later("NAV recalculated"),
    RecalculationState.NOT_RECORDED: later("No recalculation is recorded"),
}


class ToFollow(Struct, frozen=True, rename={"first": "date_from", "last": "date_to"}):
    """The fields of the recalculation that a case still needs."""

    first: dt.date
    last: dt.date
    detected_on: dt.date | None
    replaces: int | None


def is_breach(case: Case) -> bool:
    """Whether the final verdict is a recalculation."""
    return case.status in ENDED and case.verdict is Verdict.RECALCULATION


def _is_small_error(case: Case) -> bool:
    return case.status in ENDED and case.verdict is Verdict.BELOW_THRESHOLD


class Duties:
    """One fund's required recalculations, set against its cases."""

    def __init__(self, session: Session, fund_id: int) -> None:
        self.session = session
        self.periods = required_periods(session, col(StoredRecalculation.fund_id) == fund_id)

    def update_around(self, changed: Case) -> list[Case]:
        """Sets the state of each date that the case bears on; returns those that have steps."""
        cases = {changed.id: changed} | {case.id: case for case in self._related(changed)}
        for case in cases.values():
            case.recalculation_state, case.recalculation_id = self._state_of(case)
        for owed in [case for case in cases.values() if self.to_follow(case)]:
            for case in self._with_same_error(owed):
                if _is_small_error(case) and case.recalculation_state is None:
                    case.recalculation_state = owed.recalculation_state
        return [c for c in cases.values() if c is changed or c.recalculated or is_breach(c)]

    def moves(self, case: Case) -> Iterator[tuple[Side, Step]]:
        if is_breach(case) and case.recalculation_state is RecalculationState.OWED:
            yield from ((side, Step.RECALCULATE) for side in Side)
        filed = [period for period in self.periods if period.stored.case_id == case.id]
        for period in filed + (self._recalculating(case) if is_breach(case) else []):
            yield from ((s, Step.FINISH_RECALCULATION) for s in Side if period.tasks_for(s))

    def to_follow(self, case: Case) -> ToFollow | None:
        """None unless the case's recalculation has still to be ordered."""
        if not is_breach(case) or case.recalculation_state not in _UNFOLLOWED:
            return None
        dates = [found.date for found in self._with_same_error(case)]
        # One that tested this date on other figures, or too few dates, must give way.
        stale = next((p.stored for p in reversed(self.periods) if p.covers(case.date)), None)
        if stale:
            dates += stale.first_date, stale.last_date
        return ToFollow(min(dates), max(dates), case.detected_on, stale.id if stale else None)

    def _related(self, changed: Case) -> list[Case]:
        near = [
            period.stored
            for period in self.periods
            if period.stored.first_date <= changed.date <= period.stored.last_date
        ]
        has_history = changed.detected_on or changed.reopened or changed.recalculation_state
        if not (near or has_history or changed.recalculated):
            return []
        wanted: list[ColumnElement[bool]] = [
            col(Case.date).between(stored.first_date, stored.last_date) for stored in near
        ]
        wanted.append(col(Case.recalculation_state).in_(_UNFOLLOWED))
        has_state = col(Case.recalculation_state).is_not(None)
        if changed.recalculated:
            # A recalculation filed here may have been replaced.
            wanted.append(has_state)
        else:
            eve = dt.datetime.combine(changed.date - DAY, dt.time(), dt.UTC)
            settled_since = select(Settlement.id).where(
                Settlement.id == Case.settlement_id, Settlement.created_at >= eve
            )
            may_reach_here = or_(col(Case.date) > changed.date, settled_since.exists())
            wanted.append(
                and_(has_state, col(Case.verdict) == Verdict.RECALCULATION, may_reach_here)
            )
        query = select(Case).where(Case.fund_id == changed.fund_id, or_(*wanted))
        return list(self.session.exec(query))

    def _state_of(self, case: Case) -> tuple[RecalculationState | None, int | None]:
        before = case.recalculation_state
        if is_breach(case) and not self._is_followed(case):
            is_old = before is RecalculationState.NOT_RECORDED and case.status is Status.CLOSED
            return before if is_old else RecalculationState.OWED, None
        if before in _UNFOLLOWED and case.status not in ENDED:
            # Reopening lifts nothing. Only a new final verdict can.
            return RecalculationState.OWED, None
        covering = [period.stored for period in self.periods if period.covers(case.date)]
        for stored in covering:
            if not stored.notice_sent_on:
                return RecalculationState.UNDER_WAY, stored.id
        return (RecalculationState.DONE, covering[-1].id) if covering else (None, None)

    def _recalculating(self, case: Case) -> list[FollowedPeriod]:
        """Those that found a deviation on this date, on its present figures."""
        return [
            period
            for period in self._testing(case)
            if any(test.date == case.date for test in period.result.deviating)
        ]

    def _testing(self, case: Case) -> list[FollowedPeriod]:
        return [
            period
            for period in self.periods
            if period.stored.first_date <= case.date <= period.stored.last_date
            and lookups.tested_versions(self.session, case) in period.versions
        ]

    def _is_followed(self, case: Case) -> bool:
        """Another date that reaches the threshold has a duty of its own."""
        return bool(self._recalculating(case)) and all(
            is_breach(other) or other.status not in ENDED or self._testing(other)
            for other in self._with_same_error(case)
        )

    def _with_same_error(self, case: Case) -> list[Case]:
        """The case, and the dates next to it with one of its items wrong, until it was agreed."""
        session, keys = self.session, self._wrong_items(case)
        agreed_on = moscow_date(session.get_one(Settlement, case.settlement_id).created_at)
        date = col(Case.date)
        compared = select(Case).where(
            lookups.in_same_tenure(session, case),
            col(Case.comparison_id).is_not(None),
            date.between(agreed_on - LONGEST_PERIOD, agreed_on),
        )
        run = [case]
        for is_earlier in (True, False):
            edge = case
            while True:
                beyond = compared.where(date < edge.date if is_earlier else date > edge.date)
                nearest = beyond.order_by(date.desc() if is_earlier else date).limit(1)
                found = session.exec(nearest).first()
                if found is None or keys.isdisjoint(self._wrong_items(found)):
                    break
                run.append(edge := found)
        return run

    def _wrong_items(self, case: Case) -> set[str]:
        query = select(Thread).where(Thread.case_id == case.id, lookups.IS_ERROR)
        wrong = (thread for thread in self.session.exec(query) if thread.nav_effect)
        return {key for t in wrong for key in (t.manager_key, t.depository_key) if key}
