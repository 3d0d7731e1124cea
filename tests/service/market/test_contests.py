"""One party's evidence does not erase the other's, and is not shown before both are in."""

import io
import json
import zipfile

import pytest

from recon.service.audit.verifying import verify
from tests.service.market.test_market import SHARE, supply
from tests.service.overview.test_paperwork import kept
from tests.support.processes import run_recon
from tests.support.results import without_suppliers
from tests.support.rules import MARKET, ago, figures, table
from tests.support.statements import csv_file
from tests.support.witnesses import NORTH, custody
from tests.support.world import API, CASE, FUND, World, current, ok, refused, upload

HELD = "kind,id,quantity,price,value\nshare," + NORTH + ",{0},10,{0}0"


@pytest.fixture
def world(sqlite_database):
    return World(sqlite_database, MARKET)


def witness(client, quantity, **options):
    files = {"file": (f"депо-{quantity}.csv", custody(quantity, **options))}
    return ok(client.post(f"{FUND}/witnesses", files=files))[0]


def again(world):
    ok(world.manager.post(f"{CASE}/compare"))
    return world.case()


def accept(client, case):
    return client.post(f"{CASE}/evidence/accept", json={"comparison": case["comparison"]})


def readings(item):
    return [(reading["without"], reading["supported_side"]) for reading in item["readings"]]


def test_a_file_that_overturns_a_ruling_makes_it_contested_until_it_is_accepted(world, tmp_path):
    ok(supply(world.depository, 100))
    before = world.compare(SHARE.format(101), SHARE.format(100))
    (reason, *_rest) = before["result"]["items"][0]["rule_checks"]["manager"]["reasons"]
    assert reason["supplied_by"] == ["SD: test #2"]
    assert refused(accept(world.depository, before)) == (409, "conflict")

    ok(supply(world.manager, 101, "uk.csv"))
    case = again(world)
    (item,) = case["result"]["items"]
    assert item["supported_side"] == "contested"
    assert readings(item) == [
        ("manager", "depository"),
        ("depository", "manager"),
        (None, "unknown"),
    ]
    act = current(case)["discrepancy_act"]
    text = world.rendered(act)
    kept("contested.pdf", world.manager.get(f"{CASE}/documents/{act['id']}.pdf").content)
    assert all(words in text for words in ("Без спорных файлов УК", "предоставил: UK: test"))
    assert again(world)["result"]["items"][0]["supported_side"] == "contested"

    assert refused(accept(world.depository, before)) == (409, "conflict")
    ok(accept(world.depository, world.case()))
    result = world.case()["result"]
    assert (result["items"][0]["supported_side"], result["advice"]["contested"]) == ("manager", {})
    archive = zipfile.ZipFile(io.BytesIO(world.manager.get(f"{CASE}/evidence.zip").content))
    archive.extractall(tmp_path)
    commands = json.loads(archive.read("manifest.json"))["commands"]
    reproduced = json.loads(run_recon(*commands[max(commands)][1:], cwd=tmp_path).stdout)
    assert reproduced["items"] == without_suppliers(result["items"])
    assert verify(world.database, {}).faults == []


@pytest.mark.parametrize("first", ["depository", "manager", "admin"])
def test_a_shared_error_outlasts_the_file_that_would_remove_it(world, first):
    ok(supply(getattr(world, first), 100))
    assert world.compare(SHARE.format(101), SHARE.format(101))["shared_errors"] == 1
    ok(supply(world.manager, 101, "uk.csv"))
    case = again(world)
    advice = case["result"]["advice"]
    assert (case["shared_errors"], advice["shared_nav_effect"]) == (1, "10.00")
    assert advice["shared_errors"][0]["readings"][0]["without"] == "manager"
    assert "uk.csv" in [file["name"] for file in advice["contested"]["manager"]]


def test_a_second_custody_account_does_not_turn_the_ruling_round(world):
    witness(world.depository, 100)
    witness(world.manager, 5, date=f"{ago(-1):%d.%m.%Y}")
    world.compare(HELD.format(120), HELD.format(100))
    witness(world.manager, 20, account="B-2")
    result = again(world)["result"]
    assert readings(result["items"][0])[0] == ("manager", "depository")
    assert [file["name"] for file in result["advice"]["contested"]["manager"]] == ["депо-20.json"]


def test_a_file_that_only_adds_to_what_is_known_contests_nothing(world):
    ok(supply(world.admin, 100))
    ok(supply(world.depository, 100, "same.csv"))
    result = world.compare(SHARE.format(101), SHARE.format(100))["result"]
    assert (result["items"][0]["supported_side"], result["advice"]["contested"]) == (
        "depository",
        {},
    )


def test_the_other_partys_files_are_closed_until_both_are_in_and_once_withdrawn(world):
    path = f"{API}/market/{witness(world.depository, 777123)['id']}"
    ok(supply(world.depository, 100))

    def is_shown():
        files = {"file": ("s.csv", csv_file(HELD.format(1)))}
        checked = world.manager.post(f"{FUND}/statements/check", files=files).text
        listed = world.manager.get(f"{API}/market").text
        return {"7771230.00" in checked, "777123" in listed, world.manager.get(path).is_success}

    ok(upload(world.manager, csv_file(HELD.format(1))))
    assert is_shown() == {False}
    assert not world.compare(None, HELD.format(1))["statements"][0]["after_seeing"]
    assert is_shown() == {True}
    ok(world.depository.post(f"{path}/withdraw"))
    assert is_shown() == {False}
    archive = zipfile.ZipFile(io.BytesIO(world.manager.get(f"{CASE}/evidence.zip").content))
    assert [
        name for name in archive.namelist() if name.startswith("market/") and "депо" in name
    ] == []
    assert world.depository.get(path).is_success


def test_a_version_sent_after_opening_the_other_partys_figures_says_so(world):
    stored = witness(world.depository, 100, date=f"{ago(1):%d.%m.%Y}")
    world.compare(1, 1)
    assert world.manager.get(f"{API}/market/{stored['id']}").is_success
    versions = world.compare(1, 1, date=ago(1))["statements"]
    assert [(v["side"], v["after_seeing"]) for v in versions] == [
        ("manager", True),
        ("depository", False),
    ]


def test_a_preview_for_a_later_date_does_not_give_away_a_closed_price(world):
    friday = ago(-2)
    prices = table(*figures("X", friday, trades=100, turnover=10**6, close=137))
    ok(world.depository.post(f"{API}/market", files={"file": ("friday.csv", prices)}))
    files = {"file": ("s.csv", csv_file(SHARE.format(100), date=ago(-3)))}
    checks = [
        ok(c.post(f"{FUND}/statements/check", files=files))
        for c in (world.depository, world.manager)
    ]
    assert [check["lines"][0]["expected_value"] for check in checks] == ["1370.00", None]
