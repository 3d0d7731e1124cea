"""A fund's lock. A session that writes one of the fund's rows without it fails."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import event
from sqlalchemy.orm import ORMExecuteState
from sqlmodel import Session, col, select

from recon.store.audit import ADMINISTRATION
from recon.store.cases import Case, Submission
from recon.store.disputes import Attachment
from recon.store.documents import Document
from recon.store.parties import Fund

_HELD = "locked funds"

# These name a fund or a case, but are no part of its record.
_FREE = frozenset({"job", "staged_file", "fund_access", "market_file"})

# The columns that lead from a row to its fund, the shortest way first.
_OWNERS: dict[str, Any] = {
    "case_id": Case,
    "submission_id": Submission,
    "document_id": Document,
    "attachment_id": Attachment,
}


class NotLockedError(RuntimeError):
    pass


class GuardedSession(Session):
    pass


def lock_funds(session: Session, fund_ids: Collection[int]) -> None:
    """Until commit. It keeps versions, document numbers and the audit chain without gaps."""
    query = select(Fund.id).where(col(Fund.id).in_(fund_ids)).order_by(col(Fund.id))
    locked = session.exec(query.with_for_update(key_share=True)).all()
    session.info.setdefault(_HELD, set()).update(locked)


def _fund_of(session: Session, row: Any) -> int | None:
    if row.__tablename__ in _FREE:
        return None
    if isinstance(row, Fund):
        return row.id
    columns = row.__table__.columns
    if "chain" in columns:
        return None if row.chain == ADMINISTRATION else int(row.chain)
    if "fund_id" in columns:
        return int(row.fund_id)
    for column, owner in _OWNERS.items():
        if column in columns:
            return _fund_of(session, session.get_one(owner, getattr(row, column)))
    return None


@event.listens_for(GuardedSession, "before_flush")
def _guard_rows(session: Session, *_context: object) -> None:
    for row in (*session.new, *session.dirty, *session.deleted):
        if (fund_id := _fund_of(session, row)) and fund_id not in session.info.get(_HELD, ()):
            raise NotLockedError(f"{row.__tablename__} was written without its fund's lock")


@event.listens_for(GuardedSession, "do_orm_execute")
def _guard_statements(state: ORMExecuteState) -> None:
    """A statement's rows are not known, so it needs only that some fund is locked."""
    if state.is_insert or state.is_update or state.is_delete:
        table = state.statement.table  # type: ignore[attr-defined]
        is_owned = table.name == "fund" or {"fund_id", *_OWNERS} & set(table.columns.keys())
        if is_owned and table.name not in _FREE and not state.session.info.get(_HELD):
            raise NotLockedError(f"{table.name} was written without a fund's lock")


@event.listens_for(GuardedSession, "after_commit")
@event.listens_for(GuardedSession, "after_rollback")
def _release(session: Session) -> None:
    session.info.pop(_HELD, None)
