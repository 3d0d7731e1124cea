"""Runs a job so that it takes effect exactly once, however often it is delivered."""

import datetime as dt
import logging
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, update
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, col

from recon.cases.comparing import comparison_failed, run_comparison
from recon.cases.issuing import render_document
from recon.problems import UnavailableError
from recon.store.columns import now
from recon.store.database import Database
from recon.store.jobs import Job, JobKind, JobState

MOST_ATTEMPTS = 4
# A running job renews its lease; one that stops doing so has lost its worker.
LEASE = dt.timedelta(seconds=20)
_RENEWAL_SECONDS = 5
_RETRY_STEP = dt.timedelta(seconds=2)

log = logging.getLogger(__name__)


class Handler(Struct, frozen=True):
    queue: str
    # Does the slow work, and returns the step that stores its outcome.
    run: Callable[[Database, int], Callable[[Session], None]]
    give_up: Callable[[Session, int], None] | None = None


# Documents have a queue of their own, so that a slow PDF never holds up a verdict.
HANDLERS = {
    JobKind.COMPARE: Handler("verdicts", run_comparison, comparison_failed),
    JobKind.RENDER: Handler("documents", render_document),
}
QUEUES = tuple(dict.fromkeys(handler.queue for handler in HANDLERS.values()))


def is_due() -> ColumnElement[bool]:
    return and_(col(Job.state).in_([JobState.QUEUED, JobState.RUNNING]), col(Job.due_at) <= now())


def run_job(database: Database, job_id: int) -> None:
    job = _claim(database, job_id)
    if job is None:
        return
    if job.attempts > MOST_ATTEMPTS:
        _record_failure(database, job, "the worker died during the job")
        return
    try:
        with _lease_renewed(database, job):
            record = HANDLERS[job.kind].run(database, job.subject_id)
        with database.write() as session:
            if _update_if_ours(session, job, state=JobState.DONE, error=None):
                record(session)
    except Exception as error:  # noqa: BLE001 - whatever it is, it is recorded and tried again
        # An exception's text may quote a figure, so only its type and place are logged.
        place = "".join(traceback.format_tb(error.__traceback__))
        log.error("job %d failed with %s\n%s", job.id, type(error).__name__, place)
        known = isinstance(error, UnavailableError)
        _record_failure(database, job, str(error) if known else type(error).__name__)


def _claim(database: Database, job_id: int) -> Job | None:
    claim = (
        update(Job)
        .where(col(Job.id) == job_id, is_due())
        .values(
            state=JobState.RUNNING,
            attempts=Job.attempts + 1,
            due_at=now() + LEASE,
            announced_at=None,
        )
        .returning(Job)
    )
    with database.write() as session:
        return session.scalars(claim).first()


def _update_if_ours(session: Session, job: Job, **values: object) -> bool:
    """False if the lease ran out and another worker has claimed the job since."""
    ours = update(Job).where(
        col(Job.id) == job.id, col(Job.state) == JobState.RUNNING, col(Job.attempts) == job.attempts
    )
    return session.scalars(ours.values(values).returning(col(Job.id))).first() is not None


def _record_failure(database: Database, job: Job, reason: str) -> None:
    final = job.attempts >= MOST_ATTEMPTS
    state, due_at = (
        JobState.FAILED if final else JobState.QUEUED,
        now() + _RETRY_STEP * job.attempts,
    )
    with database.write() as session:
        ours = _update_if_ours(
            session, job, state=state, error=reason, due_at=due_at, announced_at=None
        )
        if ours and final and (give_up := HANDLERS[job.kind].give_up):
            give_up(session, job.subject_id)


@contextmanager
def _lease_renewed(database: Database, job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(_RENEWAL_SECONDS):
            try:
                with database.write() as session:
                    _update_if_ours(session, job, due_at=now() + LEASE)
            except SQLAlchemyError:
                log.warning("the lease of job %d could not be renewed", job.id)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
