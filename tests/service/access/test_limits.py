"""A user who is limited to some funds, and codes in any case."""

from sqlmodel import select

from recon.service.access.changing import hold
from recon.service.accounts.sign_in import ATTEMPTS_FOR_LOGIN
from recon.store.parties import Fund, Role
from tests.service.uploads.test_filings import DAILY, send
from tests.support.statements import DAY
from tests.support.world import API, CASE, FUND, World, cash, ok, upload
from tests.web.test_security import Browser


def limit(world, *funds):
    return world.admin.patch(f"{API}/admin/users/SD-OPERATOR", json={"funds": funds})


def test_a_limited_user_has_only_those_funds(database):
    world = World(database)
    world.add_fund("SOUTH", "UK2", name="ЗПИФ «Юг»")
    user = world.person("SD", Role.OPERATOR)
    send(world.depository, DAILY)
    assert limit(world, "NONE").status_code == 422
    assert ok(limit(world, "demo"))["funds"] == ["DEMO"]
    for path in ("funds", "cases", "deadlines"):
        assert ("DEMO" in (text := user.get(f"{API}/{path}").text), "SOUTH" in text) == (
            True,
            False,
        )
    assert user.get(f"{API}/funds/SOUTH/cases/{DAY}").status_code == 404
    assert b"7777.77" not in user.get(f"{CASE}/statements/depository/1/file").content
    assert [outcome for _fund, outcome in send(user, DAILY)[0]][:2] == ["not_served", "repeated"]
    amendment = {"date": "2024-01-01", "working": True, "reason": "x"}
    assert user.post(f"{API}/calendar", json=amendment).status_code == 403
    assert user.post(f"{API}/market", files={"file": b"x"}).status_code == 403
    ok(limit(world))
    assert b"7777.77" in user.get(f"{CASE}/statements/depository/1/file").content


def test_codes_ignore_case(database):
    world = World(database)
    world.add_fund("Юг", manager="uk")
    assert ok(upload(world.manager, cash(1, fund="юг"), fund=f"{API}/funds/ЮГ"))["fund"] == "Юг"
    assert ok(world.manager.get(f"{API}/cases", params={"fund": "юГ"}))["total"] == 1
    taken = {"code": "sd", "name": "x", "role": "manager"}
    assert world.admin.post(f"{API}/admin/organisations", json=taken).status_code == 409


def test_codes_of_an_earlier_release_that_differ_only_in_case_stay_apart(world):
    world.add_fund("OTHER")
    with world.database.write() as session:
        other = session.exec(select(Fund).where(Fund.code == "OTHER")).one()
        hold(session, [other.id])
        other.code = "demo"
    assert ok(world.manager.get(FUND))["name"] == "ОПИФ «Север»"
    assert ok(world.manager.get(f"{API}/funds/demo"))["name"] == "OTHER"
    assert world.manager.get(f"{API}/funds/Demo").status_code == 404


def test_another_case_of_a_login_gives_no_more_attempts(world):
    assert world.signers
    user = Browser(world)
    assert user.sign_in(login="UK-Signer").status_code == 303
    for _attempt in range(ATTEMPTS_FOR_LOGIN):
        user.sign_in(password="wrong")
    assert user.sign_in(login="UK-SIGNER").status_code == 429
