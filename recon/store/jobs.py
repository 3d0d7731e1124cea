"""The job table. It is the truth about what must be done; the broker only rings the bell."""

import datetime as dt
from enum import StrEnum

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from recon import logs
from recon.store.base import Record, choice, optional_moment
from recon.store.columns import Moment, now


class JobKind(StrEnum):
    COMPARE = "compare"
    SETTLE = "settle"
    RECALCULATE = "recalculate"
    RENDER = "render"
    # A protocol or a draft, which nobody is waiting for as they are for an act.
    RENDER_LATER = "render_later"
    DELIVER = "deliver"


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(Record, table=True):
    __table_args__ = (UniqueConstraint("kind", "subject_id"),)

    kind: JobKind = choice(JobKind)
    subject_id: int
    case_id: int | None = Field(default=None, foreign_key="nav_case.id", index=True)
    state: JobState = choice(JobState, default=JobState.QUEUED, index=True)
    attempts: int = 0
    # A queued job may be claimed from this time; so may a running one, whose worker has then died.
    due_at: dt.datetime = Field(default_factory=now, sa_type=Moment)
    announced_at: dt.datetime | None = optional_moment()
    error: str | None = None
    # The request that led to it, for the log.
    request_id: str | None = Field(default_factory=logs.request_id)
