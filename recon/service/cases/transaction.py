"""The frame of every change to a case. It ends by deriving the duties and steps anew."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlmodel import Session

from recon.service.access.actors import SERVICE, Actor
from recon.service.access.changing import changing, hold
from recon.service.access.visibility import CaseRef, require_case
from recon.service.audit import log as audit
from recon.service.audit.log import Event, Seal
from recon.service.cases.next_steps import refresh_steps
from recon.service.cases.statuses import Action, require_fresh, require_status
from recon.store.base import Record
from recon.store.cases import Case, Status
from recon.store.database import Database
from recon.store.parties import Fund, Role


@dataclass(frozen=True)
class Desk:
    session: Session
    actor: Actor
    fund: Fund
    case: Case

    def log(self, event: Event, seal: Iterable[Record | Seal] = (), **facts: object) -> None:
        audit.log(
            self.session, self.actor, event, self.fund, self.case.id, seal, self.case.date, **facts
        )


@contextmanager
def at_desk(session: Session, actor: Actor, fund: Fund, case: Case) -> Iterator[Desk]:
    """For a case of a fund that is being changed already."""
    yield Desk(session, actor, fund, case)
    refresh_steps(session, case)


@contextmanager
def in_case(database: Database, actor: Actor, ref: CaseRef, role: Role) -> Iterator[Desk]:
    """For a change that any status allows."""
    with (
        changing(database, actor, ref.fund, role) as (session, fund),
        at_desk(session, actor, fund, require_case(session, actor, fund, ref.date)) as desk,
    ):
        yield desk


@contextmanager
def acting(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    action: Action,
    comparison_id: int | None = None,
    also_in: Status | None = None,
) -> Iterator[Desk]:
    """`comparison_id` is the comparison that the actor was looking at.

    In the status `also_in`, the caller decides whether the action may be taken.
    """
    with in_case(database, actor, ref, action.role) as desk:
        require_fresh(desk.case, comparison_id)
        if desk.case.status is not also_in:
            require_status(desk.case, action)
        yield desk


@contextmanager
def working_on(session: Session, case_id: int) -> Iterator[Desk]:
    """Like `acting`, for a background job: it has its own transaction and needs no role."""
    case = session.get_one(Case, case_id)
    hold(session, [case.fund_id])
    session.refresh(case)
    with at_desk(session, SERVICE, session.get_one(Fund, case.fund_id), case) as desk:
        yield desk
