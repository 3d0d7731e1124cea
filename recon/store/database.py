"""Connections and transactions, on SQLite or PostgreSQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlmodel import Session

from recon.i18n import _
from recon.problems import UnavailableError
from recon.settings import Settings
from recon.store.base import Record
from recon.store.locking import GuardedSession

Stored = TypeVar("Stored", bound=Record)

# The server does not answer, or no connection has come free.
OUT_OF_REACH = (exc.OperationalError, exc.TimeoutError)

_SQLITE_WAIT_SECONDS = 60
_MAINTENANCE_SECONDS = 3600
# The last one keeps a secret's clear text from staying in the file once it is encrypted.
_PRAGMAS = ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = FAST")
_SQLITE_FILE = "recon.sqlite3"


class Database:
    def __init__(self, settings: Settings) -> None:
        self.settings, url = settings, _url_of(settings)
        if url.drivername == "sqlite":
            self.engine = _sqlite(url)
        else:
            from recon.store.postgresql import postgresql_engine  # noqa: PLC0415 - slow to import

            self.engine = postgresql_engine(url, settings.database_timeout)
        self.writing_engine = self.engine.execution_options(writing=True)

    @contextmanager
    def read(self) -> Iterator[Session]:
        with GuardedSession(self.engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def snapshot(self) -> Iterator[Session]:
        """A read of many queries that sees the database as it was at its start."""
        engine = self.engine
        if engine.dialect.name == "postgresql":
            engine = engine.execution_options(isolation_level="REPEATABLE READ")
        with GuardedSession(engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction, committed at the end of the block unless it raises."""
        with (
            GuardedSession(self.writing_engine, expire_on_commit=False) as session,
            session.begin(),
        ):
            yield session


def allow_maintenance(connection: Connection) -> None:
    """A migration or a backup may take long over one call. This lasts for one transaction."""
    if connection.dialect.name == "postgresql":
        timed: Any = connection.connection.dbapi_connection
        timed.seconds = max(timed.seconds, _MAINTENANCE_SECONDS)


def save(session: Session, record: Stored) -> Stored:
    """Insert the record now, so that it has its id."""
    session.add(record)
    session.flush()
    return record


def _url_of(settings: Settings) -> URL:
    if settings.database_url is None:
        try:
            settings.data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
            (settings.data_dir / _SQLITE_FILE).touch(mode=0o600)
        except OSError as error:
            message = _("RECON_DATA_DIR cannot be used: {reason}", reason=error)
            raise UnavailableError(message) from None
        return URL.create("sqlite", database=str(settings.data_dir / _SQLITE_FILE))
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database:
        return url.set(drivername="sqlite")
    raise UnavailableError(
        _("RECON_DATABASE_URL must look like postgresql://USER:PASSWORD@HOST/NAME.")
    )


def _sqlite(url: URL) -> Engine:
    engine = create_engine(
        url, max_overflow=-1, hide_parameters=True, connect_args={"timeout": _SQLITE_WAIT_SECONDS}
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        connection.isolation_level = None
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # SQLite has no row locks, so a writer takes the whole database before its first read.
        writing = connection.get_execution_options().get("writing")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")

    return engine
