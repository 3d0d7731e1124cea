"""A depository's one file for all its funds: each manager gets its own fund's part alone."""

import datetime as dt
import hashlib
import json
import re
import zipfile
from io import BytesIO

import pytest
from sqlmodel import select

from recon.service.access.actors import authenticate
from recon.service.audit.verifying import verify
from recon.service.common.user_input import File
from recon.service.uploads import previewing
from recon.store.blobs import Blob
from tests.support import filings
from tests.support.filings import instance, small_fund
from tests.support.processes import run_recon
from tests.support.statements import DAY
from tests.support.workbooks import xlsx
from tests.support.world import API, CASE, World, cash, ok, upload

NORTH = small_fund(name="Открытый паевой фонд «Северный»", number="0000")
SOUTH = small_fund("7777.77", name="ЗПИФ «Юг»", number="0002")
STRANGER = small_fund("8888.88", name="ЗПИФ «Чужой»", number="0003")
TOMORROW = NORTH._replace(holdings=small_fund("5555.55").holdings, date=DAY + dt.timedelta(days=1))
DAILY = instance(SOUTH, NORTH, STRANGER, TOMORROW)
SECRETS = ("Юг", "Чужой", "7777", "8888", "5555", "daily")


@pytest.fixture
def world(database):
    world = World(database)
    world.add_fund("SOUTH", "UK2", name="ЗПИФ «Юг»")
    return world


def send(client, content):
    entries = ok(client.post(f"{API}/statements", files={"file": ("daily.xbrl", content)}))[
        "entries"
    ]
    return [(entry["fund"], entry["outcome"]) for entry in entries], entries


def test_one_file_submits_every_fund_that_its_sender_serves(world):
    assert send(world.depository, DAILY)[0] == [
        ("SOUTH", "stored"),
        ("DEMO", "stored"),
        (None, "not_served"),
        ("DEMO", "stored"),
    ]
    with world.database.read() as session:
        digest = hashlib.sha256(DAILY).hexdigest()
        assert len(session.exec(select(Blob.id).where(Blob.sha256 == digest)).all()) == 1
    corrected = send(world.depository, DAILY.replace(b"7777.77", b"7777.78"))[0]
    assert [outcome for _fund, outcome in corrected] == [
        "stored",
        "repeated",
        "not_served",
        "repeated",
    ]
    assert [fund for fund, _outcome in send(world.manager, DAILY)[0]] == [
        None,
        "DEMO",
        None,
        "DEMO",
    ]
    assert verify(world.database, {}).faults == []


def test_a_faulty_fund_is_refused_by_its_row_in_the_whole_file_and_holds_up_no_other(world):
    outcomes, entries = send(world.depository, DAILY.replace(b">5555.55<", b">x<", 1))
    assert [outcome for _fund, outcome in outcomes] == ["stored", "stored", "not_served", "refused"]
    row = DAILY[: DAILY.index(b">5555.55<")].count(b"\n") + 1
    assert entries[3]["problems"][0].startswith(f"daily.xbrl, строка {row},")


@pytest.mark.parametrize("by_fund", [False, True])
def test_the_other_party_gets_its_own_fund_and_date_alone(world, by_fund, tmp_path):
    if by_fund:
        ok(upload(world.depository, DAILY, "daily.xbrl", date=str(DAY)))
    else:
        send(world.depository, DAILY)
    ok(upload(world.manager, xlsx({"Лист": filings.printed(NORTH)})))
    assert world.case()["result"]["verdict"] == "match"
    version = f"{CASE}/statements/depository/1"
    assert world.depository.get(f"{version}/file").content == DAILY
    seen = [world.manager.get(path).content for path in (CASE, version, f"{version}/file")]
    assert seen[2] == world.depository.get(f"{version}/file?part=true").content
    archive = zipfile.ZipFile(BytesIO(world.manager.get(f"{CASE}/evidence.zip").content))
    seen += (
        archive.read(name)
        for name in archive.namelist()
        if not name.startswith("statements/manager")
    )
    words = re.sub("[0-9a-f]{64}|\\.[0-9]{6}", "", b"".join(seen).decode())
    assert [secret for secret in SECRETS if secret in words] == []

    archive.extractall(tmp_path)
    for path, (_recon, *arguments) in json.loads(archive.read("manifest.json"))["commands"].items():
        again = json.loads(run_recon(*arguments, cwd=tmp_path).stdout)
        assert again == json.loads(archive.read(path))


def test_a_short_name_alone_does_not_send_a_portfolio_to_a_namesake(world):
    namesake = small_fund(name="ОПИФ акций «Юг»", number="0009")
    outcomes, entries = send(world.depository, instance(NORTH, namesake))
    assert outcomes == [("DEMO", "stored"), (None, "not_served")]
    assert "SOUTH" in entries[1]["problems"][0]
    world.add_fund("NAMESAKE", name="Другое имя", reg_number="0009-1")
    reply = upload(world.depository, instance(NORTH, namesake), fund=f"{API}/funds/SOUTH")
    assert reply.json()["error"]["problems"][0]["code"] == "other_fund"


def test_a_table_finds_its_fund_by_its_header_or_its_name(world):
    def sent(name, content):
        return world.depository.post(f"{API}/statements", files={"file": (name, content)})

    bare = cash(1).split(b"\n", 1)[1]
    assert ok(sent("demo.csv", cash(1, fund="south")))["entries"][0]["fund"] == "SOUTH"
    assert ok(sent("demo_0214.csv", bare))["entries"][0]["fund"] == "DEMO"
    for name, content in {"nav.csv": bare, "demo south.csv": bare, "x": cash(1, fund="N")}.items():
        assert sent(name, content).json()["error"]["problems"][0]["code"] == "no_fund"
    assert sent("demo.csv", cash(1, fund="STRANGER")).status_code == 422


def test_only_an_instance_may_exceed_the_usual_size(world):
    padding = b" " * 66 * 2**20
    assert upload(world.depository, cash(1) + padding).status_code == 413
    assert upload(world.depository, instance(NORTH) + padding).status_code == 201


@pytest.mark.parametrize("others", [(), (NORTH,)], ids=["alone", "among others"])
def test_a_short_name_finds_a_fund_in_the_browser_no_more_than_in_the_api(world, others):
    namesake = instance(small_fund("7777.77", name="ОПИФ «Юг»", number="0009"), *others)
    assert send(world.depository, namesake)[0][0] == (None, "not_served")
    token = world.signers[1].headers["authorization"].split()[1]
    who = world.database, authenticate(world.database, token)
    previewing.stage(*who, [File("daily.xbrl", namesake)], None, None)
    assert [staged.fund for staged in previewing.list_staged(*who)] == [None, "DEMO"][
        : 1 + len(others)
    ]
