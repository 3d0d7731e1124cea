"""What neither time, an agreement nor another user can get round."""

import datetime as dt
from decimal import Decimal

import pytest

from recon.service.overview import deadlines
from recon.service.uploads.previewing import open_staged
from recon.store.parties import Role
from tests.recalc.test_following import WEEK, file
from tests.support.browsing import signed_in
from tests.support.statements import DAY
from tests.support.world import API, CASE, FUND, cash, ok, upload

ONE_DAY = dt.timedelta(days=1)


def breach_in_a_case(world):
    return world.compare(1_002_000, 1_000_000)["notify_by"]


def breach_over_a_period(world):
    for client in (world.manager, world.depository):
        ok(upload(client, file(WEEK[0])))
    world.run_jobs("verdicts")
    form = {"date_from": str(WEEK[0]), "date_to": str(WEEK[0]), "detected_on": "2024-03-04"}
    errors = {"errors": f"id,from,price\nX,{WEEK[0]},98"}
    key = ok(world.manager.post(f"{FUND}/recalculations", data=form, files=errors))["id"]
    world.run_job("recalculate", key)
    # Three working days after that Monday.
    return "2024-03-07"


@pytest.mark.parametrize("breach", [breach_in_a_case, breach_over_a_period])
def test_an_unsent_notification_is_overdue_from_the_day_after_it_was_due(
    world, monkeypatch, breach
):
    due = breach(world)

    def listed_and_flagged(days_late):
        today = dt.date.fromisoformat(due) + days_late * ONE_DAY
        monkeypatch.setattr(
            deadlines, "now", lambda: dt.datetime.combine(today, dt.time(9), dt.UTC)
        )
        deadlines.flag_deadlines(world.database)
        listed, events = (
            ok(world.depository.get(path, params={"limit": 500}))["items"]
            for path in (f"{API}/deadlines", f"{FUND}/events")
        )
        return (
            [(d["due_on"], d["overdue"]) for d in listed if d["duty"] == "notification"],
            sorted(e["event"] for e in events if e["facts"].get("duty") == "notification"),
        )

    assert listed_and_flagged(-1) == ([(due, False)], [])
    assert listed_and_flagged(0) == ([(due, False)], ["deadline.due"])
    assert listed_and_flagged(1) == ([(due, True)], ["deadline.due", "deadline.overdue"])


def offsetting(world, error):
    """The correct NAV is 1,000,000, so the limit is 1,000. The NAVs differ by one rouble."""
    ours = f"kind,id,value\ncash,A,{500_000 + Decimal(error)}\ncash,B,{500_001 - Decimal(error)}"
    case = world.compare(ours, "kind,id,value\ncash,A,500000\ncash,B,500000")
    assert case["result"]["nav"]["difference"] == "1.00"


def by_proposal(world):
    terms = {"amount": "1.00", "reason": "Округление"}
    reply = world.signers[0].post(f"{CASE}/proposals/remainder", json=terms)
    if not reply.is_success:
        return [reply]
    return [reply, world.signers[1].post(f"{FUND}/proposals/{reply.json()['id']}/agree")]


def by_finishing(world):
    form = {"at_fault": "manager", "cause": "data_entry", "measures": "Второй контроль"}
    return [client.post(f"{CASE}/finish", json=form) for client in (world.manager, *world.signers)]


@pytest.mark.parametrize("accept", [by_proposal, by_finishing])
@pytest.mark.parametrize("error", ["1000.00", "1000.01"])
def test_no_remainder_is_accepted_while_an_item_reaches_the_threshold(world, accept, error):
    offsetting(world, error)
    for reply in accept(world):
        assert reply.status_code == 409
        assert "порог" in reply.json()["error"]["message"]
    assert ok(world.manager.get(f"{FUND}/proposals"))["items"] == []
    case = world.case()
    assert (case["status"], case["verdict"]) == ("in_dispute", "recalculation")
    assert case["notify_by"] is not None


@pytest.mark.parametrize("accept", [by_proposal, by_finishing])
def test_a_remainder_is_accepted_with_an_item_a_kopeck_below_the_threshold(world, accept):
    offsetting(world, "999.99")
    for reply in accept(world):
        ok(reply)
    case = world.case()
    assert (case["status"], case["verdict"], case["notify_by"]) == (
        "resolved",
        "below_threshold",
        None,
    )


@pytest.mark.parametrize("organisation", ["UK", "SD", "UK2"])
def test_a_staged_upload_is_out_of_every_other_users_reach(world, organisation):
    world.add_fund("SOUTH", manager="UK2")
    owner = signed_in(world, "owner", "UK", Role.OPERATOR)
    other = signed_in(world, "other", organisation, Role.SIGNER)
    page = owner.post("/upload", files=cash(777_123)).headers["location"]
    key = int(page.rpartition("/")[2])
    before = open_staged(world.database, owner.actor, key)
    for path in (page, "/upload"):
        assert "777\u00a0123" in owner.get(path).text

    own_fund = "SOUTH" if organisation == "UK2" else "DEMO"
    replies = {
        "preview": other.get(page),
        "adjust": other.post(page, fund=own_fund, date=DAY + ONE_DAY),
        "layout": other.post(f"{page}/layout"),
        "submit": other.post(f"{page}/submit"),
    }
    statuses = {name: reply.status_code for name, reply in replies.items()}
    assert statuses == dict.fromkeys(replies, 404)
    listing = other.get("/upload")
    assert listing.status_code == 200
    for reply in (listing, *replies.values()):
        assert ("777\u00a0123" in reply.text, "nav.csv" in reply.text) == (False, False)
    for reply in (
        other.post("/upload/submit"),
        other.post("/upload/discard", staged=key),
        other.post("/upload/discard"),
    ):
        assert reply.status_code == 303

    assert open_staged(world.database, owner.actor, key) == before
    assert world.manager.get(CASE).status_code == 404
    assert owner.post(f"{page}/submit").headers["location"] == CASE.removeprefix(API)
