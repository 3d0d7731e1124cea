"""Runs a job so that it takes effect exactly once, however often it is delivered."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, update
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, col

from recon.i18n import speaking
from recon.logs import facts_of, logging_with
from recon.problems import UnavailableError
from recon.service.audit.log import Event
from recon.service.cases.transaction import Desk, working_on
from recon.service.jobs.delivering import deliver
from recon.service.jobs.setbacks import HopelessError, NotBeforeError
from recon.service.paperwork.rendering import render_document
from recon.service.recalculations.job import run_recalculation
from recon.service.reconciling.comparing import comparison_failed, run_comparison
from recon.service.reconciling.settling import run_settlement, settlement_failed
from recon.store.columns import now
from recon.store.database import Database
from recon.store.jobs import Job, JobKind, JobState

# A running job renews its lease; one that stops doing so has lost its worker.
LEASE = dt.timedelta(seconds=20)

_RENEWAL_SECONDS = 5

log = logging.getLogger(__name__)


class Handler(Struct, frozen=True):
    queue: str
    # Does the slow work, and returns the step that stores its outcome.
    run: Callable[[Database, int], Callable[[Session], None]]
    give_up: Callable[[Desk, int], None] | None = None
    # The seconds to wait after each failed attempt but the last.
    pauses: tuple[int, ...] = (2, 4, 6)

    @property
    def most_attempts(self) -> int:
        return len(self.pauses) + 1


VERDICTS = "verdicts"

# Each sort of work has its own queue, so that a slow PDF or a dead address holds up no verdict.
HANDLERS = {
    JobKind.COMPARE: Handler(VERDICTS, run_comparison, comparison_failed),
    JobKind.SETTLE: Handler(VERDICTS, run_settlement, settlement_failed),
    JobKind.RECALCULATE: Handler("documents", run_recalculation),
    JobKind.RENDER: Handler("documents", render_document),
    JobKind.RENDER_LATER: Handler("documents", render_document),
    JobKind.DELIVER: Handler("events", deliver, pauses=(2, 10, 60, 300, 1800, 7200, 21600, 43200)),
}

QUEUES = tuple(dict.fromkeys(handler.queue for handler in HANDLERS.values()))


def is_due() -> ColumnElement[bool]:
    return and_(col(Job.state).in_([JobState.QUEUED, JobState.RUNNING]), col(Job.due_at) <= now())


def run_job(database: Database, job_id: int) -> None:
    if job := _claim(database, job_id):
        with logging_with(
            job_id=job.id, request_id=job.request_id, kind=job.kind, attempt=job.attempts
        ):
            _run(database, job)


def _run(database: Database, job: Job) -> None:
    started = time.perf_counter()
    if job.attempts > HANDLERS[job.kind].most_attempts:
        log.error("job lost its worker too often")
        _record_failure(database, job, HopelessError("the worker died during the job"))
        return
    try:
        # What is stored is in Russian, whatever the language of the process.
        with _lease_renewed(database, job), speaking("ru"):
            record = HANDLERS[job.kind].run(database, job.subject_id)
        with database.write() as session:
            if _update_if_ours(session, job, state=JobState.DONE, error=None):
                record(session)
        log.info("job done", extra={"facts": {"ms": round((time.perf_counter() - started) * 1000)}})
    except Exception as error:  # noqa: BLE001 - whatever it is, it is recorded and tried again
        log.error("job failed", extra={"facts": facts_of(error)})
        _record_failure(database, job, error)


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


def _record_failure(database: Database, job: Job, error: Exception) -> None:
    handler, attempts, due_at = HANDLERS[job.kind], job.attempts, now()
    reason = str(error) if isinstance(error, UnavailableError) else type(error).__name__
    if isinstance(error, NotBeforeError):
        attempts, due_at = attempts - (not error.was_tried), error.moment
    final = attempts >= handler.most_attempts or isinstance(error, HopelessError)
    if not final and attempts == job.attempts:
        due_at = max(due_at, now() + dt.timedelta(seconds=handler.pauses[attempts - 1]))
    state = JobState.FAILED if final else JobState.QUEUED
    with database.write() as session:
        ours = _update_if_ours(
            session,
            job,
            state=state,
            error=reason,
            attempts=attempts,
            due_at=due_at,
            announced_at=None,
        )
        if ours and final and job.case_id:
            with working_on(session, job.case_id) as desk:
                desk.log(Event.FAILED, reason=reason)
                if handler.give_up:
                    handler.give_up(desk, job.subject_id)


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
