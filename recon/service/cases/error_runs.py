"""Follows a case's error to the neighbouring dates on which the same items were wrong."""

import datetime as dt
from bisect import bisect_left
from itertools import takewhile

from sqlmodel import Session, col, select

from recon.core.rules.calendar import moscow_date
from recon.service.cases import lookups
from recon.service.cases.threads import sightings
from recon.store.cases import Case, Settlement, Status
from recon.store.columns import now
from recon.store.disputes import Thread

# Supporting data is kept for three years, so no error is followed further back.
LONGEST_PERIOD = dt.timedelta(days=3 * 366)


class ErrorRuns:
    """It reads each case once, since a long error is followed from each of its dates."""

    def __init__(self, session: Session) -> None:
        self.session = session
        # By a case's id: the compared cases of its tenure, in order, and its own wrong items.
        self._tenures: dict[int, list[Case]] = {}
        self._items: dict[int, set[str]] = {}
        self._runs: dict[int, list[Case]] = {}

    def around(self, case: Case) -> list[Case]:
        """The case, and the dates next to it with one of its items wrong, until it was agreed."""
        if case.id not in self._runs:
            keys, cases = self._wrong_items(case), self._tenure_of(case)
            settlement = self.session.get(Settlement, case.settlement_id or 0)
            agreed = moscow_date(settlement.created_at if settlement else now())

            def continues(other: Case) -> bool:
                is_in_time = agreed - LONGEST_PERIOD <= other.date <= agreed
                return is_in_time and not keys.isdisjoint(self._wrong_items(other))

            at = bisect_left(cases, case.date, key=lambda other: other.date)
            earlier, later = reversed(cases[:at]), cases[at + 1 :]
            self._runs[case.id] = [
                *takewhile(continues, earlier),
                case,
                *takewhile(continues, later),
            ]
        return self._runs[case.id]

    def _tenure_of(self, case: Case) -> list[Case]:
        if case.id not in self._tenures:
            query = select(Case).where(
                lookups.in_same_tenure(self.session, case), col(Case.comparison_id).is_not(None)
            )
            cases = list(self.session.exec(query.order_by(col(Case.date))))
            self._tenures |= {found.id: cases for found in cases}
        return self._tenures[case.id]

    def _wrong_items(self, case: Case) -> set[str]:
        if case.id not in self._items:
            if case.status is Status.MATCHED:
                # A version replaced before the depository saw it has a test, but no threads.
                final = lookups.load_final(self.session, case.settlement_id)
                found = sightings(final) if final else []
                wrong = [(s["manager_key"], s["depository_key"], s["nav_effect"]) for s in found]
            else:
                query = select(Thread).where(Thread.case_id == case.id, lookups.IS_ERROR)
                threads = self.session.exec(query)
                wrong = [(t.manager_key, t.depository_key, t.nav_effect) for t in threads]
            self._items[case.id] = {
                key for ours, theirs, effect in wrong if effect for key in (ours, theirs) if key
            }
        return self._items[case.id]
