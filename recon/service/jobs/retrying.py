"""A job that has given up can be queued again: by a party for its case, or by the administrator."""

import datetime as dt

from msgspec import Struct
from sqlmodel import col, select

from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.accounts.administration import administering, inspecting
from recon.service.audit.log import Event, log
from recon.service.cases import lookups
from recon.service.cases.statuses import Action, move
from recon.service.cases.transaction import Desk, acting, working_on
from recon.service.common.paging import Page, Window, page_of
from recon.service.common.refusals import ConflictError
from recon.store.cases import Status
from recon.store.columns import now
from recon.store.database import Database
from recon.store.jobs import Job, JobKind, JobState


class JobView(Struct, frozen=True):
    id: int
    kind: JobKind
    state: JobState
    created_at: dt.datetime
    attempts: int
    error: str | None


def retry_case(database: Database, actor: Actor, ref: CaseRef) -> None:
    with acting(database, actor, ref, Action.RETRY) as desk:
        if not lookups.failed_jobs(desk.session, desk.case):
            raise ConflictError(_("No job has failed."))
        _retry_case(desk)


def retry_job(database: Database, actor: Actor, job_id: int) -> JobView:
    with administering(database, actor) as session:
        job = session.get(Job, job_id)
        if job is None or job.state is not JobState.FAILED:
            raise ConflictError(_("No job has failed."))
        log(session, actor, Event.RETRIED, job=job.id)
        if job.case_id is None:
            _queue_again(job)
        else:
            with working_on(session, job.case_id) as desk:
                _retry_case(desk)
        return _view(job)


def list_jobs(database: Database, actor: Actor, window: Window, state: JobState) -> Page[JobView]:
    with inspecting(database, actor) as session:
        query = select(Job).where(Job.state == state).order_by(col(Job.id).desc())
        return page_of(session, query, window, _view)


def _retry_case(desk: Desk) -> None:
    for job in lookups.failed_jobs(desk.session, desk.case):
        _queue_again(job)
    if desk.case.status is Status.FAILED:
        move(desk.case, Status.COMPARING)
    desk.log(Event.RETRIED)


def _queue_again(job: Job) -> None:
    job.state, job.attempts, job.due_at, job.announced_at = JobState.QUEUED, 0, now(), None


def _view(job: Job) -> JobView:
    return JobView(job.id, job.kind, job.state, job.created_at, job.attempts, job.error)
