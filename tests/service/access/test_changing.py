"""Nothing of a fund's is written without its lock."""

import pytest
from sqlalchemy import update
from sqlmodel import select

from recon.service.access.changing import hold
from recon.store.cases import Case, Opening
from recon.store.locking import NotLockedError
from recon.store.parties import Fund


@pytest.mark.parametrize(
    "change",
    [
        lambda session: setattr(session.exec(select(Case)).one(), "reopened", True),
        lambda session: setattr(session.get_one(Fund, 1), "name", "x"),
        lambda session: session.add(Opening(submission_id=1, actor="x")),
    ],
)
def test_another_funds_lock_does_not_serve(world, change):
    world.add_fund("OTHER")
    world.submit_both(1, 1)

    def write(holding):
        with world.database.write() as session:
            hold(session, holding)
            change(session)

    with pytest.raises(NotLockedError):
        write([2])
    write([1])


def test_nor_can_a_statement_of_sql_do_without_one(world):
    with pytest.raises(NotLockedError), world.database.write() as session:
        session.exec(update(Case).values(reopened=True))
