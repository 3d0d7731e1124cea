"""Shows a fund's recalculations, and records the steps that the parties take on them."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from msgspec import Struct
from msgspec.structs import asdict, replace
from sqlalchemy import true
from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from recon.core.results.recalculation import DateTest, Period, Recalculation
from recon.core.statements.statement import Side
from recon.documents.dossier import Sent
from recon.i18n import _
from recon.problems import Problem
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.tenures import served_by
from recon.service.access.visibility import case_on, find_fund
from recon.service.agreements.replacing import number_of, overtake_replacements
from recon.service.audit.log import Event
from recon.service.cases.duties import is_breach
from recon.service.cases.lookups import load_final
from recon.service.cases.notifications import is_same_test
from recon.service.cases.periods import FollowedPeriod, Task, TaskView, in_force, require_up_to_date
from recon.service.cases.reading import Reader, reading
from recon.service.cases.transaction import Desk, at_desk
from recon.service.common.paging import Page, Window, page_of
from recon.service.common.refusals import ConflictError, ForbiddenError, NotFoundError
from recon.service.common.user_input import XLSX, File, checked_name
from recon.service.disputes.notifying import (
    add_dispatch,
    checked_dispatch,
    require_date,
    require_depository,
)
from recon.service.paperwork.approving import DocumentView, document_views
from recon.service.paperwork.numbering import follow_period
from recon.store import blobs
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.jobs import Job, JobKind, JobState
from recon.store.parties import Fund, Role
from recon.store.recalculations import StoredRecalculation


class RecalculationSummary(Struct, frozen=True, kw_only=True):
    id: int
    asked: Period
    asked_at: dt.datetime
    author: str
    # Null until the job has finished.
    required: bool | None
    replaced_by: int | None
    notify_by: dt.date | None
    notified_on: dt.date | None
    outgoing_number: str | None
    # Within its fund, as people see it; and that of the one that has replaced it.
    number: int = 0
    replaced_by_number: int | None = None
    # False while it has no result or awaits the other party's word, and once it is replaced.
    in_force: bool = False
    # Whether its job has refused it; `problems` then says why.
    refused: bool = False
    paid_on: dt.date | None = None
    payment_reference: str | None = None
    notice_sent_on: dt.date | None = None
    notice_number: str | None = None


class RecalculationView(RecalculationSummary, frozen=True, kw_only=True):
    # Its documents are downloaded and approved in the case of this date.
    case: dt.date
    # Other required ones, still in force, that share dates with it.
    overlaps: list[int]
    error: str | None
    documents: list[DocumentView]
    result: Recalculation | None
    # Of a required one in force.
    tasks: list[TaskView] = []
    problems: list[Problem] = []
    # Whether it shows a file that the other party has sealed, and so has no result here.
    sealed: bool = False
    # The dates whose figures have been agreed anew since. It must then be replaced.
    outdated: list[dt.date] = []


def recalculations_of(actor: Actor, fund: Fund) -> SelectOfScalar[StoredRecalculation]:
    own = served_by(actor, fund.id, col(StoredRecalculation.first_date))
    return select(StoredRecalculation).where(StoredRecalculation.fund_id == fund.id, own)


def find_recalculation(session: Session, actor: Actor, fund: Fund, key: int) -> StoredRecalculation:
    query = recalculations_of(actor, fund).where(StoredRecalculation.id == key)
    if (stored := session.exec(query).first()) is None:
        raise NotFoundError(_("There is no such recalculation."))
    return stored


def list_recalculations(
    database: Database, actor: Actor, code: str, window: Window
) -> Page[RecalculationSummary]:
    with database.read() as session:
        query = recalculations_of(actor, find_fund(session, actor, code))
        return page_of(
            session,
            query.order_by(col(StoredRecalculation.id).desc()),
            window,
            partial(_summary, session),
        )


def view_recalculation(
    database: Database, actor: Actor, code: str, key: int, *, with_schedule: bool = True
) -> RecalculationView:
    with reading(database, actor, code) as reader:
        session = reader.session
        stored = find_recalculation(session, actor, reader.fund, key)
        period, case = FollowedPeriod(session, stored), session.get_one(Case, stored.case_id)
        failed = select(Job.error).where(
            Job.kind == JobKind.RECALCULATE, Job.subject_id == key, Job.state == JobState.FAILED
        )
        is_open = not (stored.summary_id or stored.problems_id) or reader.opens(*period.submissions)
        problems = []
        if stored.problems_id and is_open:
            problems = blobs.load_value(session, stored.problems_id, list[Problem])
        return RecalculationView(
            **asdict(_summary(session, stored)),
            case=case.date,
            overlaps=_overlaps(session, stored),
            error=session.exec(failed).first(),
            documents=[
                view for view in document_views(session, actor, case) if view.recalculation == key
            ],
            result=read_result(reader, stored, with_schedule=with_schedule),
            tasks=period.tasks if stored.required and period.is_in_force else [],
            problems=problems,
            sealed=not is_open,
            outdated=sorted(period.outdated) if stored.required and period.is_in_force else [],
        )


def read_result(
    reader: Reader, stored: StoredRecalculation, *, with_schedule: bool
) -> Recalculation | None:
    """None until the job has finished, and if it shows a file that the other party has sealed."""
    blob_id = stored.result_id if with_schedule else stored.summary_id
    if not (blob_id and reader.opens(*FollowedPeriod(reader.session, stored).submissions)):
        return None
    found = blobs.load_value(reader.session, blob_id, Recalculation)
    return replace(found, rules=reader.rules(found.rules))


def download_schedule(database: Database, actor: Actor, code: str, key: int) -> File:
    with reading(database, actor, code) as reader:
        stored = find_recalculation(reader.session, actor, reader.fund, key)
        if stored.schedule_id is None:
            raise NotFoundError(_("The document has not been issued yet."))
        if not reader.opens(*FollowedPeriod(reader.session, stored).submissions):
            raise NotFoundError(_("This document shows a file that its sender has sealed."))
        content = blobs.load(reader.session, stored.schedule_id)
    return File(f"{code}-compensation-{key}.xlsx", content, XLSX)


def require_task(
    session: Session, actor: Actor, fund: Fund, key: int, task: Task
) -> FollowedPeriod:
    period = FollowedPeriod(session, find_recalculation(session, actor, fund, key))
    if not (period.stored.required and period.is_in_force):
        raise ConflictError(_("This is not a required recalculation in force."))
    if task is not Task.NOTIFY:
        require_up_to_date(period)
    if not any(found.task is task and found.sides for found in period.tasks):
        raise ConflictError(_("This step has been taken, or is not needed."))
    if task not in period.tasks_for(actor.side):
        raise ConflictError(_("This step awaits the earlier ones."))
    return period


@contextmanager
def _recording(
    database: Database, actor: Actor, code: str, key: int, task: Task
) -> Iterator[tuple[Desk, FollowedPeriod]]:
    with changing(database, actor, code, Role.OPERATOR) as (session, fund):
        if task is not Task.PAY:
            require_depository(actor)
        elif actor.side is not Side.MANAGER:
            raise ForbiddenError(_("It is the management company that records the compensation."))
        period = require_task(session, actor, fund, key, task)
        with at_desk(session, actor, fund, session.get_one(Case, period.stored.case_id)) as desk:
            yield desk, period
            follow_period(desk, period.stored)


def record_dispatch(
    database: Database, actor: Actor, code: str, key: int, sent_on: dt.date, outgoing_number: str
) -> None:
    with _recording(database, actor, code, key, Task.NOTIFY) as (desk, period):
        stored, found = period.stored, period.result
        number = checked_dispatch(actor, sent_on, outgoing_number, found.detected_on)
        stored.notified_on, stored.outgoing_number = sent_on, number
        desk.log(Event.NOTIFIED, [stored], sent_on=sent_on, number=number)
        for test in filter(lambda test: test.breached, found.dates):
            _notify_case(desk, test, Sent(sent_on, number))


def _notify_case(desk: Desk, test: DateTest, sent: Sent) -> None:
    """The period's notification has reported this date's own breach too, if it is the same."""
    case = case_on(desk.session, desk.fund, test.date)
    if (
        not (case and is_breach(case))
        or case.notified_on
        or sent.date < (case.detected_on or sent.date)
    ):
        return
    final = load_final(desk.session, case.settlement_id)
    if final and is_same_test(test, final):
        # Its steps are derived anew with those of the case that the period is filed in.
        its_desk = Desk(desk.session, desk.actor, desk.fund, case)
        add_dispatch(its_desk, sent, case.comparison_id, case.settlement_id)


def record_payment(
    database: Database, actor: Actor, code: str, key: int, paid_on: dt.date, reference: str
) -> None:
    """The manager's word that all in the approved act is paid. `reference` names the documents."""
    with _recording(database, actor, code, key, Task.PAY) as (desk, period):
        stored = period.stored
        require_date("paid_on", paid_on, period.result.detected_on)
        stored.paid_on, stored.payment_reference = paid_on, checked_name("reference", reference)
        overtake_replacements(desk.session, stored)
        desk.log(Event.PAID, [stored], number=number_of(desk.session, stored), paid_on=paid_on)


def record_notice(
    database: Database, actor: Actor, code: str, key: int, sent_on: dt.date, outgoing_number: str
) -> None:
    """The depository has sent the notice of removal, which ends the duty."""
    with _recording(database, actor, code, key, Task.SEND_NOTICE) as (desk, period):
        stored = period.stored
        earliest = max(period.result.booked_on, stored.paid_on or dt.date.min)
        number = checked_dispatch(actor, sent_on, outgoing_number, earliest)
        stored.notice_sent_on, stored.notice_number = sent_on, number
        desk.log(Event.NOTICE_SENT, [stored], sent_on=sent_on, number=number)


def _overlaps(session: Session, stored: StoredRecalculation) -> list[int]:
    other = StoredRecalculation
    query = select(other.id).where(
        other.fund_id == stored.fund_id,
        col(other.id).not_in([stored.id, stored.replaces_id or 0]),
        other.required == true(),
        in_force(),
        other.first_date <= stored.last_date,
        other.last_date >= stored.first_date,
    )
    return sorted(session.exec(query))


def _summary(session: Session, stored: StoredRecalculation) -> RecalculationSummary:
    later = session.get(StoredRecalculation, stored.replaced_by_id or 0)
    period = FollowedPeriod(session, stored)
    return RecalculationSummary(
        number=number_of(session, stored),
        replaced_by_number=number_of(session, later) if later else None,
        id=stored.id,
        asked=Period(stored.first_date, stored.last_date),
        asked_at=stored.created_at,
        author=stored.author,
        required=stored.required,
        replaced_by=stored.replaced_by_id,
        notify_by=period.notify_by,
        notified_on=stored.notified_on,
        outgoing_number=stored.outgoing_number,
        in_force=period.is_in_force,
        refused=stored.problems_id is not None,
        paid_on=stored.paid_on,
        payment_reference=stored.payment_reference,
        notice_sent_on=stored.notice_sent_on,
        notice_number=stored.notice_number,
    )
