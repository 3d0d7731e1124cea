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
    form = {"date_from": "2024-02-12", "date_to": "2024-02-12"}
    cancelling = {"errors": "id,from,difference\nX,2024-02-12,-8000"}
    assert not finished(world, world.manager.post(LIST, data=form, files=cancelling))["required"]
    assert states(world) == ["owed"]
    ok(upload(world.manager, file(WEEK[0], 5)))
    assert (world.case(WEEK[0])["status"], states(world)) == ("reopened", ["owed"])


def test_figures_agreed_anew_need_a_new_recalculation(world):
    corrected(world, WEEK[0], 8000)
    follow(world, WEEK[0])
    for client in (world.manager, world.depository):
        ok(upload(client, file(WEEK[0], -4000)))
    assert world.case(WEEK[0])["recalculation_state"] == "owed"
    (test,) = follow(world, WEEK[0], replaces=None)["result"]["dates"]
    assert (test["nav_deviation"], states(world)) == ("12000.00", ["under_way"])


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
