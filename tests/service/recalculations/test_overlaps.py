"""Several recalculations of the same dates owe, between them, what one would."""

import pytest

from tests.recalc.test_following import WEEK, file
from tests.service.recalculations.test_duty import (
    CONFLICT,
    PAID,
    corrected,
    finished,
    states,
)
from tests.service.recalculations.test_recalculations import LIST
from tests.support.world import FUND, approve, current, ok, refused, upload

FIRST, SECOND, THIRD = WEEK[2:]


def order(world, client, first, last, excess=8000, errors=None, **form):
    """Each date issued 100 units at a NAV too high by `excess`, and so owes a tenth of that."""
    dates = [date for date in WEEK if first <= date <= last]
    issues = (f"{date},A,issue,100,{100_000 + excess // 10}" for date in dates)
    files = {"operations": "\n".join(["date,account,type,units,amount", *issues])}
    if errors:
        files["errors"] = f"id,from,difference\n{errors}"
    form = {"date_from": first, "date_to": last} | form
    form = {name: str(value) for name, value in form.items()}
    return finished(world, client.post(LIST, data=form, files=files))


def owed(world):
    listed = [found for found in ok(world.manager.get(LIST))["items"] if found["in_force"]]
    results = [ok(world.manager.get(f"{LIST}/{found['id']}"))["result"] for found in listed]
    return sorted(result["owed"]["to_holders"] for result in results if result["required"])


def approved(world, view):
    world.run_job("render", current(view)["period_act"]["id"])
    act = current(ok(world.manager.get(f"{LIST}/{view['id']}")))["period_act"]
    for signer in world.signers:
        ok(approve(signer, act, f"{FUND}/cases/{view['case']}"))
    return view["id"]


def agree(world):
    offer = ok(world.manager.get(f"{FUND}/proposals", params={"state": "open"}))["items"][0]
    return world.signers[1].post(f"{FUND}/proposals/{offer['id']}/agree")


def test_one_that_another_builds_on_is_replaced_only_once_both_are_outdated(world):
    corrected(world, FIRST, 8000)
    base = order(world, world.manager, FIRST, FIRST)["id"]
    errors = f"ACC,{FIRST},3000"
    order(world, world.depository, FIRST, FIRST, errors=errors)
    form = {"date_from": str(FIRST), "date_to": str(FIRST), "replaces": str(base)}
    assert refused(world.manager.post(LIST, data=form)) == CONFLICT
    assert owed(world) == ["300.00", "800.00"]
    for client in (world.manager, world.depository):
        ok(upload(client, file(FIRST, -1000)))
    for _outdated in range(2):
        replaces = world.case()["to_follow"]["replaces"]
        if not order(world, world.manager, FIRST, FIRST, 8000, errors, replaces=replaces)[
            "in_force"
        ]:
            ok(agree(world))
    assert (owed(world), states(world)) == (["1200.00"], ["under_way"])


def test_mending_a_widened_one_leaves_what_it_builds_on(world):
    for date in (FIRST, SECOND):
        corrected(world, date, 8000)
    key = order(world, world.manager, FIRST, FIRST)["id"]
    order(world, world.depository, SECOND, SECOND)
    for _time in range(2):
        key = order(world, world.manager, FIRST, SECOND, 8000, f"ACC,{FIRST},3000", replaces=key)[
            "id"
        ]
        assert owed(world) == ["1400.00", "800.00"]


@pytest.mark.parametrize(
    ("sides", "amounts"),
    [
        (("manager", "depository"), ["200.00", "210.00"]),
        (("depository", "manager"), ["150.00", "260.00"]),
    ],
)
def test_a_small_error_is_paid_once_whoever_takes_it_in(world, sides, amounts):
    corrected(world, FIRST, 0)
    small, (first, second) = f"X,{FIRST},600", (getattr(world, side) for side in sides)
    order(world, world.manager, FIRST, FIRST, 0, small)
    order(world, first, FIRST, FIRST, 0, f"ACC,{FIRST},1500")
    order(world, second, FIRST, FIRST, 0, f"{small}\nACC,{FIRST},2000")
    assert owed(world) == amounts


def test_a_waiting_replacement_is_not_agreed_once_another_has_taken_its_dates(world):
    for date in (FIRST, SECOND):
        corrected(world, date, 8000)
    base = approved(world, order(world, world.manager, FIRST, FIRST))
    assert not order(world, world.manager, FIRST, SECOND, replaces=base)["in_force"]
    order(world, world.depository, SECOND, SECOND)
    assert (refused(agree(world)), owed(world)) == (CONFLICT, ["800.00", "800.00"])


def test_an_error_stated_again_over_a_longer_period_is_mended_once_on_each_date(world):
    for date in (FIRST, SECOND, THIRD):
        corrected(world, date, 0)
    for last in (FIRST, THIRD):
        form = {"excess": 0, "errors": f"X,{FIRST},8000"}
        order(world, world.depository, FIRST, last, **form)
    assert owed(world) == ["1600.00", "800.00"]


@pytest.mark.parametrize(
    ("statements", "deviation"),
    [
        ([("manager", "X", 600), ("manager", "X", 600), ("manager", "ACC", 100)], "700.00"),
        ([("manager", "X", -900), ("depository", "ACC", 1500)], "1500.00"),
    ],
)
def test_an_unapproved_small_error_counts_once_and_only_for_its_author(
    world, statements, deviation
):
    corrected(world, FIRST, 0)
    for side, item, amount in statements:
        view = order(world, getattr(world, side), FIRST, FIRST, 0, f"{item},{FIRST},{amount}")
    assert view["result"]["dates"][0]["nav_deviation"] == deviation


def test_every_replacement_of_a_paid_one_says_that_it_was_paid(world):
    corrected(world, FIRST, 8000)
    key = approved(world, order(world, world.manager, FIRST, FIRST))
    ok(world.manager.post(f"{LIST}/{key}/paid", json=PAID))
    key = order(world, world.manager, FIRST, FIRST, replaces=key)["id"]
    ok(agree(world))
    warnings = order(world, world.manager, FIRST, FIRST, replaces=key)["result"]["warnings"]
    assert {"code": "replaces_paid", "facts": {"number": "1"}} in warnings


def test_other_names_outdate_nothing_and_a_reopened_date_holds_back_the_payment(world):
    corrected(world, FIRST, 8000)
    key = approved(world, order(world, world.manager, FIRST, FIRST))
    ok(upload(world.depository, file(FIRST, more="cash,EMPTY,,,0").replace(b"ACC", b"acc")))
    assert world.case()["recalculation_state"] == "under_way"
    ok(upload(world.manager, file(FIRST, 5)))
    assert refused(world.manager.post(f"{LIST}/{key}/paid", json=PAID)) == CONFLICT


def test_an_act_issued_before_a_neighbour_reached_the_threshold_is_drawn_up_again(world):
    corrected(world, FIRST, 300)
    world.explain()
    before = current(world.case())["causes_act"]
    corrected(world, SECOND, 8000)
    after = current(world.case())["causes_act"]
    assert (after["id"] != before["id"], "входит в период" in world.rendered(after)) == (True, True)
    ok(upload(world.manager, file(SECOND, 5)))
    assert (world.case(SECOND)["status"], states(world)) == ("reopened", ["owed", "owed"])
    assert current(world.case())["causes_act"]["id"] == after["id"]
