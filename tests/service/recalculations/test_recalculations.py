"""A recalculation on the stored versions."""

import io
import zipfile

from recon.service.audit.verifying import verify
from tests.recalc.test_following import OPERATIONS, WEEK, file
from tests.support import pdfs
from tests.support.world import API, FUND, World, approve, ok, refused, upload

LIST = f"{FUND}/recalculations"


def agreed_week(world, dates=WEEK):
    for date in dates:
        for client in (world.manager, world.depository):
            ok(upload(client, file(date)))
    world.run_jobs("verdicts")


def order(client, files=None, **form):
    return client.post(
        LIST, data={"date_from": str(WEEK[0]), "date_to": str(WEEK[-1])} | form, files=files
    )


def owed_notifications(world):
    return [
        d["recalculation"]
        for d in ok(world.depository.get(f"{API}/deadlines"))["items"]
        if d["recalculation"]
    ]


def test_an_error_that_both_sides_made_is_followed_signed_and_notified(database):
    world = World(database)
    agreed_week(world, [WEEK[0], WEEK[1], WEEK[3]])
    ok(upload(world.manager, file(WEEK[4])))
    errors = {"errors": "id,from,price\nX,2024-02-13,98"}
    first = ok(order(world.manager, errors))["id"]
    operations = "date,account,type,units,amount\n2024-02-13,A,issue,100,100000"
    second = ok(order(world.manager, errors | {"operations": operations}, replaces=first))["id"]
    world.run_jobs("documents")
    view = ok(world.depository.get(f"{LIST}/{second}"))
    result = view["result"]
    assert (result["period"], result["missing_dates"]) == (
        {"from": "2024-02-13", "to": "2024-02-15"},
        ["2024-02-14", "2024-02-16"],
    )
    assert result["owed"] == {"operations": 1, "to_holders": "200.00", "to_fund": "0.00"}
    assert owed_notifications(world) == [second]
    assert world.case(view["case"])["manager_step"] == "finish_recalculation"

    (act, letter), case = view["documents"], f"{FUND}/cases/{view['case']}"
    pdf = world.manager.get(f"{case}/documents/{act['id']}.pdf").content
    assert (
        pdfs.attachments(pdf)["compensation.xlsx"]
        == world.manager.get(f"{LIST}/{second}/compensation.xlsx").content
    )
    assert world.manager.get(f"{case}/documents/{letter['id']}.docx").status_code == 403
    ok(approve(world.signers[0], act, case))
    sent = {"sent_on": result["detected_on"], "outgoing_number": "7"}
    assert refused(world.manager.post(f"{LIST}/{second}/notification/sent", json=sent)) == (
        403,
        "forbidden",
    )
    ok(world.depository.post(f"{LIST}/{second}/notification/sent", json=sent))
    assert owed_notifications(world) == []
    assert world.case(view["case"])["manager_step"] is None

    archive = zipfile.ZipFile(io.BytesIO(world.manager.get(f"{case}/evidence.zip").content))
    assert archive.read(f"recalculations/{second}/upload").decode() == operations

    # History is intact, and a later correction of that date leaves the period's act in force.
    assert (
        ok(world.manager.get(case))["status"],
        len(ok(world.manager.get(case))["statements"]),
    ) == ("matched", 2)
    ok(upload(world.manager, file(WEEK[3], 5)))
    assert ok(world.depository.get(f"{LIST}/{second}"))["documents"][0]["current"]
    assert verify(database, {}).faults == []


def test_the_version_used_is_tested_against_the_agreed_one(world):
    ok(upload(world.manager, file(WEEK[0], 2000)))
    agreed_week(world, WEEK[:1])
    key = ok(order(world.depository, date_to=WEEK[0]))["id"]
    world.run_job("recalculate", key)
    (test,) = ok(world.manager.get(f"{LIST}/{key}"))["result"]["dates"]
    assert (test["unit_value_used"], test["unit_value_correct"], test["breached"]) == (
        "1002.00",
        "1000.00",
        True,
    )


def test_a_faulty_order_is_refused_at_once_and_leaves_nothing(world):
    assert refused(order(world.manager)) == (409, "conflict")
    agreed_week(world, WEEK[:2])
    problems = order(world.manager, {"operations": OPERATIONS}).json()["error"]["problems"]
    assert [problem["row"] for problem in problems] == [4, 5, 6]
    assert ok(world.manager.get(LIST))["items"] == []


def test_dates_before_the_first_case_are_named_and_no_deviation_gets_no_act(world):
    agreed_week(world, WEEK[2:])
    key = ok(order(world.manager))["id"]
    world.run_job("recalculate", key)
    view = ok(world.manager.get(f"{LIST}/{key}"))
    assert (view["result"]["missing_dates"], view["documents"]) == (
        ["2024-02-12", "2024-02-13"],
        [],
    )


def test_a_second_recalculation_over_the_same_dates_points_to_the_first(world):
    agreed_week(world, WEEK[:1])
    errors = {"errors": "id,from,price\nX,2024-02-12,98"}
    first = ok(order(world.manager, errors))["id"]
    world.run_job("recalculate", first)
    assert ok(order(world.manager, errors))["overlaps"] == [first]
    assert ok(order(world.manager, errors, replaces=first))["overlaps"] == []


def test_a_fault_against_the_statements_is_found_by_the_job_and_replaces_nothing(world):
    agreed_week(world, WEEK[:1])
    first = ok(order(world.manager, {"errors": "id,from,price\nX,2024-02-12,98"}))["id"]
    second = ok(order(world.manager, {"errors": "id,from,price\nY,2024-02-12,98"}, replaces=first))
    for key in (first, second["id"]):
        world.run_job("recalculate", key)
    view = ok(world.manager.get(f"{LIST}/{second['id']}"))
    assert (view["refused"], view["result"], view["error"]) == (True, None, None)
    assert [(problem["row"], problem["found"]) for problem in view["problems"]] == [(2, "Y")]
    assert ok(world.manager.get(f"{LIST}/{first}"))["in_force"]
    assert verify(world.database, {}).faults == []
