"""Market data in the service: who may use it, and what a result records."""

import io
import json
import zipfile

from sqlalchemy import delete

from recon.service.audit.verifying import verify
from recon.store.market import MarketPart
from recon.store.parties import Role
from tests.support.processes import run_recon
from tests.support.results import without_suppliers
from tests.support.rules import MARKET, ago, figures, table
from tests.support.statements import DAY, csv_file
from tests.support.witnesses import ACCOUNT, NORTH, custody, one_c
from tests.support.world import API, CASE, FUND, World, ok, refused

SHARE = "kind,id,quantity,price,value\nshare,X,10,{0},{0}0"


def supply(client, close=100, name="prices.csv", **form):
    content = table(*figures("X", trades=100, turnover=10**6, close=close))
    return client.post(f"{API}/market", files={"file": (name, content)}, data=form)


def test_a_result_says_who_is_right_by_whose_data_and_can_be_reproduced(database, tmp_path):
    world = World(database, MARKET)
    assert (
        world.compare(SHARE.format(101), SHARE.format(100))["result"]["items"][0]["supported_side"]
        == "unknown"
    )
    (stored,) = ok(supply(world.depository))
    assert ok(supply(world.depository)) == [stored]
    ok(world.manager.post(f"{CASE}/compare"))
    result = world.case()["result"]
    assert result["items"][0]["supported_side"] == "depository"
    assert result["advice"]["market"] == [
        {"name": "prices.csv", "sha256": stored["sha256"], "supplied_by": "SD: test #2"}
    ]

    assert refused(world.manager.post(f"{API}/market/{stored['id']}/withdraw")) == (
        403,
        "forbidden",
    )
    ok(world.depository.post(f"{API}/market/{stored['id']}/withdraw"))
    archive = zipfile.ZipFile(io.BytesIO(world.manager.get(f"{CASE}/evidence.zip").content))
    archive.extractall(tmp_path)
    command = json.loads(archive.read("manifest.json"))["commands"]["results/comparison-2.json"]
    result["advice"]["market"][0]["supplied_by"] = ""
    again = json.loads(run_recon(*command[1:], cwd=tmp_path).stdout)
    assert (again["advice"], again["items"][0]["supported_side"]) == (
        result["advice"],
        "depository",
    )
    ok(world.manager.post(f"{CASE}/compare"))
    assert world.case()["result"]["advice"]["market"] == []
    assert verify(database, {}).faults == []


def test_a_side_checks_its_file_before_submitting_with_its_own_funds_data_only(sqlite_database):
    world = World(sqlite_database, MARKET)
    world.add_fund("SOUTH", manager="UK2")
    stranger = world.system("UK2", Role.OPERATOR)

    def checked():
        (line,) = ok(
            world.manager.post(
                f"{FUND}/statements/check", files={"file": csv_file(SHARE.format(101))}
            )
        )["lines"]
        return line["status"], line["expected_value"]

    hidden = ok(supply(stranger, 90)) + ok(supply(world.depository, 91, fund="SOUTH"))
    assert checked() == ("unverified", None)
    assert ok(world.manager.get(f"{API}/market"))["items"] == []
    assert [world.manager.get(f"{API}/market/{file['id']}").status_code for file in hidden] == [
        404,
        404,
    ]
    ok(supply(world.admin))
    assert checked() == ("contradicted", "1000.00")
    ok(supply(world.manager, 101))
    assert checked() == ("unverified", None)
    assert world.manager.get(CASE).status_code == 404


def test_the_reserve_is_checked_against_the_agreed_navs(sqlite_database):
    # 2024 has 248 working days, so 2.48% a year is a ten-thousandth of each day's NAV.
    rates = "{ from = 2024-01-01, manager = 2.48, others = 0 }"
    fees = f"[fees]\nformed_on = {ago(1)}\nrates = [{rates}]"
    world = World(sqlite_database, f'extends = "{MARKET}"\n{fees}')
    lines = "kind,id,value,fees_charged\ncash,A,{},\nfee_reserve,R,{},0"
    for date, both in ((ago(1), lines.format(1_000_100, 100)), (DAY, lines.format(2_000_300, 300))):
        advice = world.compare(both, both, date=date)["result"]["advice"]
        assert (advice["agreed_items"]["confirmed"], advice["shared_errors"]) == (1, [])
    (item,) = world.compare(manager=lines.format(2_000_300, 200))["result"]["items"]
    assert (item["supported_side"], item["rule_checks"]["manager"]["expected_value"]) == (
        "depository",
        "300.00",
    )


def test_days_in_separate_files_add_up_and_older_files_are_shelved_when_needed(database):
    world = World(database, MARKET)
    for days in range(3):
        rows = figures("X", ago(days), trades=4, turnover=200_000, close=100)
        rows += figures("Я" * 3000, ago(days), close=1)
        ok(world.depository.post(f"{API}/market", files={"file": (f"{days}.csv", table(*rows))}))
    with database.write() as session:
        session.execute(delete(MarketPart))
    result = world.compare(SHARE.format(101), SHARE.format(100))["result"]
    assert result["items"][0]["supported_side"] == "depository"
    assert [file["name"] for file in result["advice"]["market"]] == ["0.csv", "1.csv", "2.csv"]


def test_witnesses_and_the_movement_are_in_the_result_and_in_the_evidence(database, tmp_path):
    world, lines = World(database), "kind,id,quantity,price,value\nshare," + NORTH + ",{0},10,{0}0"
    for client in (world.manager, world.depository):
        content = csv_file(lines.format(10), date=ago(1))
        ok(client.post(f"{FUND}/statements", files={"file": ("s.csv", content)}))
    world.compare(lines.format(120), lines.format(100))
    for name, content in (("депо.csv", custody(100)), ("bank.txt", one_c({ACCOUNT: "0.00"}))):
        ok(world.depository.post(f"{FUND}/witnesses", files={"file": (name, content)}))
    ok(world.manager.post(f"{CASE}/compare"))
    result = world.case()["result"]
    assert result["items"][0]["supported_side"] == "depository"
    assert [r["code"] for r in result["movement"]["remarks"]] == ["quantity_factor"] * 2

    archive = zipfile.ZipFile(io.BytesIO(world.manager.get(f"{CASE}/evidence.zip").content))
    kept = b"".join(archive.read(name) for name in archive.namelist() if "market/" in name)
    assert ACCOUNT.encode() in kept
    assert not any("Плательщиков".encode(page) in kept for page in ("utf-8", "cp1251"))
    archive.extractall(tmp_path)
    commands = json.loads(archive.read("manifest.json"))["commands"]
    again = json.loads(run_recon(*commands[max(commands)][1:], cwd=tmp_path).stdout)
    assert (again["movement"], again["items"]) == (
        result["movement"],
        without_suppliers(result["items"]),
    )
    assert verify(database, {}).faults == []
