"""The one way to read the other party's statements, and all that is made from them."""

import datetime as dt
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.core.results.comparison import Result
from recon.core.rules.procedure import Procedure
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.visibility import CaseRef, find_fund, require_case
from recon.service.cases import lookups
from recon.service.cases.disclosure import Disclosure
from recon.service.common.refusals import NotFoundError
from recon.service.funds.standing_groups import without_sealed
from recon.store import blobs
from recon.store.cases import Case, Comparison, Opening, Settlement, Submission
from recon.store.database import Database
from recon.store.parties import Fund, Role


class Reader:
    """Gives only what the actor may see, and notes each version of the other party's it shows."""

    def __init__(self, session: Session, actor: Actor, fund: Fund) -> None:
        self.session, self.actor, self.fund = session, actor, fund
        self.shown: set[int] = set()
        self._disclosures: dict[int, Disclosure] = {}

    def case(self, date: dt.date) -> Case:
        return require_case(self.session, self.actor, self.fund, date)

    def disclosure(self, case_id: int) -> Disclosure:
        if case_id not in self._disclosures:
            case = self.session.get_one(Case, case_id)
            self._disclosures[case_id] = Disclosure(self.session, case)
        return self._disclosures[case_id]

    def opens(self, *submission_ids: int) -> bool:
        """False, with nothing noted, if any of these versions is closed to the actor."""
        versions = [self.session.get_one(Submission, key) for key in submission_ids]
        theirs = [found for found in versions if found.side is not self.actor.side]
        if not all(self.disclosure(found.case_id).shows(self.actor, found) for found in theirs):
            return False
        self.shown.update(found.id for found in theirs)
        return True

    def open_discrepancies(self, case: Case) -> None:
        """Threads and proposals hold lines of every version that was tested."""
        known = self.disclosure(case.id)
        tested = select(Settlement.used_id).where(Settlement.case_id == case.id)
        earlier = select(Comparison.used_id).where(Comparison.case_id == case.id)
        used = {*self.session.exec(tested), *self.session.exec(earlier)}
        for found in lookups.submissions_of(self.session, case):
            if known.was_compared(found) or found.id in used:
                self.opens(found.id)

    def result(self, blob_id: int | None, *submission_ids: int) -> Result | None:
        """The test of these versions; None if it is not ready, or is closed to the actor."""
        if blob_id is None or not self.opens(*submission_ids):
            return None
        result = blobs.load_value(self.session, blob_id, Result)
        return replace(result, rules=self.rules(result.rules))

    def compared(self, comparison: Comparison) -> Result | None:
        result = self.result(comparison.result_id, comparison.manager_id, comparison.depository_id)
        if result and comparison.previous_id:
            # The movement names lines of the date before.
            is_sealed = self.session.get_one(Submission, comparison.previous_id).sealed_at
            return replace(result, movement=None) if is_sealed else result
        return result

    def rules(self, stored: Procedure) -> Procedure:
        return without_sealed(self.session, self.fund, stored)


@contextmanager
def reading(database: Database, actor: Actor, code: str) -> Iterator[Reader]:
    """One consistent view of a fund. Nothing read in it leaves until the opening is logged."""
    with database.snapshot() as session:
        reader = Reader(session, actor, find_fund(session, actor, code))
        yield reader
        is_new = bool(reader.shown and _unlogged(session, actor, reader.shown))
    if is_new:
        with changing(database, actor, code, Role.VIEWER) as (session, _fund):
            log_openings(session, actor, reader.shown)


@contextmanager
def reading_case(database: Database, actor: Actor, ref: CaseRef) -> Iterator[tuple[Reader, Case]]:
    with reading(database, actor, ref.fund) as reader:
        yield reader, reader.case(ref.date)


def log_openings(session: Session, actor: Actor, shown: Iterable[int]) -> None:
    """Refuses a version sealed since it was read: its seal has listed who opened it."""
    for found in _unlogged(session, actor, shown):
        if found.sealed_at:
            raise _closed()
        session.add(Opening(submission_id=found.id, actor=actor.name))


def _unlogged(session: Session, actor: Actor, shown: Iterable[int]) -> list[Submission]:
    logged = select(Opening.id).where(
        Opening.submission_id == Submission.id, Opening.actor == actor.name
    )
    query = select(Submission).where(col(Submission.id).in_(list(shown)), ~logged.exists())
    return list(session.exec(query))


def _closed() -> NotFoundError:
    return NotFoundError(_("There is no such version, or it is not disclosed yet."))
