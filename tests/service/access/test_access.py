"""Every route, as every role and as a stranger."""

import pytest

from recon.store.parties import Role
from tests.support.world import API, CASE, FUND, World, cash, ok, upload

VIEWERS = {"uk_viewer", "sd_viewer", "uk_reading_system"}
SIGNERS = {"uk_signer", "sd_signer"}
OPERATORS = {"uk_operator", "sd_operator", "uk_system"} | SIGNERS
PARTIES = VIEWERS | OPERATORS
STRANGERS = {"other_manager", "other_depository"}
DEPOSITORY = {"sd_operator", "sd_signer"}
ADMIN = {"admin"}
EVERYONE = PARTIES | STRANGERS | ADMIN

F, C = "/funds/{fund}", "/funds/{fund}/cases/{date}"
V = C + "/statements/{side}/{version}"
R = F + "/recalculations/{recalculation}"
FILE, TEXT = {"files": {"file": b"x"}}, {"json": {"text": ""}}


def body(**fields):
    return {"json": fields}


# Each request is well formed but changes nothing that a later one depends on.
ROUTES = [
    ("POST", F + "/statements", OPERATORS, FILE),
    ("POST", "/statements", OPERATORS | STRANGERS, FILE),
    ("POST", F + "/statements/preview", OPERATORS, FILE),
    ("POST", F + "/statements/check", OPERATORS, FILE),
    ("POST", F + "/witnesses", OPERATORS, FILE),
    ("GET", "/market", EVERYONE, {}),
    ("GET", "/market/{file}", EVERYONE, {}),
    ("POST", "/market", OPERATORS | STRANGERS | ADMIN, FILE),
    ("POST", "/market/{file}/withdraw", OPERATORS | STRANGERS | ADMIN, {}),
    (
        "POST",
        F + "/recalculations",
        OPERATORS,
        {"data": {"date_from": "2024-02-02", "date_to": "2024-02-01"}},
    ),
    *(
        ("GET", F + "/recalculations" + tail, PARTIES, {})
        for tail in ("", "/{recalculation}", "/{recalculation}/compensation.xlsx")
    ),
    *(
        ("POST", R + tail, DEPOSITORY, body(sent_on="2000-01-01", outgoing_number=""))
        for tail in ("/notification/sent", "/notice/sent")
    ),
    ("POST", R + "/operations", OPERATORS, {"data": {"none": "true"}}),
    ("POST", R + "/paid", OPERATORS - DEPOSITORY, body(paid_on="2000-01-01", reference="")),
    ("POST", C + "/evidence/accept", OPERATORS, body(comparison=999)),
    ("PUT", F + "/mapping", OPERATORS, FILE),
    *(
        ("GET", F + tail, PARTIES, {})
        for tail in ("", "/mapping", "/rulebooks", "/aliases", "/groups", "/events", "/proposals")
    ),
    *(("GET", V + tail, PARTIES, {}) for tail in ("", "/file", "/changes")),
    *(
        ("GET", C + tail, PARTIES, {})
        for tail in (
            "",
            "/act.pdf",
            "/evidence.zip",
            "/discrepancies",
            "/pairing",
            "/messages",
            "/attachments/{attachment}",
            "/documents/{document}.pdf",
        )
    ),
    ("GET", C + "/documents/{document}.docx", DEPOSITORY | {"sd_viewer"}, {}),
    *(("POST", C + tail, OPERATORS, {}) for tail in ("/compare", "/retry", "/documents/reissue")),
    ("POST", V + "/withdraw", OPERATORS - DEPOSITORY, body(reason="")),
    ("POST", V + "/signatures", OPERATORS - DEPOSITORY, FILE),
    ("POST", C + "/signatures/check", OPERATORS, {}),
    ("GET", "/admin/trust", ADMIN, {}),
    ("POST", "/admin/trust", ADMIN, FILE),
    ("POST", "/admin/trust/{file}/withdraw", ADMIN, {}),
    ("POST", V + "/seal", {"uk_signer"}, body(reason="")),
    ("POST", C + "/finish", OPERATORS, body(at_fault="manager", cause="other", measures="")),
    ("POST", C + "/close", SIGNERS, {}),
    ("POST", C + "/responses", OPERATORS, {"data": {"discrepancies": "9", "stance": "accept"}}),
    ("POST", C + "/requests", OPERATORS, TEXT),
    ("POST", C + "/requests/{request}/answer", OPERATORS, {}),
    ("POST", C + "/measures", OPERATORS, TEXT),
    ("POST", C + "/pairing/agree", OPERATORS, body(proposals=["none"])),
    ("POST", C + "/pairing/accepted/{group}/end", OPERATORS, {}),
    ("POST", F + "/groups/{group}/end", OPERATORS, {}),
    ("POST", F + "/accept-exact/end", OPERATORS, {}),
    ("POST", C + "/proposals/alias", OPERATORS, body(manager_id="", depository_id="")),
    ("POST", C + "/proposals/used-version", SIGNERS, body(version=9, reason="")),
    ("POST", C + "/proposals/remainder", SIGNERS, body(amount="0", reason="")),
    ("POST", F + "/proposals/rulebook", SIGNERS, body(effective_from="2024-01-01", reason="")),
    ("POST", F + "/proposals/alias-withdrawal", OPERATORS, body(manager_id="", reason="")),
    *(("POST", F + "/proposals/{proposal}/" + verb, SIGNERS, {}) for verb in ("decline", "agree")),
    ("POST", C + "/documents/{document}/approval", SIGNERS, {"data": {"sha256": "0"}}),
    ("POST", C + "/documents/{document}/signatures", SIGNERS, FILE),
    (
        "GET",
        F + "/notes.docx",
        PARTIES,
        {"params": {"date_from": "2024-01-01", "date_to": "2024-12-31"}},
    ),
    ("POST", C + "/notification/removal", DEPOSITORY, {}),
    ("POST", C + "/notification", DEPOSITORY, body()),
    ("POST", C + "/notification/sent", DEPOSITORY, body(sent_on="2000-01-01", outgoing_number="")),
    *(("GET", path, PARTIES | STRANGERS, {}) for path in ("/cases", "/cases.xlsx", "/deadlines")),
    *(("GET", path, EVERYONE, {}) for path in ("/funds", "/calendar", "/template.xlsx")),
    (
        "POST",
        "/calendar",
        DEPOSITORY | ADMIN | {"other_depository"},
        body(date="2024-01-01", working=True, reason=""),
    ),
    *(
        ("GET", f"/admin/{name}", ADMIN, {})
        for name in ("organisations", "users", "tokens", "channels", "deliveries", "jobs", "events")
    ),
    ("POST", "/admin/organisations", ADMIN, body(code="", name="", role="manager")),
    ("POST", "/admin/funds", ADMIN, body(code="", name="", manager="", depository="")),
    ("POST", "/admin/fund-import", ADMIN, FILE),
    ("POST", "/admin/funds/{code}/parties", ADMIN, body(organisation="", since="2024-01-01")),
    ("POST", "/admin/users", ADMIN, body(login="", name="", role="viewer")),
    ("POST", "/admin/tokens", ADMIN, body(name="")),
    ("POST", "/admin/channels", ADMIN, body(organisation="", address="")),
    *(
        ("PATCH", f"/admin/{path}", ADMIN, body())
        for path in ("organisations/{code}", "funds/{code}", "users/{login}")
    ),
    *(
        ("POST", f"/admin/{path}", ADMIN, {})
        for path in (
            "users/{login}/password",
            "tokens/{token}/revoke",
            "channels/{channel}/disable",
            "jobs/{job}/retry",
        )
    ),
]
# The second document is the draft notification; the first is the act.
VALUES = {"fund": "DEMO", "date": "2024-02-14", "side": "manager", "version": 1, "proposal": 1}
VALUES |= dict.fromkeys(
    (
        "group",
        "attachment",
        "request",
        "code",
        "login",
        "token",
        "channel",
        "job",
        "file",
        "recalculation",
    ),
    999,
)


def everyone(world):
    clients = {
        f"{code.lower()}_{role}": world.person(code, role)
        for code in ("UK", "SD")
        for role in (Role.VIEWER, Role.OPERATOR, Role.SIGNER)
    }
    return clients | {
        "uk_system": world.manager,
        "uk_reading_system": world.system("UK", Role.VIEWER),
        "other_manager": world.person("UK2", Role.SIGNER),
        "other_depository": world.person("SD2", Role.SIGNER),
        "admin": world.admin,
    }


def call(client, method, path, options):
    url = API + path.format(**VALUES, document=2 if path.endswith("docx") else 1)
    return client.request(method, url, **options)


def test_the_table_has_every_route_and_none_deletes(world):
    paths = ok(world.anonymous.get("/openapi.json"))["paths"]
    served = {
        (method.upper(), path) for path in paths if path.startswith(API) for method in paths[path]
    }
    assert served == {(method, API + path) for method, path, _allowed, _options in ROUTES}
    assert "DELETE" not in {method for method, _path in served}


def test_each_route_admits_just_its_roles(world):
    world.add_fund("SOUTH", manager="UK2")
    clients = everyone(world)
    world.compare(2_777_123, 1_000_000)
    ok(
        clients["uk_signer"].post(
            f"{CASE}/proposals/used-version", json={"version": 1, "reason": "x"}
        )
    )
    wrong = []
    for method, path, allowed, options in ROUTES:
        assert call(world.anonymous, method, path, options).status_code == 401, path
        for name, client in clients.items():
            world.run_jobs("verdicts")
            reply = call(client, method, path, options)
            no_fund = reply.status_code == 404 and "Фонд не найден" in reply.text
            if name in allowed:
                right = reply.status_code not in (401, 403, 500) and not no_fund
            else:
                right = (
                    no_fund if name in STRANGERS and "{fund}" in path else reply.status_code == 403
                )
            leaks = name not in PARTIES and (
                b"777123" in reply.content or b"777 123" in reply.content
            )
            if leaks or not right or (name in STRANGERS and b"DEMO" in reply.content):
                wrong.append((method, path, name, reply.status_code))
    assert wrong == []


@pytest.mark.parametrize(("early", "late"), [("manager", "depository"), ("depository", "manager")])
def test_no_route_discloses_the_first_sides_figures(sqlite_database, early, late):
    world = World(sqlite_database)
    for value in ("777123", "777124"):
        ok(upload(getattr(world, early), cash(value), name=f"{value}.csv"))
    world.run_jobs()
    for version in (1, 2):
        values = VALUES | {"side": early, "version": version, "document": 1}
        for path in (path for method, path, _allowed, _options in ROUTES if method == "GET"):
            reply = getattr(world, late).get(API + path.format(**values))
            assert b"77712" not in reply.content + str(reply.headers).encode(), path
            assert not (reply.is_success and path.endswith((".zip", ".pdf", "/file"))), path
    assert "777124" in getattr(world, early).get(f"{CASE}/statements/{early}/2").text


def test_a_disabled_user_and_a_system_cannot_sign(world):
    signer = world.signers[0]
    assert signer.get(FUND).status_code == 200
    ok(world.admin.patch(f"{API}/admin/users/uk-signer", json={"disabled": True}))
    assert signer.get(FUND).status_code == 401
    token = {"name": "robot", "organisation": "UK", "role": "signer"}
    assert world.admin.post(f"{API}/admin/tokens", json=token).status_code == 409


def test_details_are_checked_and_every_change_is_attributed(world):
    path = f"{API}/admin/organisations/UK"
    assert world.admin.patch(path, json={"inn": "0000000019"}).status_code == 422
    changed = ok(world.admin.patch(path, json={"licence": None, "address": "Тверь"}))
    assert (changed["inn"], changed["licence"], changed["address"]) == ("0000000018", None, "Тверь")
    last = ok(world.admin.get(f"{API}/admin/events"))["items"][0]
    assert (last["text"], last["actor"]) == ("Изменено: UK", "Имя none-admin (none-admin)")
