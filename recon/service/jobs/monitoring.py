"""The state of the service, for probes and metrics. It holds no fund's figures."""

from msgspec import Struct
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import col, func, select

from recon.store.columns import now
from recon.store.database import Database
from recon.store.jobs import Job, JobState


class Backlog(Struct, frozen=True):
    jobs: dict[JobState, int]
    oldest_waiting_seconds: float


def database_answers(database: Database) -> bool:
    try:
        with database.read() as session:
            session.exec(select(Job.id).limit(1)).first()
    except SQLAlchemyError:
        return False
    return True


def backlog_of(database: Database) -> Backlog:
    open_states = [JobState.QUEUED, JobState.RUNNING, JobState.FAILED]
    with database.read() as session:
        by_state = select(Job.state, func.count()).where(col(Job.state).in_(open_states))
        counts = dict(session.exec(by_state.group_by(col(Job.state))).all())
        oldest = session.exec(
            select(func.min(Job.created_at)).where(Job.state == JobState.QUEUED)
        ).one()
    waited = (now() - oldest).total_seconds() if oldest else 0
    return Backlog({state: counts.get(state, 0) for state in open_states}, waited)
