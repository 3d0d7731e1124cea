"""Simultaneous actions on PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from recon.service.audit.verifying import verify
from tests.support.world import FUND, World, approve, cash, current, ok, upload


@pytest.fixture
def world(postgres_database):
    return World(postgres_database)


def at_once(calls):
    gate = Barrier(len(calls))

    def run(call):
        gate.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def test_uploads_give_one_comparison_each_and_numbers_without_gaps(world):
    dates = [f"2024-02-{day}" for day in range(12, 16)]
    sides = [(world.manager, 2000), (world.depository, 1000)] * 2
    at_once([lambda c=c, v=v, d=d: upload(c, cash(v, date=d)) for d in dates for c, v in sides])
    at_once([lambda: world.run_jobs("verdicts")] * 4)
    cases = [world.case(date) for date in dates]
    assert [(len(case["statements"]), len(case["comparisons"])) for case in cases] == [(2, 1)] * 4
    serials = [int(d["number"].split("/")[0]) for case in cases for d in case["documents"]]
    assert sorted(serials) == list(range(1, 9))
    assert verify(world.database, {}).faults == []


def test_approvals_count_once_for_each_party(world):
    world.compare(1_000_001, 1_000_000)
    world.run_jobs()
    act, signers = current(world.case())["discrepancy_act"], world.signers
    assert approve(signers[0], act | {"sha256": "0" * 64}).status_code == 409
    replies = at_once([lambda signer=signer: approve(signer, act) for signer in signers * 4])
    assert {reply.status_code for reply in replies} == {200}
    approvals = current(world.case())["discrepancy_act"]["approvals"]
    assert sorted(approval["side"] for approval in approvals) == ["depository", "manager"]
    assert (
        ok(world.manager.get(f"{FUND}/events", params={"event": "document.approved"}))["total"] == 2
    )


def test_an_approval_never_outlives_the_correction_that_it_races(world):
    world.compare(1_000_001, 1_000_000)
    world.run_jobs()
    act, signer = current(world.case())["discrepancy_act"], world.signers[0]
    at_once([lambda: approve(signer, act), lambda: upload(world.manager, cash(1_000_002))])
    case = world.case()
    assert [(d["current"], d["approvals"]) for d in case["documents"][1:]] == [(True, [])]
    assert case["documents"][0]["current"] is False
