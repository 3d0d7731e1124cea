"""The one way to change a fund. The store refuses a write that has not come through here."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from sqlmodel import Session

from recon.service.access.actors import Actor
from recon.service.access.visibility import find_fund
from recon.store.database import Database
from recon.store.locking import lock_funds
from recon.store.parties import Fund, Role


@contextmanager
def changing(
    database: Database, actor: Actor, code: str, role: Role
) -> Iterator[tuple[Session, Fund]]:
    """One transaction, in which the fund is the actor's, is locked, and the role is enough."""
    with database.write() as session:
        fund = find_fund(session, actor, code, role)
        lock_funds(session, [fund.id])
        yield session, fund


def hold(session: Session, fund_ids: Collection[int]) -> None:
    """For a job or the administrator, which is no party and has a transaction of its own."""
    lock_funds(session, fund_ids)
