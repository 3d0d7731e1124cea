"""Two managers and their depository on SQLite, with a clock and jobs that wait to be told."""

import copy
import datetime as dt
import io
import logging
import sqlite3
import sys
import zipfile
from types import SimpleNamespace
from typing import NamedTuple

from recon.core.statements.statement import Side
from recon.documents import pdf
from recon.rules.rulebook import from_text
from recon.service.access.actors import Actor, authenticate
from recon.service.accounts.users import UserDetails, add_token, add_user
from recon.service.funds import directory
from recon.service.jobs import running
from recon.service.jobs.dispatching import run_next
from recon.settings import Settings
from recon.store import columns
from recon.store import database as connections
from recon.store.parties import Role
from recon.store.schema import open_database
from tests.support.rules import MARKET

# No holiday falls between these dates and the last day.
FILING_DATE = dt.date(2024, 9, 6)
NAV_DATES = (dt.date(2024, 9, 9), dt.date(2024, 9, 10), dt.date(2024, 9, 11))
FIRST_DAY, LAST_DAY = dt.date(2024, 9, 12), dt.date(2024, 10, 15)

DEPOSITORY = "SD"
MANAGERS = {"OPEN": "UK", "CLOSED": "UK2"}
FUND_NAMES = {"OPEN": "ОПИФ «Юг»", "CLOSED": "ЗПИФ «Юг»"}
ORGANISATIONS = (*MANAGERS.values(), DEPOSITORY)
RANKS = (Role.VIEWER, Role.OPERATOR, Role.SIGNER)
RULES = from_text(MARKET)


def party_of(fund, side):
    return MANAGERS[fund] if side is Side.MANAGER else DEPOSITORY


def funds_of(organisation):
    return [fund for fund, manager in MANAGERS.items() if organisation in (manager, DEPOSITORY)]


class Person(NamedTuple):
    organisation: str | None
    actor: Actor

    @property
    def side(self):
        return self.actor.party

    def __str__(self):
        return self.actor.name.partition(" (")[0]


class Clock:
    """It ticks at each reading, so that no two moments are equal."""

    def __init__(self):
        self.moment = dt.datetime.combine(FIRST_DAY, dt.time(7), dt.UTC)

    def now(self, _zone):
        self.moment += dt.timedelta(milliseconds=1)
        return self.moment

    @property
    def today(self):
        return self.moment.date()


class JobFailures(logging.Handler):
    """A job swallows its exception, and logs only its type."""

    def __init__(self):
        super().__init__(logging.ERROR)
        self.errors = []

    def emit(self, record):
        self.errors.append(sys.exc_info()[1] or RuntimeError(record.getMessage()))


def without_layout(html, attachments=None):
    """In place of a PDF: an archive of its text and attachments."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in {"page.html": html, **(attachments or {})}.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


class World:
    def __init__(self, folder, patch):
        self.clock, self._failures = Clock(), JobFailures()
        patch.setattr(columns, "dt", SimpleNamespace(**vars(dt) | {"datetime": self.clock}))
        patch.setattr(pdf, "html_to_pdf", without_layout)
        patch.setattr(connections, "_PRAGMAS", (*connections._PRAGMAS, "synchronous = OFF"))
        patch.setattr(running.log, "handlers", [self._failures])
        self.database = open_database(Settings(data_dir=folder))
        self._beside = sqlite3.connect(self.database.engine.url.database)
        self.admin = Person(None, Actor("administrator", Role.ADMIN))
        self._add_parties()
        self.people = {(o, role): self._add_user(o, role) for o in ORGANISATIONS for role in RANKS}
        self.systems = {o: self._add_system(o) for o in ORGANISATIONS}
        self.limited_to_closed = self._add_user(DEPOSITORY, Role.SIGNER, funds=["CLOSED"])

    def _add_parties(self):
        database, admin = self.database, self.admin.actor
        for code in ORGANISATIONS:
            side = Side.DEPOSITORY if code == DEPOSITORY else Side.MANAGER
            directory.add_organisation(database, admin, code, side, {"name": f"ООО «{code}»"})
        for code, name in FUND_NAMES.items():
            details = {"name": name, "active_from": FILING_DATE, "active_until": NAV_DATES[-1]}
            # The other fund can be told only by its name.
            details |= {"reg_number": "0001"} if code == "OPEN" else {}
            parties = {side: party_of(code, side) for side in Side}
            directory.add_fund(database, admin, code, parties, RULES, details)

    def _add_user(self, organisation, role, funds=()):
        login = "-".join((organisation, role, *funds)).lower()
        details = UserDetails(login, role=role, funds=funds)
        add_user(self.database, self.admin.actor, login, organisation, details)
        return self._holder(organisation, login=login)

    def _add_system(self, code):
        return self._holder(code, organisation=code, role=Role.OPERATOR)

    def _holder(self, code, **owner):
        token = add_token(self.database, self.admin.actor, "system", **owner)
        return Person(code, authenticate(self.database, token.secret))

    def person(self, fund, side, role=Role.SIGNER):
        return self.people[party_of(fund, side), role]

    def run_jobs(self, queues=running.QUEUES, most=1000):
        for queue in queues:
            while most and run_next(self.database, queue):
                most -= 1
        if errors := self._failures.errors:
            self._failures.errors = []
            raise AssertionError(f"a job failed: {errors[0]!r}") from errors[0]

    @property
    def edition(self):
        """It changes whenever anything at all is stored."""
        return self._beside.execute("PRAGMA data_version").fetchone()

    def close(self):
        self._beside.close()
        self.database.engine.dispose()

    def save(self):
        saved = sqlite3.connect(":memory:")
        self._beside.backup(saved)
        return saved, self.clock.moment

    def restore(self, state):
        saved, self.clock.moment = state
        saved.backup(self._beside)
        # The engine keeps its compiled queries, while what is cached by database is forgotten.
        self.database = copy.copy(self.database)
