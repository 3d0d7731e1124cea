import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import update
from sqlmodel import select

from recon.service.jobs.dispatching import ANNOUNCE_AGAIN, announce_due, next_job
from recon.service.jobs.running import HANDLERS, LEASE, run_job
from recon.service.reconciling import comparing
from recon.store.columns import now
from recon.store.documents import Document
from recon.store.jobs import Job, JobKind, JobState
from tests.support.world import CASE, World, cash, upload

ATTEMPTS = HANDLERS[JobKind.COMPARE].most_attempts


def every(world, table):
    with world.database.read() as session:
        return session.exec(select(table).order_by(table.id)).all()


def change_jobs(world, **values):
    with world.database.write() as session:
        session.exec(update(Job).values(values))


def test_a_job_delivered_many_times_at_once_takes_effect_once(database):
    world = World(database)
    world.submit_both(2, 1)
    (job,) = every(world, Job)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _n: run_job(database, job.id), range(12)))
    assert [document.serial for document in every(world, Document)] == [1, 2]
    assert every(world, Job)[0].attempts == 1


def test_a_dead_workers_job_is_taken_over_when_its_lease_ends(world):
    world.submit_both(2, 1)
    change_jobs(world, state=JobState.RUNNING, attempts=1, due_at=now() + LEASE)
    world.run_jobs("verdicts")
    assert world.manager.get(CASE).json()["status"] == "comparing"
    change_jobs(world, due_at=now())
    world.run_jobs("verdicts")
    assert world.manager.get(CASE).json()["status"] == "in_dispute"


def test_a_job_that_always_fails_is_shown_as_failed_and_never_as_a_verdict(
    world, monkeypatch, caplog
):
    def broken(*_arguments, **_options):
        raise ArithmeticError("the figure " + str(777 * 1001))

    monkeypatch.setattr(comparing, "compare", broken)
    world.submit_both(2, 1)
    for _attempt in range(ATTEMPTS + 2):
        world.run_jobs()
        change_jobs(world, due_at=now())
    case = world.manager.get(CASE).json()
    assert (case["status"], case["result"], case["error"]) == ("failed", None, "ArithmeticError")
    assert every(world, Job)[0].attempts == ATTEMPTS
    assert "777777" not in caplog.text

    monkeypatch.undo()
    assert world.manager.post(f"{CASE}/retry").json()["status"] == "comparing"
    assert (world.case()["status"], world.case()["error"]) == ("in_dispute", None)
    assert world.manager.post(f"{CASE}/retry").status_code == 409


def test_an_overtaken_comparison_does_not_set_the_status(world):
    world.submit_both(2, 1)
    upload(world.manager, cash(1))
    older, newer = every(world, Job)
    run_job(world.database, newer.id)
    run_job(world.database, older.id)
    assert world.manager.get(CASE).json()["result"]["verdict"] == "match"
    assert world.manager.get(CASE).json()["status"] != "in_dispute"


def test_a_job_is_announced_again_only_if_nobody_took_it(world):
    world.submit_both(2, 1)
    heard = []

    def down(_job, _queue):
        raise ConnectionError

    with pytest.raises(ConnectionError):
        announce_due(world.database, down)
    for _sweep in range(2):
        announce_due(world.database, lambda *message: heard.append(message))
    assert heard == [(1, "verdicts")]
    change_jobs(world, announced_at=now() - ANNOUNCE_AGAIN - dt.timedelta(seconds=1))
    announce_due(world.database, lambda *message: heard.append(message))
    assert len(heard) == 2


def test_protocols_wait_while_statements_pour_in(world):
    for day in range(1, 21):
        world.compare(1, 1, date=f"2024-03-{day:02}")
    change_jobs(world, created_at=now())
    assert next_job(world.database, "documents") is None
    change_jobs(world, created_at=now() - dt.timedelta(seconds=11))
    assert next_job(world.database, "documents") is not None
