"""Gets due jobs done: by announcing them to the broker, or by running them in this process."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import or_, update
from sqlmodel import col, select

from recon.cases.deadlines import flag_deadlines
from recon.cases.jobs import HANDLERS, QUEUES, is_due, run_job
from recon.cases.market_fetching import FETCH_SECONDS, fetch_missing_days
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

log = logging.getLogger(__name__)


def announce_due(database: Database, publish: Publish) -> bool:
    """Announce a batch of jobs; True if there may be more."""
    started = now()
    unheard = or_(col(Job.announced_at).is_(None), col(Job.announced_at) < started - ANNOUNCE_AGAIN)
    with database.read() as session:
        query = (
            select(Job.id, Job.kind).where(is_due(), unheard).order_by(col(Job.id)).limit(_BATCH)
        )
        jobs = session.exec(query).all()
    for job_id, kind in jobs:
        publish(job_id, HANDLERS[JobKind(kind)].queue)
        with database.write() as session:
            unclaimed = update(Job).where(col(Job.id) == job_id, col(Job.due_at) <= started)
            session.exec(unclaimed.values(announced_at=now()))
    return len(jobs) == _BATCH


def run_next(database: Database, queue: str) -> bool:
    """Run the queue's oldest due job, protocols last; False if it has none."""
    kinds = [kind for kind, handler in HANDLERS.items() if handler.queue == queue]
    with database.read() as session:
        due = select(Job.id).where(is_due(), col(Job.kind).in_(kinds))
        query = due.order_by(col(Job.kind) == JobKind.RENDER_PROTOCOL, col(Job.id)).limit(1)
        job_id = session.exec(query).first()
    if job_id is not None:
        run_job(database, job_id)
    return job_id is not None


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
