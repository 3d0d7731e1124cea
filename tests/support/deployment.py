"""A service set up as its administrator would, and used over real HTTP."""

import httpx

from recon.core.statements.statement import Side
from recon.rules.rulebook import preset
from recon.service.access.actors import Actor
from recon.service.accounts.users import add_token
from recon.service.funds import directory
from recon.settings import Settings
from recon.store.parties import Role
from recon.store.schema import open_database
from tests.support.processes import RECON, Process, free_port, listening, run_recon, wait_for
from tests.support.statements import EXAMPLES

ADMIN = Actor("test", Role.ADMIN)
CASE = "/api/v1/funds/MERIDIAN/cases/2026-03-12"


def set_up_fund(env):
    """Returns each side's token."""

    def admin(*arguments):
        done = run_recon("admin", *arguments, env=env)
        assert done.returncode == 0, done.stderr
        return done.stdout

    admin("add-org", "OWL", "--name", "ООО «УК Полярная сова»", "--role", "manager")
    admin("add-org", "HAVEN", "--name", "АО «Тихая гавань»", "--role", "depository")
    parties = ["--manager", "OWL", "--depository", "HAVEN"]
    admin("add-fund", "MERIDIAN", "--name", "ОПИФ «Северный меридиан»", *parties)
    return {
        "manager": admin("add-token", "OWL").strip(),
        "depository": admin("add-token", "HAVEN").strip(),
    }


def set_up_quickly(database_url):
    """The same without the command line, each call of which takes seconds."""
    database = open_database(Settings(database_url=database_url))
    parties = {Side.MANAGER: "OWL", Side.DEPOSITORY: "HAVEN"}
    for side, code in parties.items():
        directory.add_organisation(
            database,
            ADMIN,
            code,
            side,
            {"name": "ООО «УК Полярная сова»" if code == "OWL" else code},
        )
    directory.add_fund(
        database, ADMIN, "MERIDIAN", parties, preset("default"), {"name": "Меридиан"}
    )
    tokens = {
        side: add_token(database, ADMIN, "test", organisation=code).secret
        for side, code in parties.items()
    }
    database.engine.dispose()
    return tokens


def start_server(env, port=None):
    port = port or free_port()
    server = Process([RECON, "serve", "--host", "127.0.0.1", "--port", port], env=env)
    server.port = port
    return server.wait_until(lambda: listening(port))


def client(port, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(
        base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False, timeout=30
    )


def upload_examples(port, tokens):
    for side, token in tokens.items():
        with client(port, token) as http:
            files = {"file": (f"{side}.csv", (EXAMPLES / f"{side}.csv").read_bytes())}
            assert http.post("/api/v1/funds/MERIDIAN/statements", files=files).status_code == 201


def await_act(port, token):
    with client(port, token) as http:
        wait_for(lambda: http.get(f"{CASE}/act.pdf").status_code == 200)
        return http.get(CASE).json(), http.get(f"{CASE}/act.pdf").content
