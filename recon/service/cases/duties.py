"""The duty to recalculate. A final verdict starts it, and only the recorded steps end it."""

import datetime as dt
from collections.abc import Iterator

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, or_
from sqlmodel import Session, col, select

from recon.core.money import ZERO
from recon.core.results.comparison import Verdict
from recon.core.rules.calendar import DAY
from recon.core.statements.statement import Side
from recon.i18n import later
from recon.service.cases.error_runs import ErrorRuns
from recon.service.cases.notifications import is_within
from recon.service.cases.periods import FollowedPeriod, required_periods
from recon.service.cases.statuses import ENDED
from recon.store.cases import Case, RecalculationState, Settlement, Status, Step
from recon.store.recalculations import StoredRecalculation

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


def is_within_recalculation(case: Case) -> bool:
    """Whether the date is to be recalculated although its own test is passed."""
    return case.recalculation_state is not None and not is_breach(case)


def _is_unfollowed(case: Case) -> bool:
    return is_breach(case) and case.recalculation_state in _UNFOLLOWED


def _is_small_error(case: Case) -> bool:
    return case.status in ENDED and case.verdict is Verdict.BELOW_THRESHOLD


class Duties:
    """One fund's required recalculations, set against its cases."""

    def __init__(self, session: Session, fund_id: int) -> None:
        self.session = session
        self.periods = required_periods(session, col(StoredRecalculation.fund_id) == fund_id)
        self._runs = ErrorRuns(session)

    def update_around(self, changed: Case) -> list[Case]:
        """Sets the state of each date that the case bears on. Returns those that need new steps."""
        cases = {changed.id: changed} | {case.id: case for case in self._related(changed)}
        before = {key: case.recalculation_state for key, case in cases.items()}
        for case in cases.values():
            case.recalculation_state, case.recalculation_id = self._state_of(case)
        unfollowed = [case for case in cases.values() if case.recalculation_state in _UNFOLLOWED]
        for owed in (case for case in unfollowed if is_breach(case) or case.status not in ENDED):
            for case in self._runs.around(owed):
                if _is_small_error(case) and case.recalculation_state is None:
                    case.recalculation_state = owed.recalculation_state
        has_tasks = changed.recalculated or self._near(changed)
        return [
            case
            for case in cases.values()
            if case is changed
            or case.recalculation_state is not before[case.id]
            or (has_tasks and (case.recalculated or is_breach(case)))
        ]

    def moves(self, case: Case) -> Iterator[tuple[Side, Step]]:
        if case.recalculation_state is RecalculationState.OWED and self.to_follow(case):
            yield from ((side, Step.RECALCULATE) for side in Side)
        filed = [period for period in self.periods if period.stored.case_id == case.id]
        for period in filed + (self._recalculating(case) if is_breach(case) else []):
            yield from ((s, Step.FINISH_RECALCULATION) for s in Side if period.tasks_for(s))

    def to_follow(self, case: Case) -> ToFollow | None:
        """None unless the case's recalculation has still to be ordered."""
        outdated = self._outdated_by(case)
        if not (outdated or _is_unfollowed(case)):
            return None
        dates = [found.date for found in self._runs.around(case)] if is_breach(case) else []
        # One that tested this date on other figures, or too few dates, must give way.
        covering = outdated or [period for period in self.periods if period.covers(case.date)]
        stale = covering[-1].stored if covering else None
        if stale:
            dates += stale.first_date, stale.last_date
        return ToFollow(min(dates), max(dates), case.detected_on, stale.id if stale else None)

    def _related(self, changed: Case) -> list[Case]:
        near = [period.stored for period in self._near(changed)]
        had_errors = changed.detected_on or changed.settlement_id or changed.reopened
        if not (near or had_errors or changed.recalculation_state or changed.recalculated):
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
        if self._outdated_by(case):
            return RecalculationState.OWED, None
        if before in _UNFOLLOWED and case.status not in ENDED:
            # Reopening lifts nothing. Only a new final verdict can.
            return RecalculationState.OWED, None
        covering = [period.stored for period in self.periods if period.covers(case.date)]
        for stored in covering:
            if not stored.notice_sent_on:
                return RecalculationState.UNDER_WAY, stored.id
        return (RecalculationState.DONE, covering[-1].id) if covering else (None, None)

    def _recalculating(self, case: Case) -> list[FollowedPeriod]:
        """Those that take in the deviation of this date's final test."""
        return [period for period in self._testing(case) if _shows_all(period, case)]

    def _testing(self, case: Case) -> list[FollowedPeriod]:
        return [period for period in self._near(case) if case.date in period.tested]

    def _outdated_by(self, case: Case) -> list[FollowedPeriod]:
        return [period for period in self._near(case) if case.date in period.outdated]

    def _near(self, case: Case) -> list[FollowedPeriod]:
        return [p for p in self.periods if p.stored.first_date <= case.date <= p.stored.last_date]

    def _is_followed(self, case: Case) -> bool:
        """Another date that reaches the threshold has a duty of its own."""
        return bool(self._recalculating(case)) and all(
            is_breach(other) or other.status not in ENDED or self._testing(other)
            for other in self._runs.around(case)
        )


def _shows_all(period: FollowedPeriod, case: Case) -> bool:
    """A stated error may lessen what the parties had agreed on only once both approve the act."""
    if (test := period.deviating.get(case.date)) is None:
        return False
    if test.correct_file or period.is_approved:
        return True
    has_nav = is_within(case.nav_difference or ZERO, [test.nav_deviation])
    return has_nav and (test.limit_used or ZERO) >= (case.limit_used or ZERO)
