"""A notification covers only what it reported, and its deadline follows the calendar."""

import datetime as dt

import pytest

from recon.core.rules.calendar import add_working_days, moscow_date
from recon.core.rules.procedure import Calendar
from recon.store.columns import now
from tests.service.disputes.test_disputes import lines
from tests.service.disputes.test_safety import PERIODS, recalculated
from tests.service.overview.test_paperwork import kept
from tests.support.statements import DAY
from tests.support.world import API, CASE, current, ok

TODAY = moscow_date(now())


def record(world, **fields):
    sent = {"sent_on": str(TODAY), "outgoing_number": "1"} | fields
    return world.depository.post(f"{CASE}/notification/sent", json=sent)


def is_owed(world):
    deadlines = ok(world.depository.get(f"{API}/deadlines"))["items"]
    return any(d["duty"] == "notification" and not d["recalculation"] for d in deadlines)


# BASE is 1,000,000, so the limit is about 1,020.
@pytest.mark.parametrize(
    ("reported", "later", "owed"),
    [
        ({"A": 10_010}, {"A": 18_000}, True),
        ({"A": 18_000}, {"A": 13_000}, False),
        ({"A": 18_000}, {"A": 18_001}, True),
        ({"A": 18_000}, {"A": 2_000}, True),
        ({"A": 18_000}, {"B": 13_000}, True),
        ({"A": 10_010}, {"A": 10_020}, False),
    ],
)
def test_a_later_breach_is_covered_only_if_it_was_reported(world, reported, later, owed):
    right = {"A": 10_000, "B": 10_000}
    world.compare(lines(**right | reported), lines(**right))
    ok(record(world))
    case = world.compare(lines(**right | later))
    assert (is_owed(world), case["notified_on"] is None) == (owed, owed)
    assert [sent["covers"] for sent in case["notifications"]] == [not owed]
    assert ("notification" in current(case)) == owed


def test_the_draft_that_was_sent_decides_and_a_stale_page_is_refused(world):
    seen = world.compare(1_000_010, 1_000_000)["comparison"]
    draft = ok(world.depository.post(f"{CASE}/notification", json={}))
    world.compare(1_008_000)
    assert record(world, comparison=seen).status_code == 409
    assert (ok(record(world, document=draft["id"]))["covers"], is_owed(world)) == (False, True)
    assert (ok(record(world))["covers"], is_owed(world)) == (True, False)


def test_after_a_partial_correction_the_draft_reports_the_version_used(world):
    world.compare(1_008_000, 1_000_000)
    draft = current(world.compare(1_000_010))["notification"]
    text = world.rendered(draft)
    kept("partial.pdf", world.depository.get(f"{CASE}/documents/{draft['id']}.pdf").content)
    assert all(words in text for words in ("об отклонении", "1 008 000,00", "1 000 010,00"))
    ok(record(world))
    assert world.compare(1_000_000)["notified_on"] == str(TODAY)


def test_a_period_is_not_called_notified_by_a_letter_about_something_smaller(world):
    world.compare(1_008_000, 1_007_990)
    ok(record(world))
    world.compare(1_000_000, 1_000_000)
    period = recalculated(world, world.depository)
    assert None not in (period["notify_by"], period["result"]["notify_by"])


def test_no_dispatch_before_detection(world):
    world.compare(1_008_000, 1_000_000)
    yesterday = str(TODAY - dt.timedelta(days=1))
    assert record(world, sent_on=yesterday).status_code == 422
    world.compare(1_000_000)
    path = f"{PERIODS}/{recalculated(world, world.depository)['id']}/notification/sent"
    sent = {"sent_on": yesterday, "outgoing_number": "1"}
    assert world.depository.post(path, json=sent).status_code == 422


def test_an_amended_calendar_moves_every_deadline(world):
    world.compare(1_008_000, 1_000_000)
    world.compare(1_000_000)
    key, pairing = recalculated(world, world.depository)["id"], DAY + dt.timedelta(days=1)
    world.compare(lines(A=500_000), lines(B=500_000), date=pairing)
    day_off, due = (add_working_days(TODAY, days, Calendar()) for days in (1, 4))
    amendment = {"date": str(day_off), "working": False, "reason": "Указ"}
    ok(world.depository.post(f"{API}/calendar", json=amendment))
    assert [
        world.case()["notify_by"],
        world.case(pairing)["notify_by_if_refused"],
        ok(world.manager.get(f"{PERIODS}/{key}"))["notify_by"],
    ] == [str(due)] * 3
    deadlines = ok(world.manager.get(f"{API}/deadlines"))["items"]
    assert {d["due_on"] for d in deadlines if d["duty"] in ("notification", "pairing")} == {
        str(due)
    }
