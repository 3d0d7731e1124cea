import hashlib
from decimal import Decimal

import pytest
from sqlmodel import func, select

from recon.service.accounts.users import add_token, revoke_token
from recon.store.blobs import Blob
from recon.store.cases import Case
from recon.store.parties import Token
from tests.support import pdfs
from tests.support.statements import csv_file
from tests.support.world import ADMIN, CASE, FUND, World, cash, upload


@pytest.mark.parametrize(
    ("first", "second"), [("manager", "depository"), ("depository", "manager")]
)
def test_either_party_uploads_first_and_neither_sees_the_others_figures(world, first, second):
    early, late = getattr(world, first), getattr(world, second)
    content = cash("777123.45")
    assert upload(early, content, name="nav-777123.csv").json()["status"] == f"awaiting_{second}"
    world.run_jobs()

    assert "777123.45" in early.get(CASE).text
    seen = late.get(CASE)
    assert seen.json()["result"] is None
    assert "777123" not in seen.text
    assert hashlib.sha256(content).hexdigest() not in seen.text
    assert late.get(f"{CASE}/act.pdf").status_code == 404

    assert upload(late, cash("777000")).json()["status"] == "comparing"
    world.run_jobs("verdicts")
    assert late.get(CASE).json()["result"]["nav"][first] == "777123.45"


def test_a_repeat_of_the_latest_version_stores_nothing(world):
    replies = [
        upload(world.manager, cash(value), name=f"{n}.csv") for n, value in enumerate([1, 1, 2, 1])
    ]
    assert [(r.status_code, r.json()["version"]) for r in replies] == [
        (201, 1),
        (200, 1),
        (201, 2),
        (201, 3),
    ]


def test_a_correction_supersedes_the_act_and_the_old_one_stays_as_it_was(world):
    world.submit_both(1001000, 1000000)
    world.run_jobs()
    first = world.manager.get(f"{CASE}/act.pdf").content
    assert "Акт о расхождениях № 1/" in pdfs.text(first)

    upload(world.manager, cash(1000000))
    assert world.manager.get(CASE).json()["result"] is None
    assert world.manager.get(f"{CASE}/act.pdf").status_code == 404
    world.run_jobs()

    case = world.depository.get(CASE).json()
    assert case["result"]["verdict"] == "match"
    assert "Протокол сверки № 3/" in pdfs.text(world.depository.get(f"{CASE}/act.pdf").content)
    old = case["documents"][0]
    assert (old["current"], old["sha256"]) == (False, hashlib.sha256(first).hexdigest())
    assert world.depository.get(f"{CASE}/documents/{old['id']}.pdf").content == first


@pytest.mark.parametrize("stranger", ["UK2", "SD2"])
def test_another_organisations_fund_looks_like_no_fund(world, stranger):
    world.submit_both(1, 1)
    client = world.system(stranger)
    missing = client.get(CASE.replace("DEMO", "NONE"))
    for reply in (client.get(CASE), client.get(f"{CASE}/act.pdf"), upload(client, cash(1))):
        assert (reply.status_code, reply.json()) == (404, missing.json())


def test_a_token_is_stored_hashed_and_can_be_revoked(world):
    secret = add_token(world.database, ADMIN, "script", organisation="UK").secret
    with world.database.read() as session:
        assert secret not in str([token.model_dump() for token in session.exec(select(Token))])
    assert upload(world.client(secret), cash(1)).status_code == 201
    revoke_token(world.database, ADMIN, secret)
    for client in (world.client(secret), world.client("wrong"), world.anonymous):
        assert client.get(CASE).status_code == 401


def test_bad_input_is_located_and_nothing_is_stored(world):
    reply = upload(world.manager, csv_file("kind,id,value\ncash,A,1\ncash,B,много\nthing,C,2"))
    found = [(p["row"], p["column"], p["found"]) for p in reply.json()["error"]["problems"]]
    assert (reply.status_code, found) == (422, [(5, "value", "много"), (6, "kind", "thing")])
    with world.database.read() as session:
        assert [session.exec(select(func.count()).select_from(t)).one() for t in (Case, Blob)] == [
            0,
            0,
        ]


def test_a_file_for_another_fund_date_or_currency_is_refused(world):
    upload(world.depository, cash(1))
    replies = [
        upload(world.manager, cash(1, fund="OTHER")),
        upload(world.manager, cash(1), date="2024-02-15"),
        upload(world.manager, cash(1), currency="USD"),
    ]
    codes = [reply.json()["error"]["problems"][0]["code"] for reply in replies]
    assert codes == ["other_fund", "other_date", "other_currency"]
    assert world.manager.get(CASE).json()["status"] == "awaiting_manager"


def test_the_fund_may_be_named_in_full_and_the_date_given_as_a_field(world):
    content = "fund,ОПИФ «Север»\nkind,id,value\ncash,A,1".encode()
    assert upload(world.manager, content, date="14.02.2024").json()["date"] == "2024-02-14"


def test_errors_share_one_shape(world):
    replies = [
        world.manager.get("/nowhere"),
        world.manager.get(f"{FUND}/cases/yesterday"),
        world.manager.post(f"{FUND}/statements"),
        world.manager.delete(CASE),
        upload(world.manager, b"0" * (66 * 1024 * 1024)),
    ]
    assert [reply.status_code for reply in replies] == [404, 422, 422, 405, 413]
    assert all(reply.json()["error"].keys() == {"code", "message", "problems"} for reply in replies)


def test_probes_and_the_schema(world):
    world.submit_both(1, 2)
    assert world.anonymous.get("/healthz").json() == {"status": "ok"}
    assert world.anonymous.get("/readyz").json() == {
        "status": "ok",
        "database": "ok",
        "broker": "none",
    }
    metrics = world.anonymous.get("/metrics").text
    assert 'recon_jobs{state="queued"} 1.0' in metrics
    assert "DEMO" not in metrics
    schemas = world.anonymous.get("/openapi.json").json()["components"]["schemas"]
    assert schemas["Figures"]["properties"]["difference"]["type"] == "string"


def test_the_largest_amount_comes_back_exactly(database):
    world, amount = World(database), "99999999999999999999.99999999999999999999"
    world.submit_both(amount, "0.01")
    world.run_jobs("verdicts")
    case = world.manager.get(CASE).json()
    assert case["statements"][0]["nav"] == case["result"]["nav"]["manager"] == amount
    assert Decimal(case["statements"][1]["nav"]) == Decimal("0.01")


def test_a_saved_mapping_serves_its_own_side_only(world):
    odd = csv_file("Гр.,Шифр,Оценка-2\nД1,ACC,5")
    mapping = '[columns]\nkind = "Гр."\nid = "Шифр"\nvalue = "Оценка-2"\n[kinds]\n"Д1" = "cash"'
    assert upload(world.manager, odd).status_code == 422
    assert world.manager.put(f"{FUND}/mapping", files={"file": b"colums = 1"}).status_code == 422
    assert world.manager.put(f"{FUND}/mapping", files={"file": mapping.encode()}).status_code == 200
    preview = world.manager.post(f"{FUND}/statements/preview", files={"file": odd})
    assert (preview.json()["totals"]["net"], world.manager.get(CASE).status_code) == ("5", 404)
    assert upload(world.manager, odd).status_code == 201
    assert upload(world.depository, odd).status_code == 422
    assert world.depository.get(f"{FUND}/mapping").json() == {}


def test_lists_are_paged_and_filtered(world):
    world.add_fund("SOUTH", manager="UK2")
    upload(world.system("UK2"), cash(1, fund="SOUTH"), fund="/api/v1/funds/SOUTH")
    for day in ("2024-02-12", "2024-02-13", "2024-02-14"):
        world.compare(1000, 1000 if day.endswith("3") else 2000, date=day)

    def listed(client, **filters):
        page = client.get("/api/v1/cases", params=filters).json()
        return page["total"], [(case["fund"], case["date"][-2:]) for case in page["items"]]

    assert listed(world.manager, limit=1, offset=1) == (3, [("DEMO", "13")])
    assert listed(world.manager, status="in_dispute", date_to="2024-02-13") == (1, [("DEMO", "12")])
    assert listed(world.manager, fund="SOUTH") == (0, [])
    assert listed(world.depository, date_from="2024-02-14") == (
        2,
        [("DEMO", "14"), ("SOUTH", "14")],
    )
    assert listed(world.manager, my_move=True)[0] == 2


def test_a_mistyped_year_opens_no_case(world):
    (problem,) = upload(world.manager, cash(1, date="2162-03-12")).json()["error"]["problems"]
    assert (problem["code"], problem["found"]) == ("future_date", "12.03.2162")
