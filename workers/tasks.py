"""The tasks: each hands over to a use case in recon.cases."""

from functools import cache

from recon.service.jobs import dispatching
from recon.service.jobs import running as jobs
from recon.service.jobs.running import VERDICTS
from recon.service.market import fetching
from recon.service.overview import deadlines
from recon.store.database import Database
from workers.app import app, publish, settings
from workers.slots import slots


@cache
def _database() -> Database:
    # Made on first use, so that a forked process never shares its parent's connections.
    return Database(settings)


@app.task(name="recon.run_job")
def run_job(job_id: int, queue: str = VERDICTS) -> None:
    if queue == VERDICTS:
        jobs.run_job(_database(), job_id)
    else:
        _work_slow_queues()
    # A comparison orders its act, which should not wait for the next sweep.
    sweep()


def _work_slow_queues() -> None:
    """The database, not the order of messages, decides which job is next: acts before protocols."""
    with slots.taken() as taken:
        if not taken:
            return
        for queue in slots.slow_queues:
            dispatching.run_next(_database(), queue)
    # Their own messages may have come while no slot was free.
    for queue in slots.slow_queues:
        if waiting := dispatching.next_job(_database(), queue):
            publish(waiting, queue)


@app.task(name="recon.sweep")
def sweep() -> None:
    while dispatching.announce_due(_database(), publish):
        pass


@app.task(name="recon.flag_deadlines")
def flag_deadlines() -> None:
    deadlines.flag_deadlines(_database())


@app.task(name="recon.fetch_market_data")
def fetch_market_data() -> None:
    with slots.taken() as taken:
        if taken:
            fetching.fetch_missing_days(_database())
