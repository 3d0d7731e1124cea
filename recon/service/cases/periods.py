"""A finished recalculation of a period, and what the parties must still do about it."""

import datetime as dt
from enum import StrEnum
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import ColumnElement, and_, or_, true
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from recon.core.results.recalculation import DateTest, Recalculation
from recon.core.statements.statement import Side, nav_of
from recon.documents.dossier import Dossier, Sent
from recon.i18n import _
from recon.recalc.following import Inquiry
from recon.service.cases.due_dates import period_notify_by
from recon.service.cases.lookups import agreed_versions, load_statement
from recon.service.cases.notifications import earlier_notification
from recon.service.common.refusals import ConflictError
from recon.store import blobs
from recon.store.cases import Submission
from recon.store.documents import Approval, Document, DocumentKind
from recon.store.jobs import Job, JobKind, JobState
from recon.store.recalculations import StoredRecalculation
from recon.wording.figures import day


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
    # False while it waits for an earlier task, or for one of its dates to be agreed.
    ready: bool


class Order(Struct, frozen=True):
    """All that a recalculation takes, frozen when it was asked for."""

    # For each date, the submission that was used and the one agreed.
    versions: list[tuple[int, int]]
    inquiry: Inquiry
    dossier: Dossier
    # The ids of the required ones that were then in force. Release 0.2.0 did not record them.
    known: tuple[int, ...] | None = None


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


def queued_periods(session: Session, fund_id: int) -> list["FollowedPeriod"]:
    """Those whose job has yet to give a result."""
    own = StoredRecalculation
    query = (
        select(own)
        .join(Job, col(Job.subject_id) == own.id)
        .where(
            own.fund_id == fund_id,
            col(own.replaced_by_id).is_(None),
            Job.kind == JobKind.RECALCULATE,
            col(Job.state).in_([JobState.QUEUED, JobState.RUNNING]),
        )
    )
    return [FollowedPeriod(session, stored) for stored in session.exec(query).all()]


def _has_same_figures(session: Session, old_id: int, new_id: int) -> bool:
    """Those that compensation rests on. Names and the order of lines do not matter."""
    if old_id == new_id:
        return True
    old, new = load_statement(session, old_id), load_statement(session, new_id)
    stated = (old.units, new.units), (old.unit_value, new.unit_value)
    return nav_of(old) == nav_of(new) and all(len(set(pair) - {None}) < 2 for pair in stated)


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

    @cached_property
    def _agreed(self) -> dict[dt.date, tuple[int, int]]:
        stored = self.stored
        return agreed_versions(self.session, stored.fund_id, stored.first_date, stored.last_date)

    @cached_property
    def tested(self) -> set[dt.date]:
        """The agreed dates that it has tested on their present figures."""
        return {date for date, versions in self._agreed.items() if self._has_tested(versions)}

    @cached_property
    def outdated(self) -> set[dt.date]:
        """The dates that it recalculates on figures which the parties have since agreed anew."""
        return (self.deviating.keys() & self._agreed.keys()) - self.tested

    @property
    def unsettled(self) -> set[dt.date]:
        """The outdated dates, and those that are being reconciled again."""
        return self.deviating.keys() - self.tested

    @cached_property
    def lineage(self) -> list[StoredRecalculation]:
        """It, the one that it was ordered in place of, and so on."""
        found = [self.stored]
        while found[-1].replaces_id:
            found.append(self.session.get_one(StoredRecalculation, found[-1].replaces_id))
        return found

    def _has_tested(self, versions: tuple[int, int]) -> bool:
        """These very versions of a case, or others of it with the same figures."""
        if versions in self.versions:
            return True
        session = self.session
        case_id = session.get_one(Submission, versions[0]).case_id
        of_case = set(session.exec(select(Submission.id).where(Submission.case_id == case_id)))
        return any(
            all(
                _has_same_figures(session, old, new)
                for old, new in zip(tested, versions, strict=True)
            )
            for tested in self.versions
            if tested[0] in of_case
        )

    @cached_property
    def deviating(self) -> dict[dt.date, DateTest]:
        return {test.date: test for test in self.result.deviating}

    @property
    def is_approved(self) -> bool:
        return self.approved_by == set(Side)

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
        tasks = [
            TaskView(Task.OPERATIONS, [] if has_operations else list(Side), True),
            TaskView(Task.APPROVE, [s for s in Side if s not in self.approved_by], has_operations),
            TaskView(Task.NOTIFY, [Side.DEPOSITORY] if self.owes_notification else [], True),
        ]
        if owed is None or owed.to_holders or owed.to_fund:
            payers = [] if stored.paid_on else [Side.MANAGER]
            tasks.append(TaskView(Task.PAY, payers, has_operations and self.is_approved))
        senders = [] if stored.notice_sent_on else [Side.DEPOSITORY]
        tasks.append(TaskView(Task.SEND_NOTICE, senders, not any(t.sides for t in tasks)))
        if self.unsettled:
            # Nothing is approved or paid on figures in doubt. The term for notifying still runs.
            return [replace(found, ready=found.task is Task.NOTIFY) for found in tasks]
        return tasks

    def tasks_for(self, side: Side) -> list[Task]:
        """Those that this party can do now."""
        return [found.task for found in self.tasks if found.ready and side in found.sides]


def require_up_to_date(period: FollowedPeriod) -> None:
    if period.outdated:
        raise ConflictError(
            _(
                "The figures of {date} have been agreed anew since this recalculation. Ask for "
                "another in its place.",
                date=day(min(period.outdated)),
            )
        )
    if period.unsettled:
        raise ConflictError(
            _(
                "The case of {date} has been reopened. Settle it first.",
                date=day(min(period.unsettled)),
            )
        )


def rival_of(period: FollowedPeriod, found: Recalculation) -> StoredRecalculation | None:
    """One that came into force since this was ordered, and compensates the same operations."""
    stored, known = period.stored, period.order.known
    if known is None or not found.required:
        return None
    dates = {test.date for test in found.deviating}
    of_fund = col(StoredRecalculation.fund_id) == stored.fund_id
    unknown = col(StoredRecalculation.id).not_in([*known, stored.id, stored.replaces_id or 0])
    for rival in required_periods(period.session, of_fund, unknown):
        before = (FollowedPeriod(period.session, old) for old in rival.lineage if old.id in known)
        only_has_operations = any(old.deviating == rival.deviating for old in before)
        if not (only_has_operations or dates.isdisjoint(rival.deviating)):
            return rival.stored
    return None
