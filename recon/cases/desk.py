"""One change to one case: a transaction under the fund's lock, with its checks and its log."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlmodel import Session

from recon.cases import audit
from recon.cases.access import SERVICE, Actor, CaseRef, find_fund, lock_fund, require_case
from recon.cases.states import Action, require_fresh, require_status
from recon.cases.steps import refresh_steps
from recon.store.base import Record
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.parties import Fund


@dataclass(frozen=True)
class Desk:
    session: Session
    actor: Actor
    fund: Fund
    case: Case

    def log(
        self, event: audit.Event, seal: Iterable[Record | audit.Seal] = (), **facts: object
    ) -> None:
        audit.log(self.session, self.actor, event, self.fund, self.case.id, seal, **facts)


@contextmanager
def acting(
    database: Database, actor: Actor, ref: CaseRef, action: Action, comparison_id: int | None = None
) -> Iterator[Desk]:
    """`comparison_id` is the comparison that the actor was looking at."""
    with database.write() as session:
        fund = find_fund(session, actor, ref.fund, action.role)
        lock_fund(session, fund.id)
        case = require_case(session, fund, ref.date)
        require_fresh(case, comparison_id)
        require_status(case, action)
        yield Desk(session, actor, fund, case)
        refresh_steps(session, case)


@contextmanager
def working_on(session: Session, case_id: int) -> Iterator[Desk]:
    """For a job, which has a transaction already."""
    case = session.get_one(Case, case_id)
    lock_fund(session, case.fund_id)
    session.refresh(case)
    yield Desk(session, SERVICE, session.get_one(Fund, case.fund_id), case)
    refresh_steps(session, case)
