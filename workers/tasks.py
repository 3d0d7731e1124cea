"""The tasks: each hands over to a use case in recon.cases."""

from functools import cache

from recon.cases import deadlines, dispatching, jobs, market_fetching
from recon.store.database import Database
from workers.app import app, publish, settings


@cache
def _database() -> Database:
    # Made on first use, so that a forked process never shares its parent's connections.
    return Database(settings)


@app.task(name="recon.run_job")
def run_job(job_id: int) -> None:
    jobs.run_job(_database(), job_id)
    # A comparison orders its act, which should not wait for the next sweep.
    sweep()


@app.task(name="recon.sweep")
def sweep() -> None:
    while dispatching.announce_due(_database(), publish):
        pass


@app.task(name="recon.flag_deadlines")
def flag_deadlines() -> None:
    deadlines.flag_deadlines(_database())


@app.task(name="recon.fetch_market_data")
def fetch_market_data() -> None:
    market_fetching.fetch_missing_days(_database())
