"""Nothing that one party does alone lifts the other's finding, and little paper is wasted."""

from recon.service.access.actors import authenticate
from recon.service.access.visibility import CaseRef
from recon.service.agreements.finishing import offered_finish
from recon.service.audit.verifying import verify
from tests.service.disputes.test_disputes import lines
from tests.support.statements import DAY
from tests.support.world import CASE, FUND, approve, cash, current, ok, respond

PERIODS = f"{FUND}/recalculations"
SMALL = {"at_fault": "manager", "cause": "rounding", "measures": "Второй контроль"}


def recalculated(world, client, errors=None, **fields):
    form = {"date_from": str(DAY), "date_to": str(DAY), **fields}
    files = errors and {"errors": ("e.csv", f"id,from,difference\n{errors}".encode())}
    key = ok(client.post(PERIODS, data=form, files=files))["id"]
    world.run_job("recalculate", key)
    return ok(client.get(f"{PERIODS}/{key}"))


def test_a_required_recalculation_is_replaced_by_an_empty_one_only_by_agreement(world):
    world.compare(1_000_000, 1_000_000)
    for author in (world.depository, world.manager):
        first = recalculated(world, author, f"ACC,{DAY},5000")
        recalculated(world, world.manager, replaces=first["id"])
        assert ok(world.depository.get(f"{PERIODS}/{first['id']}"))["replaced_by"] is None
        assert world.case()["depository_step"] == "finish_recalculation"
        (offer,) = ok(world.manager.get(f"{FUND}/proposals", params={"state": "open"}))["items"]
        ok(world.signers[1].post(f"{FUND}/proposals/{offer['id']}/agree"))
        assert world.case()["depository_step"] is None
    assert verify(world.database, {}).faults == []


def test_a_recalculation_builds_on_the_earlier_ones_of_its_fund(world):
    world.compare(lines(A=1_000_000), lines(A=1_000_000))
    recalculated(world, world.depository, f"A,{DAY},5000")
    second = recalculated(world, world.depository, f"BASE,{DAY},3000")
    (test,) = second["result"]["dates"]
    assert (second["number"], test["nav_used"], test["nav_correct"]) == (
        2,
        "1995000.00",
        "1992000.00",
    )


def test_a_notified_date_is_not_notified_again_for_its_period(world):
    world.compare(1_005_000, 1_000_000)
    world.compare(manager=1_000_000)
    sent = {"sent_on": world.case()["detected_on"], "outgoing_number": "1"}
    ok(world.depository.post(f"{CASE}/notification/sent", json=sent))
    period = recalculated(world, world.depository)
    assert (period["required"], period["notify_by"]) == (True, None)
    assert [document["kind"] for document in period["documents"]] == ["period_act"]


def test_a_new_upload_does_not_restart_a_notification_that_is_owed(world):
    world.compare(1_005_000, 1_000_000)
    world.compare(manager=1_000_000)
    world.explain()
    world.run_jobs()
    for kind in ("causes_act", "deviation_act"):
        for signer in world.signers:
            ok(approve(signer, current(world.case())[kind]))
    due = ok(world.signers[0].post(f"{CASE}/close"))["notify_by"]
    assert ok(world.manager.get(CASE))["status"] == "closed"
    ok(world.manager.post(f"{FUND}/statements", files={"file": ("a.csv", cash(1_000_001))}))
    assert ok(world.manager.get(CASE))["notify_by"] == due is not None


def test_a_reply_to_all_leaves_an_admission_alone(world):
    world.compare(lines(A=5, B=3), lines(A=1, B=1))
    ok(respond(world.depository, "1", cause="market_data"))
    ok(respond(world.manager, "all", cause="software"))
    found = [
        (d["manager_stance"], d["depository_stance"], d["cause"]) for d in world.discrepancies()
    ]
    assert found == [(None, "accept", "market_data"), ("accept", None, "software")]


def test_when_only_items_breach_the_notification_says_so(world):
    case = world.compare(lines(A=9000, B=1000), lines(A=1000, B=9000))
    assert "отдельных активов или обязательств" in world.rendered(current(case)["notification"])


def test_a_comparison_that_changes_nothing_issues_nothing(world):
    documents = world.compare(1_005_000, 1_000_000)["documents"]
    ok(world.manager.post(f"{CASE}/compare"))
    assert [(d["id"], d["current"]) for d in world.case()["documents"]] == [
        (d["id"], True) for d in documents
    ]


def test_aliases_proposed_together_get_one_act(world):
    world.compare(lines(A=1, B=2, C=3, X=5), lines(D=1, E=2, F=3, X=4))
    offers = [
        ok(
            world.manager.post(
                f"{CASE}/proposals/alias", json={"manager_id": a, "depository_id": b}
            )
        )
        for a, b in ("AD", "BE", "CF")
    ]
    for offer in offers:
        ok(world.depository.post(f"{FUND}/proposals/{offer['id']}/agree"))
        case = world.case()
    assert [document["current"] for document in case["documents"]] == [False, True]


def test_an_approval_in_advance_lapses_when_the_cause_changes(world):
    world.compare(1_000_010, 1_000_000)
    ok(world.signers[0].post(f"{CASE}/finish", json=SMALL))
    ok(world.signers[1].post(f"{CASE}/finish", json=SMALL))
    world.case()
    ok(respond(world.manager, "1", cause="software"))
    world.run_jobs()
    assert (world.case()["status"], current(world.case())["causes_act"]["approvals"]) == (
        "resolved",
        [],
    )


def test_the_small_difference_form_decides_nothing_unseen(world):
    manager, depository = world.signers
    stale = world.compare(1_000_010, 1_000_000)["seen"]
    case = ok(manager.post(f"{CASE}/finish", json=SMALL))
    assert (case["manager_step"], case["depository_step"]) == (None, "decide")
    other_view = SMALL | {"at_fault": "depository"}
    for seen in (stale, None):
        assert (
            depository.post(f"{CASE}/finish", json=other_view | {"seen": seen}).status_code == 409
        )
    ok(depository.post(f"{CASE}/finish", json=other_view | {"seen": case["seen"]}))
    offers = ok(manager.get(f"{FUND}/proposals"))["items"]
    assert [offer["state"] for offer in offers] == ["open", "declined"]
    actor = authenticate(world.database, manager.headers["authorization"].split()[1])
    assert offered_finish(world.database, actor, CaseRef("DEMO", DAY)).at_fault == "manager"


def test_a_rulebook_offer_lapses_when_another_changes_what_it_would_change(world):
    terms = {"effective_from": "2030-01-01", "reason": "Новая редакция"}
    path = f"{FUND}/proposals/rulebook"
    first = ok(world.signers[0].post(path, json=terms | {"rules": "open-mixed-2017"}))
    world.agree(path, rules="open-market-2017", **terms)
    assert world.signers[1].post(f"{FUND}/proposals/{first['id']}/agree").status_code == 409
