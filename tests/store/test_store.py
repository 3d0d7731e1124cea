from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy.exc import OperationalError
from sqlmodel import SQLModel, select

from recon.core.statements.statement import Statement
from recon.problems import UnavailableError
from recon.service.access.changing import hold
from recon.settings import Settings
from recon.store import blobs
from recon.store.cases import Submission
from recon.store.database import allow_maintenance, save
from recon.store.schema import open_database
from tests.support.processes import wait_for
from tests.support.strategies import statements
from tests.support.world import World, cash, upload

amounts = st.builds(
    lambda digits, places: Decimal(f"{digits}E-{places}"),
    st.integers(-(10**40), 10**40),
    st.integers(0, 20),
)


def test_the_migrations_give_the_tables_that_the_code_declares(database):
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []


def test_amounts_survive_the_database_exactly(database):
    upload(World(database).manager, cash(1))

    @settings(max_examples=60)
    @given(amounts, statements)
    def survives(amount, statement):
        with database.write() as session:
            hold(session, [1])
            session.exec(select(Submission)).one().nav = amount
            blob = save(session, blobs.pack_value(statement))
        with database.read() as session:
            assert session.exec(select(Submission)).one().nav.as_tuple() == amount.as_tuple()
            assert blobs.load_value(session, blob.id, Statement) == statement

    survives()


def test_a_database_from_a_later_version_is_left_alone(sqlite_database, tmp_path):
    with sqlite_database.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'future'")
    with pytest.raises(UnavailableError, match="более новой"):
        open_database(Settings(data_dir=tmp_path))


def test_simultaneous_first_uploads_make_one_case_and_one_version_each(database):
    world = World(database)
    clients = [world.manager, world.depository] * 4
    with ThreadPoolExecutor(len(clients)) as pool:
        replies = list(pool.map(lambda client: upload(client, cash(1)), clients))
    assert sorted(reply.status_code for reply in replies) == [200] * 6 + [201] * 2


def test_a_call_that_outlasts_the_limit_fails_and_its_work_is_undone(postgres):
    database = open_database(Settings(database_url=postgres.new_database(), database_timeout=1))

    def write_and_wait(seconds, prepare=lambda _connection: None):
        with database.write() as session:
            prepare(session.connection())
            save(session, blobs.pack(b"x"))
            session.connection().exec_driver_sql(f"SELECT pg_sleep({seconds})")

    write_and_wait(1.5, allow_maintenance)
    with pytest.raises(OperationalError):
        write_and_wait(600)
    with database.read() as session:
        assert len(session.exec(select(blobs.Blob.id)).all()) == 1
    sleepers = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        wait_for(lambda: not connection.exec_driver_sql(sleepers).scalar())
    database.engine.dispose()
