"""What the parties have done in a history, and what the procedure says must follow from it."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from recon.core.statements.statement import Side
from recon.service.access.visibility import CaseRef
from tests.service.histories.files import Books, marker_number
from tests.service.histories.world import DEPOSITORY, funds_of, party_of

NAV = "NAV"


@dataclass
class Version:
    # None for a part of a filing.
    books: Books | None
    markers: set[str]
    # None where the procedure allows either.
    after_seeing: bool | None
    disclosed: bool = False
    withdrawn: bool = False
    sealed: bool = False


@dataclass
class MarketFile:
    marker: str
    organisation: str | None
    fund: str | None
    date: dt.date
    withdrawn: bool = False
    opened_by: set[str] = field(default_factory=set)

    def serves(self, fund):
        is_suppliers = self.organisation is None or fund in funds_of(self.organisation)
        return is_suppliers and self.fund in (None, fund)


@dataclass
class CaseMemory:
    versions: dict[Side, list[Version]] = field(default_factory=lambda: {s: [] for s in Side})
    named_as_used: int | None = None
    # By NAV and by item: the largest deviations that a recorded notification reported.
    reported: dict[str, Decimal] = field(default_factory=dict)
    # What stood when each draft notification appeared.
    drafted: dict[int, dict] = field(default_factory=dict)
    # Who has put the error on whom.
    blames: set[tuple[Side, Side]] = field(default_factory=set)
    # Who has sent a signer's form, on which comparison.
    consents: set[tuple[Side, int]] = field(default_factory=set)
    acceptances: int = 0
    last_rulings: object = None

    def standing(self, side):
        own = self.versions[side]
        return own[-1] if own and not own[-1].withdrawn else None

    def books(self, side, number=0):
        """Of the latest version, unless one is named."""
        return self.versions[side][number - 1].books if self.versions[side] else None

    @property
    def is_compared(self):
        return any(version.disclosed for version in self.versions[Side.MANAGER])

    @property
    def awaits_statement(self):
        return not self.is_compared and any(map(self.standing, Side))

    @property
    def used(self):
        numbered = enumerate(self.versions[Side.MANAGER], 1)
        counting = (n for n, version in numbered if not (version.withdrawn or version.sealed))
        return self.named_as_used or next(counting)


def deviations(used, correct):
    """By NAV and by item. None if only the parties can say which lines are one item."""
    if not (used and correct) or used.debtor != correct.debtor:
        return None
    sizes = {key: abs(value - correct.values[key]) for key, value in used.values.items()}
    return sizes | {NAV: abs(used.nav - correct.nav)}


def breaches(used, correct):
    if (sizes := deviations(used, correct)) is None:
        return None
    return {key: size for key, size in sizes.items() if size * 1000 >= correct.nav}


def largest(*many):
    keys = {key for sizes in many for key in sizes}
    return {key: max(sizes.get(key, 0) for sizes in many) for key in keys}


class Memory:
    def __init__(self):
        self.cases: dict[CaseRef, CaseMemory] = {}
        self.market: dict[int, MarketFile] = {}
        # For each marker: who sent it, and the funds that it is about.
        self.origins: dict[str, tuple[str | None, set[str]]] = {}
        self.shown_to = defaultdict(set)
        self.staged = {}
        self.approvals = set()
        self.payments, self.notices, self.without_operations = set(), set(), set()
        self.working_days = {}

    def case(self, ref):
        return self.cases.get(ref) or CaseMemory()

    def new_marker(self, organisation, *funds):
        marker = marker_number(len(self.origins))
        self.origins[marker] = organisation, set(funds)
        return marker

    def add_version(self, ref, side, books, markers):
        case = self.cases.setdefault(ref, CaseMemory())
        own = party_of(ref.fund, side)
        theirs = [f for f in self.market.values() if f.organisation not in (None, own)]
        opened = any(
            own in f.opened_by and f.date == ref.date and f.serves(ref.fund) for f in theirs
        )
        after_seeing = True if case.is_compared or opened else None if theirs else False
        case.versions[side].append(Version(books, markers, after_seeing))
        if all(map(case.standing, Side)):
            for version in (*case.versions[Side.MANAGER], case.standing(Side.DEPOSITORY)):
                version.disclosed = not version.withdrawn

    def may_know(self, organisation, marker):
        sender, funds = self.origins[marker]
        if sender == organisation:
            return True
        if funds.isdisjoint(funds_of(organisation)):
            return False
        if file := next((f for f in self.market.values() if f.marker == marker), None):
            # A result names the files that it used, for good.
            return sender is None or self._has_been_reached(organisation, file)
        theirs = Side.MANAGER if organisation == DEPOSITORY else Side.DEPOSITORY
        return any(
            marker in version.markers and version.disclosed and not version.sealed
            for case in self.cases.values()
            for version in case.versions[theirs]
        )

    def may_open(self, organisation, file):
        if file.organisation in (None, organisation):
            return True
        cases = self._cases_served(organisation, file)
        is_awaited = any(ref.date == file.date and case.awaits_statement for ref, case in cases)
        return self._has_been_reached(organisation, file) and not (is_awaited or file.withdrawn)

    def _has_been_reached(self, organisation, file):
        cases = self._cases_served(organisation, file)
        return any(ref.date >= file.date and case.is_compared for ref, case in cases)

    def _cases_served(self, organisation, file):
        funds = [fund for fund in funds_of(organisation) if file.serves(fund)]
        return [(ref, case) for ref, case in self.cases.items() if ref.fund in funds]

    def working_days_after(self, day, count):
        while count:
            day += dt.timedelta(days=1)
            count -= self.working_days.get(day, day.weekday() < 5)
        return day
