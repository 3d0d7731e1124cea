"""Gets due jobs done: by announcing them to the broker, or by running them in this process."""

import datetime as dt
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import cache, partial

from sqlalchemy import ColumnElement, and_, or_, update
from sqlalchemy.orm import aliased
from sqlmodel import col, select

from recon.service.jobs.running import HANDLERS, QUEUES, VERDICTS, is_due, run_job
from recon.service.market.fetching import FETCH_SECONDS, fetch_missing_days
from recon.service.overview.deadlines import flag_deadlines
from recon.store.columns import now
from recon.store.database import Database
from recon.store.jobs import Job, JobKind

# Takes a job's id and its queue's name.
Publish = Callable[[int, str], None]

# The broker may lose a message, so a job that stays unclaimed this long is announced again.
ANNOUNCE_AGAIN = dt.timedelta(seconds=20)

FLAG_SECONDS = 300

_POLL_SECONDS = 2

_BATCH = 200

_MOST_BELLS = 4

# So many comparisons in this time are a rush.
_RUSH_COMPARISONS, _RUSH = 20, dt.timedelta(seconds=10)

_LONGEST_YIELD = dt.timedelta(minutes=15)

log = logging.getLogger(__name__)


def announce_due(database: Database, publish: Publish) -> bool:
    """Announce a batch of jobs; True if there may be more."""
    started = now()
    unheard = or_(col(Job.announced_at).is_(None), col(Job.announced_at) < started - ANNOUNCE_AGAIN)
    with database.read() as session:
        query = (
            select(Job.id, Job.kind)
            .where(_may_start(), unheard)
            .order_by(col(Job.id))
            .limit(_BATCH)
        )
        jobs = dict(session.exec(query).all())
    rung: Counter[str] = Counter()
    for job_id, kind in jobs.items():
        rung[queue := HANDLERS[JobKind(kind)].queue] += 1
        # A worker that takes up slow work goes on with it while there is any.
        if queue == VERDICTS or rung[queue] <= _MOST_BELLS:
            publish(job_id, queue)
    if jobs:
        with database.write() as session:
            unclaimed = select(Job.id).where(col(Job.id).in_(jobs), col(Job.due_at) <= started)
            free = col(Job.id).in_(unclaimed.with_for_update(skip_locked=True))
            session.exec(update(Job).where(free).values(announced_at=now()))
    return len(jobs) == _BATCH


def next_job(database: Database, queue: str) -> int | None:
    """The queue's oldest due job; protocols and drafts last."""
    kinds = [kind for kind, handler in HANDLERS.items() if handler.queue == queue]
    with database.read() as session:
        due = select(Job.id).where(_may_start(), col(Job.kind).in_(kinds))
        return session.exec(
            due.order_by(col(Job.kind) == JobKind.RENDER_LATER, col(Job.id)).limit(1)
        ).first()


def run_next(database: Database, queue: str) -> bool:
    """False if the queue has no job that is due."""
    if (job_id := next_job(database, queue)) is not None:
        run_job(database, job_id)
    return job_id is not None


@cache
def _start_of_latest_comparisons() -> ColumnElement[dt.datetime]:
    job = aliased(Job)
    recent = (
        select(job.created_at)
        .where(job.kind == JobKind.COMPARE)
        .order_by(col(job.subject_id).desc())
    )
    return recent.offset(_RUSH_COMPARISONS - 1).limit(1).scalar_subquery()


def _may_start() -> ColumnElement[bool]:
    """Protocols and drafts wait while uploads keep coming, so that verdicts are not delayed."""
    moment, began = now(), _start_of_latest_comparisons()
    calm = or_(began.is_(None), began < moment - _RUSH)
    return and_(
        is_due(),
        or_(
            col(Job.kind) != JobKind.RENDER_LATER,
            calm,
            col(Job.created_at) < moment - _LONGEST_YIELD,
        ),
    )


def _every(seconds: int, work: Callable[[], object]) -> Callable[[], bool]:
    next_run = time.monotonic()

    def step() -> bool:
        nonlocal next_run
        if time.monotonic() >= next_run:
            next_run = time.monotonic() + seconds
            work()
        return False

    return step


class Dispatcher:
    """The server's background threads. A request only wakes them, so it never waits on a broker."""

    def __init__(self, database: Database, publish: Publish | None) -> None:
        self._stopping = False
        steps: list[Callable[[], bool]]
        if publish is None:
            steps = [partial(self._run_here, database, queue) for queue in QUEUES]
            steps.append(_every(FLAG_SECONDS, partial(flag_deadlines, database)))
            steps.append(_every(FETCH_SECONDS, partial(fetch_missing_days, database)))
        else:
            steps = [partial(announce_due, database, publish)]
        self._bells = [threading.Event() for _step in steps]
        self._threads = [
            threading.Thread(target=self._loop, args=pair, daemon=True)
            for pair in zip(steps, self._bells, strict=True)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        for bell in self._bells:
            bell.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        for thread in self._threads:
            # A job that outlasts this is taken up again when its lease runs out.
            thread.join(timeout=5)

    def _run_here(self, database: Database, queue: str) -> bool:
        if ran := run_next(database, queue):
            self.wake()
        return ran

    def _loop(self, step: Callable[[], bool], bell: threading.Event) -> None:
        while not self._stopping:
            bell.clear()
            try:
                more = step()
            except Exception as error:  # noqa: BLE001 - the database or broker will come back
                log.warning("jobs could not be dispatched: %s", type(error).__name__)
                more = False
            if not more:
                bell.wait(_POLL_SECONDS)
