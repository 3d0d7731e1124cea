"""Every page and form, as every role, a stranger, the administrator and a passer-by.

The roles are those of docs/procedure.md.
"""

from msgspec.structs import replace

from recon.rules.rulebook import preset
from recon.service.common.user_input import File
from recon.service.uploads.previewing import stage
from recon.store.parties import Role
from recon.web.app import PARTS
from tests.service.agreements.test_pairing import NEXT, OURS, THEIRS
from tests.support.browsing import PASSWORD, Guest, signed_in
from tests.support.world import FUND, ok
from tests.web.test_rulebook_form import filled

# The viewers come first, so that they meet each form before anybody's has changed the case.
PEOPLE = {
    f"{code.lower()}_{role}": (code, role)
    for role in (Role.VIEWER, Role.OPERATOR, Role.SIGNER)
    for code in ("UK", "SD")
} | {
    "other_manager": ("UK2", Role.SIGNER),
    "other_depository": ("SD2", Role.SIGNER),
    "admin": (None, Role.ADMIN),
}
SIGNERS = {"uk_signer", "sd_signer"}
MANAGER, DEPOSITORY = {"uk_operator", "uk_signer"}, {"sd_operator", "sd_signer"}
OPERATORS = MANAGER | DEPOSITORY
PARTIES = OPERATORS | {"uk_viewer", "sd_viewer"}
STRANGERS = {"other_manager", "other_depository"}
ADMIN = {"admin"}
SIGNED_IN = PARTIES | STRANGERS | ADMIN

F, C = "/funds/{fund}", "/funds/{fund}/cases/{date}"
V, R = C + "/statements/{side}/{version}", F + "/recalculations/{key}"
U = "/upload/{staged_id}"
SETTINGS = filled(preset("default"), {"threshold.percent.percent": ["0,05"]})
FILE, FILES, DRAFT = {"file": b"x"}, {"files": b"x"}, {"draft": '{"comparison": 2}'}
AGREED = "2024-02-13"
SENT = {"sent_on": "2000-01-01"}
SETUP = {"login": "root", "name": "Root", "new": PASSWORD, "again": PASSWORD}

# Each form is well formed but changes nothing that a later one depends on.
ROUTES = [
    *(("GET", path, SIGNED_IN, {}) for path in ("/", "/account", "/form-token")),
    *(("GET", path, SIGNED_IN, {}) for path in ("/deadlines", "/market")),
    ("POST", "/account/password", SIGNED_IN, {"old": PASSWORD, "new": "x", "again": "x"}),
    ("POST", "/account/totp", SIGNED_IN, {"password": PASSWORD}),
    ("GET", "/cases", PARTIES | STRANGERS, {}),
    (
        "POST",
        "/calendar",
        DEPOSITORY | ADMIN | {"other_depository"},
        {"date": "2024-01-01", "working": True},
    ),
    ("POST", "/market", OPERATORS | STRANGERS | ADMIN, FILES),
    ("POST", "/market/{file}/withdraw", OPERATORS | STRANGERS | ADMIN, {}),
    ("POST", "/market/witnesses", OPERATORS, {"statements": b"x", "fund": "DEMO"}),
    ("GET", "/upload", OPERATORS | STRANGERS, {}),
    ("POST", "/upload", OPERATORS, FILES | {"fund": "DEMO"}),
    ("POST", "/upload/submit", OPERATORS | STRANGERS, {}),
    ("GET", U, OPERATORS, {}),
    ("POST", U, OPERATORS, {"fund": "DEMO"}),
    *(("POST", U + tail, OPERATORS, {}) for tail in ("/layout", "/submit")),
    ("POST", "/upload/discard", OPERATORS | STRANGERS, {}),
    *(("GET", path, PARTIES, {}) for path in (F, F + "/log", F + "/recalculations", R)),
    *(("GET", path, PARTIES, {}) for path in (C, C + "/pairing", V)),
    ("GET", C + "/pulse", PARTIES, {"status": "in_dispute"}),
    ("POST", F + "/rulebook", SIGNERS, {"effective_from": "2024-01-01", "preset": "default"}),
    (
        "POST",
        F + "/rulebook/settings",
        SIGNERS,
        {"effective_from": "2024-01-01", "version": 1} | {n: SETTINGS.getlist(n) for n in SETTINGS},
    ),
    ("POST", F + "/alias-withdrawal", OPERATORS, {"manager_id": "NONE"}),
    *(("POST", F + tail, OPERATORS, {}) for tail in ("/accept-exact/end", "/groups/{group}/end")),
    ("POST", F + "/proposals/{proposal}/{decision}", SIGNERS, {}),
    ("POST", F + "/mapping", OPERATORS, {"text": "x"}),
    (
        "POST",
        F + "/recalculations",
        OPERATORS,
        {"date_from": "2024-02-02", "date_to": "2024-02-01"},
    ),
    ("POST", R + "/sent", DEPOSITORY, SENT | {"outgoing_number": "1"}),
    ("POST", R + "/operations", OPERATORS, {"none": True}),
    ("POST", R + "/paid", MANAGER, {"paid_on": "2000-01-01", "reference": "1"}),
    ("POST", R + "/notice/sent", DEPOSITORY, SENT | {"outgoing_number": "1"}),
    ("POST", C + "/evidence/accept", OPERATORS, {"comparison": 999}),
    ("POST", C + "/responses", OPERATORS, {"number": 9, "stance": "accept"}),
    *(
        ("POST", C + tail, OPERATORS, {})
        for tail in (
            "/requests",
            "/requests/{asked}/answer",
            "/measures",
            "/compare",
            "/retry",
            "/reissue",
            "/signatures/check",
            "/pairing/accepted/{group}/end",
        )
    ),
    ("POST", C + "/alias", OPERATORS, {"manager_id": "NONE", "depository_id": "NONE"}),
    # A draft changes nothing but the page.
    ("POST", C + "/pairing/draft", PARTIES, DRAFT),
    ("POST", C + "/pairing", OPERATORS, DRAFT),
    ("POST", C + "/finish", OPERATORS, {"at_fault": "manager", "cause": "other"}),
    ("POST", C + "/used-version", SIGNERS, {"version": 9}),
    ("POST", C + "/remainder", SIGNERS, {"amount": "0", "correct_side": "depository"}),
    ("POST", C + "/documents/{document}/approval", SIGNERS, {"sha256": "0"}),
    ("POST", C + "/documents/{document}/signatures", SIGNERS, FILE),
    ("POST", C + "/close", SIGNERS, {}),
    *(("POST", C + tail, DEPOSITORY, {}) for tail in ("/notification", "/notification/removal")),
    ("POST", C + "/notification/sent", DEPOSITORY, SENT),
    ("POST", V + "/withdraw", MANAGER, {}),
    ("POST", V + "/signatures", MANAGER, FILE),
    ("POST", V + "/seal", {"uk_signer"}, {}),
    *(
        ("GET", f"/admin/{name}", ADMIN, {})
        for name in (
            "organisations",
            "funds",
            "users",
            "tokens",
            "channels",
            "jobs",
            "log",
            "trust",
        )
    ),
    ("POST", "/admin/organisations", ADMIN, {"code": "UK", "role": "manager", "name": "x"}),
    ("POST", "/admin/funds", ADMIN, {"code": "NEW", "manager": "NONE", "depository": "NONE"}),
    ("POST", "/admin/fund-import", ADMIN, FILE),
    ("POST", "/admin/funds/{code}/parties", ADMIN, {"organisation": "UK2", "since": "2024-01-01"}),
    ("POST", "/admin/users", ADMIN, {"login": "new", "role": "viewer", "organisation": "NONE"}),
    *(
        ("POST", path, ADMIN, {"role": "viewer"})
        for path in ("/admin/users/{login}", "/admin/tokens")
    ),
    ("POST", "/admin/channels", ADMIN, {"organisation": "NONE"}),
    ("POST", "/admin/trust", ADMIN, FILES),
    *(
        ("POST", f"/admin/{path}", ADMIN, {})
        for path in (
            "organisations/{code}",
            "funds/{code}",
            "users/{login}/password",
            "tokens/{token}/revoke",
            "channels/{channel}/disable",
            "jobs/{job}/retry",
            "trust/{file}/withdraw",
        )
    ),
]
# These answer everybody alike, with this status.
PUBLIC = [
    ("GET", "/sign-in", 200, {}),
    ("POST", "/sign-in", 303, {"login": "admin", "password": PASSWORD}),
    ("GET", "/language/{code}", 303, {}),
    ("GET", "/setup/{secret}", 404, {}),
    ("POST", "/setup/{secret}", 404, SETUP),
    ("POST", "/sign-out", 303, {}),
]
VALUES = {"fund": "DEMO", "date": "2024-02-14", "side": "manager", "version": 1, "document": 1}
VALUES |= {"proposal": 1, "decision": "decline", "code": "en", "key": 1}
VALUES |= dict.fromkeys(
    ("group", "asked", "login", "token", "channel", "job", "file", "secret"), 999
)


def call(person, method, path, fields, **values):
    # The next day's case has lines to pair.
    values = VALUES | values | ({"date": NEXT} if "/pairing" in path else {})
    return getattr(person, method.lower())(path.format(**values), **fields)


def outcome(reply):
    if reply.headers.get("location", "").startswith("/sign-in"):
        return "sign in"
    if "hx-refresh" in reply.headers:
        return "reload"
    for words in ("Фонд не найден", "Такой страницы нет", "убран из списка"):
        if reply.status_code == 404 and words in reply.text:
            return words
    return reply.status_code if reply.status_code in (401, 403, 405, 500) else "admitted"


def expected(name, path, allowed, fields):
    if name in allowed:
        return "admitted"
    if name in STRANGERS and path.endswith("/pulse"):
        # As for a fund that does not exist.
        return "reload"
    if "{staged_id}" in path and name not in PARTIES:
        return "убран из списка"
    if name in STRANGERS and ("{fund}" in path or "fund" in fields):
        return "Фонд не найден"
    return 403


def test_the_table_has_every_route():
    served = [(m, r.path) for part in PARTS for r in part.router.routes for m in r.methods]
    assert sorted(served) == sorted(route[:2] for route in ROUTES + PUBLIC)


def test_each_route_admits_just_its_roles(world):
    world.add_fund("SOUTH", manager="UK2")
    people = {name: signed_in(world, name, *place) for name, place in PEOPLE.items()}
    passer_by, wrong = Guest(world), []
    world.compare(2_777_123, 1_000_000)
    world.compare(OURS, THEIRS, date=NEXT)
    world.compare(1, 1, date=AGREED)
    ok(world.manager.post(f"{FUND}/recalculations", data={"date_from": AGREED, "date_to": AGREED}))
    proposed = call(people["uk_signer"], "POST", C + "/used-version", {"version": 1, "reason": "x"})
    assert proposed.status_code == 303
    # A viewer has a file too, as one who was an operator when it was dropped.
    staged = {}
    for name in PARTIES:
        operator = replace(people[name].actor, role=Role.OPERATOR)
        (staged[name],) = stage(world.database, operator, [File("nav.csv", b"x")], "DEMO", None)

    for method, path, allowed, fields in ROUTES:
        if outcome(call(passer_by, method, path, fields, staged_id=1)) != "sign in":
            wrong.append((method, path, "passer-by"))
        for name, person in people.items():
            reply = call(person, method, path, fields, staged_id=staged.get(name, 1))
            if outcome(reply) != expected(name, path, allowed, fields):
                wrong.append((method, path, name, reply.status_code))
            if name not in PARTIES and ("777\u00a0123" in reply.text or "777123" in reply.text):
                wrong.append((method, path, name, "figures"))
            if method == "POST" and reply.status_code == 303:
                world.run_jobs("verdicts")
    assert wrong == []


def test_the_public_routes_answer_everybody_alike(world):
    people = [Guest(world), *(signed_in(world, name, *place) for name, place in PEOPLE.items())]
    for method, path, status, fields in PUBLIC:
        assert {call(person, method, path, fields).status_code for person in people} == {status}
