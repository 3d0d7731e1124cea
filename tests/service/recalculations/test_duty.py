"""A required recalculation is carried through, from the final verdict to the notice."""

from recon.core.rules.calendar import moscow_date
from recon.service.access.visibility import CaseRef
from recon.service.audit.verifying import verify
from recon.service.overview.case_view import CaseFilter, list_cases, view_case
from recon.service.overview.waiting import waiting_for
from recon.settings import Settings
from recon.store.columns import now
from recon.store.schema import open_database
from tests.recalc.test_following import WEEK, file
from tests.releases.stored import ALL, depository_of, unpack_database
from tests.service.overview.test_paperwork import kept, notes
from tests.service.recalculations.test_recalculations import LIST
from tests.support import pdfs
from tests.support.world import API, FUND, World, approve, current, ok, refused, upload

TODAY = str(moscow_date(now()))
SENT = {"sent_on": TODAY, "outgoing_number": "7"}
PAID = {"paid_on": TODAY, "reference": "п/п 15"}
CONFLICT = (409, "conflict")
# 100 units issued at 1,008.00, where 1,000.00 was right.
OPERATIONS = {"operations": "date,account,type,units,amount\n2024-02-14,A,issue,100,100800"}


def corrected(world, date, excess):
    """The manager's first version is too high by `excess`, of a correct NAV of 1,000,000."""
    ok(upload(world.depository, file(date)))
    for content in (file(date, excess), file(date)):
        ok(upload(world.manager, content))
        case = world.case(date)
    return case


def finished(world, reply):
    key = ok(reply)["id"]
    world.run_job("recalculate", key)
    return ok(world.depository.get(f"{LIST}/{key}"))


def follow(world, date, **changes):
    form = {k: v for k, v in (world.case(date)["to_follow"] | changes).items() if v}
    return finished(world, world.manager.post(LIST, data=form))


def one_day(date):
    return {"date_from": str(date), "date_to": str(date)}


def states(world):
    cases = ok(world.manager.get(f"{API}/cases"))["items"]
    return [case["recalculation_state"] for case in reversed(cases)]


def owed(world, key):
    tasks = ok(world.manager.get(f"{LIST}/{key}"))["tasks"]
    return {task["task"]: task["sides"] for task in tasks if task["sides"] and task["ready"]}


def test_from_the_final_verdict_to_the_notice(database):
    world, both = World(database), ["manager", "depository"]
    for date, excess in zip(WEEK, (0, 300, 8000, 0), strict=False):
        corrected(world, date, excess)
    assert states(world) == [None, "owed", "owed", None]
    wanted = world.case(WEEK[2])["to_follow"]
    assert (wanted["date_from"], wanted["date_to"]) == ("2024-02-13", "2024-02-14")

    first = follow(world, WEEK[2])["id"]
    assert states(world) == [None, "under_way", "under_way", None]
    assert owed(world, first) == {"operations": both, "notify": ["depository"]}
    ok(world.depository.post(f"{LIST}/{first}/notification/sent", json=SENT))
    assert world.case(WEEK[2])["notified_on"] == TODAY

    view = finished(world, world.depository.post(f"{LIST}/{first}/operations", files=OPERATIONS))
    key, case = view["id"], f"{FUND}/cases/{WEEK[2]}"
    assert (view["result"]["owed"]["to_holders"], view["notify_by"]) == ("800.00", None)
    assert owed(world, key) == {"approve": both}
    assert refused(world.manager.post(f"{LIST}/{key}/paid", json=PAID)) == CONFLICT
    assert "Акт ещё не утверждён" in notes(world.manager)[1]

    world.run_job("render", current(view)["period_act"]["id"])
    act = current(ok(world.manager.get(f"{LIST}/{key}")))["period_act"]
    for signer in world.signers:
        ok(approve(signer, act, case))
    assert owed(world, key) == {"pay": ["manager"]}
    assert refused(world.depository.post(f"{LIST}/{key}/notice/sent", json=SENT)) == CONFLICT
    assert refused(world.manager.post(f"{LIST}/{first}/paid", json=PAID)) == CONFLICT
    ok(world.manager.post(f"{LIST}/{key}/paid", json=PAID))
    assert owed(world, key) == {"send_notice": ["depository"]}

    notice = current(ok(world.depository.get(f"{LIST}/{key}")))["removal_notice"]
    world.run_job("render", notice["id"])
    pdf = kept("paid.pdf", world.depository.get(f"{case}/documents/{notice['id']}.pdf").content)
    assert "п/п 15" in pdfs.text(pdf)
    assert "п/п 15" in notes(world.manager, name="paid-notes.docx")[1]
    ok(world.depository.post(f"{LIST}/{key}/notice/sent", json=SENT))
    assert states(world) == [None, "done", "done", None]
    assert verify(database, {}).faults == []


def test_a_period_that_stops_short_of_where_the_error_began_leaves_the_duty(world):
    corrected(world, WEEK[0], 300)
    corrected(world, WEEK[1], 8000)
    short = follow(world, WEEK[1], date_from=WEEK[1])
    assert (short["required"], states(world)) == (True, ["owed", "owed"])
    assert world.case(WEEK[1])["to_follow"]["replaces"] == short["id"]
    follow(world, WEEK[1])
    assert states(world) == ["under_way", "under_way"]


def test_the_act_of_a_date_within_the_period_does_not_say_that_nothing_is_recalculated(world):
    corrected(world, WEEK[2], 300)
    corrected(world, WEEK[3], 8000)
    world.explain()
    text = world.rendered(current(world.case())["causes_act"])
    assert ("дата входит в период" in text, "не требуется" in text) == (True, False)
    world.agree(f"{FUND}/cases/{WEEK[3]}/proposals/used-version", version=2, reason="Черновик")
    world.case()
    assert states(world) == [None, None]


def test_neither_a_stated_error_nor_reopening_lifts_the_duty(world):
    corrected(world, WEEK[0], 8000)
    form = one_day(WEEK[0])
    cancelling = {"errors": "id,from,difference\nX,2024-02-12,-8000"}
    assert not finished(world, world.manager.post(LIST, data=form, files=cancelling))["required"]
    assert states(world) == ["owed"]
    ok(upload(world.manager, file(WEEK[0], 5)))
    assert (world.case(WEEK[0])["status"], states(world)) == ("reopened", ["owed"])
    ok(upload(world.manager, file(WEEK[0])))
    assert (follow(world, WEEK[0])["required"], states(world)) == (True, ["under_way"])


def test_only_other_figures_need_a_new_recalculation_and_it_replaces_the_first(world):
    corrected(world, WEEK[0], 8000)
    first = follow(world, WEEK[0])["id"]
    ok(upload(world.depository, file(WEEK[0]) + b"\n"))
    assert world.case(WEEK[0])["recalculation_state"] == "under_way"
    for client in (world.manager, world.depository):
        ok(upload(client, file(WEEK[0], -4000)))
    assert world.case(WEEK[0])["to_follow"]["replaces"] == first
    assert refused(world.manager.post(LIST, data=one_day(WEEK[0]))) == CONFLICT
    (test,) = follow(world, WEEK[0])["result"]["dates"]
    assert (test["nav_deviation"], states(world)) == ("12000.00", ["under_way"])


def test_a_second_error_on_a_recalculated_date_owes_only_what_it_adds(world):
    corrected(world, WEEK[2], 8000)
    form = one_day(WEEK[2])
    first = finished(world, world.manager.post(LIST, data=form, files=OPERATIONS))
    files = OPERATIONS | {"errors": "id,from,difference\nACC,2024-02-14,3000"}
    second = finished(world, world.manager.post(LIST, data=form, files=files))
    assert [view["result"]["owed"]["to_holders"] for view in (first, second)] == [
        "800.00",
        "300.00",
    ]


def test_the_manager_cannot_fix_the_compensation_below_what_the_depository_finds(world):
    corrected(world, WEEK[2], 8000)
    form, lessening = one_day(WEEK[2]), {"errors": "id,from,difference\nX,2024-02-14,-6900"}
    small = finished(world, world.manager.post(LIST, data=form, files=lessening))
    assert (small["required"], states(world)) == (True, ["owed"])
    form["replaces"] = str(small["id"])
    whole = finished(world, world.depository.post(LIST, data=form))["id"]
    none = finished(world, world.manager.post(f"{LIST}/{whole}/operations", data={"none": "true"}))
    in_force = none["id"]
    for client, operations, takes_effect in (
        (world.depository, OPERATIONS, True),
        (world.manager, OPERATIONS, True),
        (world.manager, {"operations": "date,account,type,units,amount"}, False),
    ):
        form["replaces"] = str(in_force)
        view = finished(world, client.post(LIST, data=form, files=operations))
        assert view["in_force"] is takes_effect
        in_force = view["id"]
    assert states(world) == ["under_way"]


def test_of_two_asked_for_at_once_only_one_compensates(world):
    corrected(world, WEEK[2], 8000)
    form, clients = one_day(WEEK[2]), (world.manager, world.depository)
    replies = [client.post(LIST, data=form, files=OPERATIONS) for client in clients]
    views = [finished(world, reply) for reply in reversed(replies)]
    assert [(view["in_force"], view["refused"]) for view in views] == [(True, False), (False, True)]


def test_nothing_is_approved_on_figures_that_both_parties_have_abandoned(world):
    corrected(world, WEEK[2], 8000)
    view = finished(world, world.manager.post(LIST, data=one_day(WEEK[2]), files=OPERATIONS))
    world.explain()
    world.run_job("render", current(view)["period_act"]["id"])
    for client in (world.manager, world.depository):
        ok(upload(client, file(WEEK[2], 8000)))
        case = world.case()
    assert (case["verdict"], case["recalculation_state"]) == ("match", "owed")
    assert [(d["manager_stance"], d["cause"]) for d in world.discrepancies()] == [(None, None)]
    view = ok(world.manager.get(f"{LIST}/{view['id']}"))
    assert view["outdated"] == ["2024-02-14"]
    assert refused(approve(world.signers[0], current(view)["period_act"])) == CONFLICT
    assert not follow(world, WEEK[2])["required"]
    (offer,) = ok(world.manager.get(f"{FUND}/proposals"))["items"]
    ok(world.signers[1].post(f"{FUND}/proposals/{offer['id']}/agree"))
    assert states(world) == [None]


def test_the_other_partys_queued_recalculation_is_not_replaced_without_its_word(world):
    corrected(world, WEEK[0], 0)
    corrected(world, WEEK[1], 8000)
    errors = {"errors": "id,from,difference\nX,2024-02-12,50000"}
    theirs = ok(world.depository.post(LIST, data=one_day(WEEK[0]), files=errors))["id"]
    assert not follow(world, WEEK[1], replaces=theirs)["in_force"]
    world.run_job("recalculate", theirs)
    assert states(world) == ["under_way", "owed"]


def test_the_error_is_followed_into_a_version_that_the_depository_never_saw(world):
    for content in (file(WEEK[0], 300), file(WEEK[0])):
        ok(upload(world.manager, content))
    ok(upload(world.depository, file(WEEK[0])))
    assert world.case(WEEK[0])["status"] == "matched"
    assert corrected(world, WEEK[1], 8000)["to_follow"]["date_from"] == "2024-02-12"


def test_a_version_cannot_be_sealed_under_a_queued_recalculation(world):
    corrected(world, WEEK[2], 8000)
    ok(world.manager.post(LIST, data=one_day(WEEK[2])))
    ok(upload(world.depository, file(WEEK[2], 1)))
    world.case()
    path = f"{FUND}/cases/{WEEK[2]}/statements/depository/1/seal"
    assert refused(world.signers[1].post(path, json={"reason": "Не тот файл"})) == CONFLICT


def test_with_no_operations_nothing_is_to_be_paid(world):
    corrected(world, WEEK[0], 8000)
    path = f"{LIST}/{follow(world, WEEK[0])['id']}/operations"
    assert world.manager.post(path).status_code == 422
    view = finished(world, world.manager.post(path, data={"none": "true"}))
    assert [task["task"] for task in view["tasks"] if task["sides"]] == [
        "approve",
        "notify",
        "send_notice",
    ]


def test_a_case_closed_by_an_earlier_release_shows_no_recalculation_and_gains_no_duty(tmp_path):
    database = open_database(Settings(data_dir=unpack_database(tmp_path)))
    actor = depository_of(database)
    (old,) = list_cases(database, actor, CaseFilter("YANTAR"), ALL).items
    assert (old.status, old.verdict) == ("closed", "recalculation")
    assert (old.recalculation_state, old.manager_step, old.depository_step) == (
        "not_recorded",
        None,
        None,
    )
    assert view_case(database, actor, CaseRef(old.fund, old.date)).to_follow.first == old.date
    tasks = waiting_for(database, actor).tasks
    assert (old.fund, old.date) not in {(task.fund.code, task.date) for task in tasks}
    covered = list_cases(database, actor, CaseFilter(recalculating=True), ALL).items
    assert {(case.fund, case.recalculation_state) for case in covered} == {
        ("MERIDIAN", "under_way")
    }
