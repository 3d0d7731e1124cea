"""The application in this process, with a fund, its parties, and strangers. Jobs run on demand."""

from functools import cached_property

from fastapi.testclient import TestClient
from sqlmodel import select

from recon.core.statements.statement import Side
from recon.rules.rulebook import from_text
from recon.service.accounts.users import UserDetails, add_token, add_user
from recon.service.funds import directory
from recon.service.jobs.dispatching import run_next
from recon.service.jobs.running import QUEUES, run_job
from recon.store.jobs import Job, JobKind
from recon.store.parties import Role
from recon.web.app import create_site
from tests.support import pdfs
from tests.support.deployment import ADMIN
from tests.support.statements import DAY, csv_file

API = "/api/v1"
FUND = f"{API}/funds/DEMO"
CASE = f"{FUND}/cases/{DAY}"
ORGANISATIONS = {
    "UK": (Side.MANAGER, {"name": "ООО «УК Север»", "inn": "0000000018", "licence": "21-000"}),
    "SD": (Side.DEPOSITORY, {"name": "АО «Депозитарий»", "ogrn": "1000000000021"}),
    "UK2": (Side.MANAGER, {"name": "ООО «УК Юг»"}),
    "SD2": (Side.DEPOSITORY, {"name": "АО «Другой»"}),
}

_ROUTES = []


def site(database):
    """FastAPI analyses a route at its first use, which is slow. A route holds no state."""
    app = create_site(database)
    if not _ROUTES:
        _ROUTES.extend(app.router.routes)
    app.router.routes[:] = _ROUTES
    return app


class World:
    # An event loop for all clients. Without one, each request starts a loop and its threads.
    portal = None

    def __init__(self, database, rules="default"):
        self.database, self.app = database, site(database)
        for code, (side, details) in ORGANISATIONS.items():
            directory.add_organisation(database, ADMIN, code, side, details)
        self.manager, self.depository = self.system("UK"), self.system("SD")
        self.anonymous = self.client(None)
        self.add_fund("DEMO", rules=rules, name="ОПИФ «Север»", reg_number="0000-1")

    @cached_property
    def signers(self):
        return self.person("UK", Role.SIGNER), self.person("SD", Role.SIGNER)

    @cached_property
    def admin(self):
        return self.person(None, Role.ADMIN)

    def add_fund(self, code, manager="UK", rules="default", **details):
        parties = {Side.MANAGER: manager, Side.DEPOSITORY: "SD"}
        details = {"name": code} | details
        directory.add_fund(self.database, ADMIN, code, parties, from_text(rules), details)

    def client(self, token):
        client = TestClient(self.app, headers={"Authorization": f"Bearer {token}"} if token else {})
        client.portal = self.portal
        return client

    def system(self, organisation, role=Role.OPERATOR):
        token = add_token(self.database, ADMIN, "test", organisation=organisation, role=role)
        return self.client(token.secret)

    def person(self, organisation, role):
        login = f"{organisation}-{role}".lower()
        details = UserDetails(f"Имя {login}", role=role)
        add_user(self.database, ADMIN, login, organisation, details)
        return self.client(add_token(self.database, ADMIN, "test", login=login).secret)

    def run_jobs(self, *queues):
        for queue in queues or QUEUES:
            while run_next(self.database, queue):
                pass

    def submit_both(self, ours, theirs):
        assert upload(self.manager, cash(ours)).status_code == 201
        assert upload(self.depository, cash(theirs)).status_code == 201

    def compare(self, manager=None, depository=None, **header):
        """Upload either side's lines, and return the case once it has its verdict."""
        for client, lines in ((self.manager, manager), (self.depository, depository)):
            if lines is not None:
                content = (
                    cash(lines, **header) if isinstance(lines, int) else csv_file(lines, **header)
                )
                ok(upload(client, content))
        return self.case(header.get("date", DAY))

    def case(self, date=DAY):
        self.run_jobs("verdicts")
        return ok(self.depository.get(f"{FUND}/cases/{date}"))

    def discrepancies(self, date=DAY, **filters):
        return ok(self.manager.get(f"{FUND}/cases/{date}/discrepancies", params=filters))["items"]

    def agree(self, path, **terms):
        """The manager's signer proposes, and the depository's agrees."""
        proposal = ok(self.signers[0].post(path, json=terms))
        ok(self.signers[1].post(f"{FUND}/proposals/{proposal['id']}/agree"))

    def run_job(self, kind, subject_id):
        with self.database.read() as session:
            job_id = session.exec(
                select(Job.id).where(Job.kind == kind, Job.subject_id == subject_id)
            ).one()
        run_job(self.database, job_id)

    def rendered(self, document, **options):
        """The document's text. No other is rendered, as each takes a second."""
        can_wait = document["kind"] in ("protocol", "notification")
        self.run_job(JobKind.RENDER_LATER if can_wait else JobKind.RENDER, document["id"])
        return pdfs.text(
            self.depository.get(f"{CASE}/documents/{document['id']}.pdf", params=options).content
        )

    def explain(self):
        ok(respond(self.manager, "all"))
        for client in (self.manager, self.depository):
            ok(client.post(f"{CASE}/measures", json={"text": "Второй контроль"}))


def ok(reply):
    assert reply.is_success, reply.text
    return reply.json()


def refused(reply):
    return reply.status_code, reply.json()["error"]["code"]


def current(case):
    return {document["kind"]: document for document in case["documents"] if document["current"]}


def cash(value, **header):
    return csv_file(f"kind,id,value\ncash,ACC,{value}", **header)


def upload(client, content, name="statement.csv", fund=FUND, **fields):
    return client.post(f"{fund}/statements", files={"file": (name, content)}, data=fields)


def respond(client, numbers, stance="accept", cause="data_entry", case=CASE, files=None, **fields):
    form = {"discrepancies": numbers, "stance": stance, "cause": cause, **fields}
    return client.post(f"{case}/responses", data={k: v for k, v in form.items() if v}, files=files)


def approve(client, document, case=CASE, **files):
    path = f"{case}/documents/{document['id']}/approval"
    return client.post(path, data={"sha256": document["sha256"]}, files=files or None)
