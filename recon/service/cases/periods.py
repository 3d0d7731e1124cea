"""A finished recalculation of a period, and what the parties must still do about it."""

import datetime as dt
from enum import StrEnum
from functools import cached_property

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, or_, true
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from recon.core.results.recalculation import Recalculation
from recon.core.statements.statement import Side
from recon.documents.dossier import Dossier, Sent
from recon.recalc.following import Inquiry
from recon.service.cases.due_dates import period_notify_by
from recon.service.cases.notifications import earlier_notification
from recon.store import blobs
from recon.store.documents import Approval, Document, DocumentKind
from recon.store.recalculations import StoredRecalculation


class Task(StrEnum):
    OPERATIONS = "operations"
    APPROVE = "approve"
    NOTIFY = "notify"
    PAY = "pay"
    SEND_NOTICE = "send_notice"


class TaskView(Struct, frozen=True):
    task: Task
    # Who has still to do it; empty once it is done. Either party may supply the operations.
    sides: list[Side]
    # False while it waits for an earlier task.
    ready: bool


class Order(Struct, frozen=True):
    """All that a recalculation takes, frozen when it was asked for."""

    # For each date, the submission that was used and the one agreed.
    versions: list[tuple[int, int]]
    inquiry: Inquiry
    dossier: Dossier


class _Versions(Struct):
    """The part of an order that can be read without its register."""

    versions: list[tuple[int, int]]


def in_force() -> ColumnElement[bool]:
    """It has a result, has not been replaced, and does not still wait to replace another."""
    own, old = StoredRecalculation, aliased(StoredRecalculation)
    has_replaced = select(old.id).where(old.id == own.replaces_id, old.replaced_by_id == own.id)
    return and_(
        col(own.summary_id).is_not(None),
        col(own.replaced_by_id).is_(None),
        or_(col(own.replaces_id).is_(None), has_replaced.exists()),
    )


_REQUIRED = and_(col(StoredRecalculation.required) == true(), in_force())


def required_periods(session: Session, *scope: ColumnElement[bool]) -> list["FollowedPeriod"]:
    query = select(StoredRecalculation).where(_REQUIRED, *scope)
    found = session.exec(query.order_by(col(StoredRecalculation.id))).all()
    return [FollowedPeriod(session, stored) for stored in found]


class FollowedPeriod:
    """It remembers what it has read, so make a new one after a change."""

    def __init__(self, session: Session, stored: StoredRecalculation) -> None:
        self.session, self.stored = session, stored

    @cached_property
    def result(self) -> Recalculation:
        """Without its schedule."""
        return blobs.load_value(self.session, self.stored.summary_id or 0, Recalculation)

    @cached_property
    def order(self) -> Order:
        return blobs.load_value(self.session, self.stored.order_id, Order)

    @cached_property
    def versions(self) -> list[tuple[int, int]]:
        return blobs.load_value(self.session, self.stored.order_id, _Versions).versions

    @cached_property
    def is_in_force(self) -> bool:
        query = select(StoredRecalculation.id).where(StoredRecalculation.id == self.stored.id)
        return self.session.exec(query.where(in_force())).first() is not None

    @property
    def submissions(self) -> set[int]:
        return {key for pair in self.versions for key in pair}

    def covers(self, date: dt.date) -> bool:
        if not self.stored.first_date <= date <= self.stored.last_date:
            return False
        period = self.result.period
        return period is not None and period.first <= date <= period.last

    @cached_property
    def documents(self) -> dict[DocumentKind, Document]:
        """The latest of each kind."""
        query = select(Document).where(
            Document.case_id == self.stored.case_id, Document.recalculation_id == self.stored.id
        )
        return {found.kind: found for found in self.session.exec(query.order_by(col(Document.id)))}

    @cached_property
    def approved_by(self) -> set[Side]:
        act = self.documents.get(DocumentKind.PERIOD_ACT)
        query = select(Approval).where(Approval.document_id == (act.id if act else 0))
        return {approval.side for approval in self.session.exec(query)}

    @cached_property
    def notification(self) -> Sent | None:
        """Its own, or an earlier one that reported the same breaches."""
        if self.stored.notified_on:
            return Sent(self.stored.notified_on, self.stored.outgoing_number or "")
        return earlier_notification(self.session, self.stored.fund_id, self.result)

    @property
    def notify_by(self) -> dt.date | None:
        """None if it needs no notification of its own."""
        if not self.stored.notify_by or (self.notification and not self.stored.notified_on):
            return None
        return period_notify_by(self.session, self.stored.fund_id, self.result)

    @property
    def owes_notification(self) -> bool:
        return bool(self.stored.notify_by) and self.notification is None

    @cached_property
    def tasks(self) -> list[TaskView]:
        """Of a required recalculation, in order."""
        stored, owed = self.stored, self.result.owed
        has_operations = owed is not None
        is_approved = self.approved_by == set(Side)
        tasks = [
            TaskView(Task.OPERATIONS, [] if has_operations else list(Side), True),
            TaskView(Task.APPROVE, [s for s in Side if s not in self.approved_by], has_operations),
            TaskView(Task.NOTIFY, [Side.DEPOSITORY] if self.owes_notification else [], True),
        ]
        if owed is None or owed.to_holders or owed.to_fund:
            payers = [] if stored.paid_on else [Side.MANAGER]
            tasks.append(TaskView(Task.PAY, payers, has_operations and is_approved))
        senders = [] if stored.notice_sent_on else [Side.DEPOSITORY]
        return [*tasks, TaskView(Task.SEND_NOTICE, senders, not any(t.sides for t in tasks))]

    def tasks_for(self, side: Side) -> list[Task]:
        """Those that this party can do now."""
        return [found.task for found in self.tasks if found.ready and side in found.sides]
