"""After a change of party, each sees its own dates and nothing of the other's."""

import datetime as dt

import pytest

from recon.service.audit.verifying import verify
from recon.service.overview.deadlines import flag_deadlines
from recon.store.parties import Role
from tests.service.access.test_access import ROUTES, VALUES
from tests.service.jobs.test_events import add_channel
from tests.support import pdfs
from tests.support.statements import DAY, csv_file
from tests.support.witnesses import NORTH, custody
from tests.support.world import API, CASE, FUND, World, cash, ok, refused, upload
from tests.web.test_security import Browser, routes

NEXT = DAY + dt.timedelta(days=1)


def hand_over(world, organisation, since=NEXT):
    body = {"organisation": organisation, "since": str(since)}
    return world.admin.post(f"{API}/admin/funds/demo/parties", json=body)


def spans(reply):
    return [
        (t["manager"], t["depository"], t["first_date"], t["last_date"])
        for t in ok(reply)["tenures"]
    ]


def dispute(world, clients, date, mark):
    """Leaves `mark` in a line, a standing group, a mapping, a custody file and a recalculation."""
    for number, client in enumerate(clients):
        lines = f"kind,id,value\ncash,{mark}-{number},{mark}{number}\nshare,{NORTH},{10**11}"
        ok(client.put(f"{FUND}/mapping", files={"file": f'fund_names = ["{mark}"]'.encode()}))
        ok(upload(client, csv_file(lines, date=date)))
        witness = custody(5, account=mark, date=f"{date:%d.%m.%Y}")
        ok(client.post(f"{FUND}/witnesses", files={"file": (f"{mark}-{number}.csv", witness)}))
    world.run_jobs("verdicts")
    ids = {"manager_id": f"{mark}-0", "depository_id": f"{mark}-1"}
    offer = ok(clients[0].post(f"{FUND}/cases/{date}/proposals/alias", json=ids))
    ok(clients[1].post(f"{FUND}/proposals/{offer['id']}/agree"))
    world.run_jobs("verdicts")


@pytest.mark.parametrize(
    ("database", "old", "new"),
    [("postgres", "UK", "UK2"), ("sqlite", "SD", "SD2")],
    indirect=["database"],
)
def test_no_route_or_page_shows_a_party_the_others_period(database, old, new):
    world, successor = World(database), 0 if new == "UK2" else 1
    clients = [world.manager, world.depository]
    dispute(world, clients, DAY, "777123")
    ok(hand_over(world, new))
    clients[successor] = world.system(new)
    dispute(world, clients, NEXT, "555123")

    for code, own, other in ((old, "777", "555"), (new, "555", "777")):
        person = world.person(code, Role.SIGNER)
        browser = Browser(world, f"{code.lower()}-signer")
        browser.sign_in()
        seen = {}
        for date in (DAY, NEXT):
            values = VALUES | {"date": date, "document": 1, "file": 1 if code == new else 3}
            for path in (path for method, path, *_rest in ROUTES if method == "GET"):
                seen[path, date] = person.get(API + path.format(**values)).text
            for path in routes("GET"):
                seen[path, date] = browser.http.get(path.replace(str(DAY), str(date))).text
        assert [key for key, text in seen.items() if f"{other}123" in text] == []
        assert len([text for text in seen.values() if f"{own}123" in text]) > 10
        own_date, other_date = (DAY, NEXT) if code == old else (NEXT, DAY)
        assert [case["date"] for case in ok(person.get(f"{API}/cases"))["items"]] == [str(own_date)]
        events = ok(person.get(f"{FUND}/events", params={"event": "statement.submitted"}))
        assert events["total"] == 2
        assert str(other_date) not in {
            d["date"] for d in ok(person.get(f"{API}/deadlines"))["items"]
        }
        assert refused(upload(person, cash(1, date=other_date))) == (422, "bad_input")
        assert person.post(f"{FUND}/cases/{other_date}/compare").status_code == 404
    staying = clients[1 - successor]
    assert ok(staying.get(f"{API}/cases"))["total"] == 2
    assert verify(database, {}).faults == []


def test_an_act_names_the_parties_of_its_date_and_carries_nothing_over(world):
    world.compare(1, 1)
    ok(hand_over(world, "UK2"))
    ok(upload(world.system("UK2"), cash(2, date=NEXT)))
    assert world.compare(None, 3, date=NEXT)["result"].get("movement") is None
    world.compare(2)
    world.run_jobs()
    acts = [
        pdfs.text(world.depository.get(f"{FUND}/cases/{d}/act.pdf").content) for d in (DAY, NEXT)
    ]
    assert [("УК Север" in act, "УК Юг" in act) for act in acts] == [(True, False), (False, True)]


def test_events_go_to_the_parties_of_their_date(world):
    ok(hand_over(world, "UK2"))
    for code in ("UK", "UK2"):
        ok(add_channel(world, code, f"{code}@example.invalid"))
    ok(upload(world.depository, cash(1)))
    flag_deadlines(world.database, DAY + dt.timedelta(days=5))
    sent = ok(world.admin.get(f"{API}/admin/deliveries"))["items"]
    assert [found["address"] for found in sent] == ["UK@example.invalid"] * 2


def test_a_submitted_date_is_not_handed_over_and_a_mistake_can_be_undone(world):
    ok(upload(world.manager, cash(1)))
    assert refused(hand_over(world, "UK2", DAY)) == (409, "conflict")
    ok(hand_over(world, "UK2", dt.date(2024, 6, 1)))
    ok(hand_over(world, "SD", NEXT))
    ok(upload(world.depository, cash(1)))
    assert spans(hand_over(world, "SD2")) == [
        ("UK", "SD", None, "2024-02-14"),
        ("UK", "SD2", "2024-02-15", "2024-05-31"),
        ("UK2", "SD2", "2024-06-01", None),
    ]
    assert spans(world.depository.get(FUND)) == [("UK", "SD", None, "2024-02-14")]
    ok(hand_over(world, "UK"))
    assert spans(hand_over(world, "SD")) == [("UK", "SD", None, None)]
    assert world.system("UK2").get(FUND).status_code == 404


def test_a_party_that_has_left_changes_no_rulebook_and_no_period_spans_a_handover(world):
    world.compare(1, 1)
    terms = {"rules": "open-mixed-2017", "effective_from": str(DAY), "reason": "x"}
    offers = [
        ok(
            world.signers[0].post(
                f"{FUND}/proposals/rulebook", json=terms | {"effective_from": str(date)}
            )
        )
        for date in (DAY, NEXT)
    ]
    ok(hand_over(world, "UK2"))
    assert world.signers[0].post(f"{FUND}/proposals/rulebook", json=terms).status_code == 409
    for offer in offers:
        assert world.signers[1].post(f"{FUND}/proposals/{offer['id']}/agree").status_code == 409
    period = {"date_from": str(DAY), "date_to": str(NEXT)}
    assert world.depository.post(f"{FUND}/recalculations", data=period).status_code == 422
    key = ok(world.manager.post(f"{FUND}/recalculations", data=period | {"date_to": str(DAY)}))[
        "id"
    ]
    successor = world.system("UK2")
    assert successor.get(f"{FUND}/recalculations/{key}").status_code == 404
    assert ok(successor.get(f"{FUND}/recalculations"))["total"] == 0
    assert successor.get(CASE).status_code == 404
