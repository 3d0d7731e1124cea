"""One history: each request is sent, written down, and followed by a check of every promise."""

import copy
import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from recon.problems import BadInputError
from recon.service.common.refusals import RefusedError
from recon.service.overview.deadlines import flag_deadlines
from recon.store.parties import Role
from tests.service.histories import looking, promises
from tests.service.histories.files import markers_in
from tests.service.histories.memory import Memory
from tests.service.histories.promises import NOTHING_LEAKS, PROCEDURE, require
from tests.service.histories.world import DEPOSITORY, ORGANISATIONS, Person, funds_of


@dataclass
class Request:
    """Made from what a party sees now. It may be sent much later."""

    by: Person
    text: str
    # Takes the database and the actor.
    call: Callable
    # Takes the reply, if it is not refused.
    remember: Callable = lambda _reply: None
    # When it is sent: the promise that forbids it and why, if any does.
    forbidden: Callable = lambda: None
    # Whether to search every page for leaks afterwards.
    hides: bool = False


class History:
    def __init__(self, world, memory=None, journal=(), sights=None):
        self.world, self.memory, self.chance = world, memory or Memory(), Random(0)
        self.journal, self.jobs_may_wait = list(journal), False
        self.sights = self._earlier_sights = sights or self._look()

    def save(self):
        return self.world.save(), copy.deepcopy(self.memory), tuple(self.journal), self.sights

    @classmethod
    def restored(cls, world, saved):
        state, memory, journal, sights = saved
        world.restore(state)
        return cls(world, copy.deepcopy(memory), journal, sights)

    @property
    def today(self):
        return self.world.clock.today

    def reader(self, organisation):
        return self.world.people[organisation, Role.VIEWER]

    def cases(self):
        return self.sights[DEPOSITORY].cases.items()

    def case(self, ref):
        return self.sights[DEPOSITORY].cases.get(ref)

    def earlier_case(self, ref):
        return self._earlier_sights[DEPOSITORY].cases.get(ref)

    def new_documents(self, ref, kind):
        before = self.earlier_case(ref)
        known = {d.id for d in before.documents if d.formats} if before else set()
        issued = (d for d in self.case(ref).documents if d.kind == kind and d.formats)
        return [document for document in issued if document.id not in known]

    def recalculations(self, fund):
        return self.sights[DEPOSITORY].recalculations.get(fund, {})

    def open_proposals(self, ref, kind=None, side=None):
        """Of the case, and of its fund."""
        return [
            found
            for found in self.sights[DEPOSITORY].proposals.get(ref.fund, ())
            if found.state == "open" and found.date in (None, ref.date)
            if kind in (None, found.kind) and side in (None, found.side)
        ]

    def send(self, request, *, jobs_wait=False):
        """Returns the refusal, if it is refused."""
        self.journal.append(f"{request.by}: {request.text}")
        forbidden, edition = request.forbidden(), self.world.edition
        try:
            reply = request.call(self.world.database, request.by.actor)
        except (RefusedError, BadInputError) as refusal:
            self.journal[-1] += f" -> refused: {refusal}"
            require(PROCEDURE, self.world.edition == edition, "a refusal has stored something")
            return refusal
        if forbidden:
            promise, why = forbidden
            require(promise, False, f"it was not refused, although {why}")
        request.remember(reply)
        promises.holds_no_secret(self, request.by, "a reply", reply)
        self.jobs_may_wait = jobs_wait
        if jobs_wait:
            self.journal[-1] += " (jobs wait)"
        else:
            self.world.run_jobs()
        if self.world.edition != edition:
            self.check()
        if request.hides:
            self.search_for_leaks()
        return None

    def run_jobs(self, queue=None):
        """All of them, or the next one of a queue."""
        self.journal.append(f"the next job of {queue} runs" if queue else "jobs run")
        if queue:
            self.world.run_jobs([queue], most=1)
        else:
            self.world.run_jobs()
            self.jobs_may_wait = False
        self.check()

    def pass_days(self, count):
        self.world.clock.moment += dt.timedelta(days=count)
        self.journal.append(f"it is {self.today:%A, %d %B}")
        flag_deadlines(self.world.database)
        self.check()

    def check(self):
        self._earlier_sights, self.sights = self.sights, self._look()
        for promise in promises.PROMISES:
            promise(self)

    def _look(self):
        return {o: looking.look(self.world, o, self.memory.cases) for o in ORGANISATIONS}

    def read(self, person, name, page):
        if (fetched := looking.fetch(self.world, person, page)) is not None:
            promises.holds_no_secret(self, person, name, fetched)
        return fetched

    def open_page(self, person, ref, name):
        self.journal.append(f"{person}: opens {name} of {ref.fund} {ref.date}")
        fetched = self.read(person, name, looking.pages_of_case(ref, self.case(ref))[name])
        for marker in markers_in(fetched):
            self.memory.shown_to[marker].add(person.actor.name)

    def search_for_leaks(self):
        """Everybody who may not know some file tries every page, whoever's it is."""
        memory = self.memory
        for person in (*map(self.reader, ORGANISATIONS), self.world.admin):
            secrets = [m for m in memory.origins if not memory.may_know(person.organisation, m)]
            funds = {fund for marker in secrets for fund in memory.origins[marker][1]}
            for fund in sorted(funds):
                for name, page in looking.pages_of_fund(fund).items():
                    self.read(person, name, page)
            for ref, view in (pair for pair in self.cases() if pair[0].fund in funds):
                self._search_case(person, ref, view)

    def _search_case(self, person, ref, view):
        is_party = ref.fund in funds_of(person.organisation)
        for name, page in looking.pages_of_case(ref, view).items():
            fetched = self.read(person, name, page)
            require(NOTHING_LEAKS, is_party or fetched is None, f"a stranger opens {name}", person)
