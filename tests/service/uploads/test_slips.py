"""A wrong file must reach no stranger and become no verdict."""

import datetime as dt
import io
import zipfile

import openpyxl

from recon.service.audit.verifying import verify
from recon.store.parties import Role
from tests.support.statements import DAY, csv_file
from tests.support.world import API, CASE, FUND, cash, current, ok, refused, upload

CONFLICT = 409, "conflict"
SECRET = csv_file("kind,id,value\nshare,SECRET,777123")


def take_back(client, verb, side, version):
    return client.post(f"{CASE}/statements/{side}/{version}/{verb}", json={"reason": "Не тот файл"})


def all_that_is_shown(client):
    """Every byte of the case that this party can get, but for the PDFs."""
    tails = ["", "/discrepancies"]
    tails += (
        f"/statements/{side}/{version}{part}"
        for side in ("manager", "depository")
        for version in (1, 2)
        for part in ("", "/file", "/changes")
    )
    replies = [client.get(CASE + tail).content for tail in tails]
    archive = zipfile.ZipFile(io.BytesIO(client.get(f"{CASE}/evidence.zip").content))
    return b"".join([*replies, *map(archive.read, archive.namelist())])


def test_a_title_that_names_another_client_is_refused(world):
    world.add_fund("SOUTH", manager="UK2", name="ОПИФ «Южный берег»")
    for title in ("Справка о СЧА ОПИФ «Южный берег»", "Портфель опиф южный берег"):
        content = f"{title} на 14.02.2024\nkind,id,value\ncash,A,1".encode()
        reply = upload(world.depository, content)
        assert [p["code"] for p in reply.json()["error"]["problems"]] == ["other_fund"]
    assert (
        upload(world.depository, content.replace("южный берег".encode(), b"X")).status_code == 201
    )


def test_a_depositorys_version_replaced_unseen_is_never_shown(world):
    ok(upload(world.depository, SECRET))
    world.compare(depository=1000)
    world.compare(manager=1001)
    assert b"777123" not in all_that_is_shown(world.manager)
    assert b"777123" in all_that_is_shown(world.depository)


def test_a_seen_file_is_sealed_and_the_log_says_who_opened_it(world):
    ok(upload(world.depository, SECRET))
    first_act = current(world.compare(manager=1000))["discrepancy_act"]
    world.rendered(first_act)
    assert b"SECRET" in world.manager.get(CASE).content
    signer = world.signers[1]
    assert refused(take_back(signer, "seal", "depository", 1)) == CONFLICT
    world.compare(depository=1000)
    assert take_back(world.depository, "seal", "depository", 1).status_code == 403
    ok(take_back(signer, "seal", "depository", 1))
    world.case()
    (event,) = ok(signer.get(f"{FUND}/events", params={"event": "statement.sealed"}))["items"]
    assert [name[:3] for name in event["facts"]["opened_by"]] == ["UK:"]
    shown = all_that_is_shown(world.manager)
    assert (b"SECRET" in shown, b"777123" in shown, b"776123" in shown) == (False,) * 3
    assert world.manager.get(f"{CASE}/documents/{first_act['id']}.pdf").status_code == 404
    assert verify(world.database, {}).faults == []


def test_a_manager_cannot_seal_away_the_version_that_is_tested(world):
    world.compare(2000, 1000)
    world.compare(manager=1000)
    assert refused(take_back(world.signers[0], "seal", "manager", 1)) == CONFLICT
    world.agree(f"{CASE}/proposals/used-version", version=2, reason="Чужой файл")
    world.case()
    ok(take_back(world.signers[0], "seal", "manager", 1))
    assert world.case()["status"] == "matched"
    assert b"2000.00" not in all_that_is_shown(world.depository)


def test_a_withdrawn_version_counts_for_nothing(world):
    ok(upload(world.manager, SECRET))
    assert take_back(world.depository, "withdraw", "manager", 1).status_code == 403
    assert ok(take_back(world.manager, "withdraw", "manager", 1))["status"] == "withdrawn"
    assert ok(world.depository.get(f"{API}/cases"))["items"] == []
    assert world.compare(depository=1000)["status"] == "awaiting_manager"
    case = world.compare(manager=1000)
    assert (case["status"], list(current(case))) == ("matched", ["protocol"])
    assert (case["statements"][0]["reason"], case["statements"][0]["nav"]) == ("Не тот файл", None)
    assert b"777123" not in all_that_is_shown(world.depository)
    assert refused(take_back(world.manager, "withdraw", "manager", 2)) == CONFLICT
    assert verify(world.database, {}).faults == []


def test_one_file_from_both_sides_is_pointed_out(world):
    case = world.compare(1000, 1000)
    assert [warning["code"] for warning in case["result"]["warnings"]] == ["identical_files"]
    assert "один и тот же файл" in world.rendered(current(case)["protocol"])


def test_the_closing_documents_show_a_stub_that_was_replaced_after_looking(world):
    world.compare(1000, 1)
    case = world.compare(depository=1000)
    text = world.rendered(current(case)["nav_statement"])
    assert "1,00 нет" in text
    assert "1 000,00 да: представлена после их раскрытия" in text


def test_the_list_of_cases_is_a_workbook(world):
    ok(upload(world.manager, cash(1_002_500)))
    world.compare(depository=1_000_000)
    book = openpyxl.load_workbook(io.BytesIO(world.manager.get(f"{API}/cases.xlsx").content))
    row = next(book.active.iter_rows(min_row=2, values_only=True))
    assert (row[0].date(), row[1], row[5], row[6]) == (DAY, "DEMO", 2500, 0.25)


def test_sealing_closes_the_groups_that_name_the_file_and_logs_the_pairing_view(world):
    head = "kind,id,name,value\ncash,ACC,,1000000\nreceivable,"
    world.compare(head + "76,ООО Ромашка,5000", head + "D1,ООО Ромашка SECRET,5000")
    viewer = world.person("UK", Role.VIEWER)
    (group,) = ok(viewer.get(f"{CASE}/pairing"))["proposals"]
    ok(world.manager.post(f"{CASE}/pairing/agree", json={"refused": [group["id"]]}))
    world.case()
    world.compare(None, head + "76,ООО Ромашка,5000")
    tomorrow = world.compare(1, 1, date=DAY + dt.timedelta(days=1))["date"]
    paths = f"{FUND}/groups", f"{FUND}/cases/{tomorrow}", CASE
    assert all("SECRET" in world.manager.get(path).text for path in paths)
    ok(take_back(world.signers[1], "seal", "depository", 1))
    world.case()
    assert not any("SECRET" in world.manager.get(path).text for path in paths)
    assert b"SECRET" not in all_that_is_shown(world.manager)
    (event,) = ok(viewer.get(f"{FUND}/events", params={"event": "statement.sealed"}))["items"]
    assert "Имя uk-viewer (uk-viewer)" in event["facts"]["opened_by"]
    assert verify(world.database, {}).faults == []


def test_sealing_the_version_proposed_as_used_overtakes_the_proposal(world):
    world.compare(1001, 1000)
    for value in (1002, 1000):
        world.compare(value)
    terms = {"version": 2, "reason": "Опубликована"}
    offer = ok(world.signers[0].post(f"{CASE}/proposals/used-version", json=terms))
    ok(take_back(world.signers[0], "seal", "manager", 2))
    world.case()
    assert refused(world.signers[1].post(f"{FUND}/proposals/{offer['id']}/agree")) == CONFLICT
    assert world.case()["status"] == "resolved"


def test_a_withdrawn_case_asks_for_the_statements_only_on_a_nav_date(world):
    world.add_fund("OLD", active_from=DAY)
    for date, step in ((DAY, "submit"), (dt.date(2024, 2, 17), None)):
        ok(upload(world.manager, cash(1, fund="OLD", date=date), fund=f"{API}/funds/OLD"))
        path = f"{API}/funds/OLD/cases/{date}/statements/manager/1/withdraw"
        case = ok(world.manager.post(path, json={"reason": "Не тот файл"}))
        assert (case["manager_step"], case["depository_step"]) == (step, step)
