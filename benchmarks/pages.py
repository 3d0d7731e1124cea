"""The workspace's pages, once the day's rows have been copied to each date of a year."""

import re
import statistics
import time

import psycopg
from psycopg.sql import SQL, Identifier
from sqlmodel import SQLModel

from benchmarks.data import DATE
from benchmarks.measuring import report
from benchmarks.recalculating import YEAR
from recon.service.access.actors import Actor
from recon.service.accounts.sign_in import reset_password
from recon.service.accounts.users import UserDetails, add_user
from recon.store.database import Database
from recon.store.parties import Role
from tests.support.deployment import client

_TABLES = ("nav_case", "submission", "comparison", "thread", "document", "job", "audit_entry")
_SHIFTED = ("id", "case_id", "comparison_id", "manager_id", "depository_id", "subject_id", "serial")
_REQUESTS = 100


def measure(
    database: Database, sql: psycopg.Connection, port: int, admin: Actor, disputed: list[str]
) -> None:
    _copy_to_a_year(sql)
    add_user(database, admin, "bench", "depository", UserDetails("bench", role=Role.SIGNER))
    password = reset_password(database, admin, "bench", temporary=False)
    with client(port) as http:
        csrf = re.search(r'name="csrf" value="(\w+)"', http.get("/sign-in").text)[1]
        http.post("/sign-in", data={"csrf": csrf, "login": "bench", "password": password})
        for name, urls in (
            ("The day's page", ["/"] * _REQUESTS),
            ("A disputed case's page", [f"/funds/{code}/cases/{DATE}" for code in disputed] * 2),
        ):
            times = []
            for url in urls:
                started = time.perf_counter()
                http.get(url).raise_for_status()
                times.append((time.perf_counter() - started) * 1000)
            slow = statistics.quantiles(times, n=20)[-1]
            report(
                f"{name}, a year of 1,000 funds stored",
                f"95% within {slow:.0f} ms",
                "200 ms",
                slow <= 200,
            )


def _copy_to_a_year(sql: psycopg.Connection) -> None:
    """The copies share the day's files, and their audit chains are not valid."""
    sql.execute("UPDATE job SET state = 'done'")
    # Checking each copy's references would take longer than all the benchmarks.
    sql.execute("SET session_replication_role = replica")
    for table in _TABLES:
        names = [column.name for column in SQLModel.metadata.tables[table].columns]
        values = (
            SQL(
                "{} + n * 100000" if name in _SHIFTED else "day" if name == "date" else "{}"
            ).format(Identifier(name))
            for name in names
        )
        copy = SQL(
            "INSERT INTO {0} ({1}) SELECT {2} FROM {0}, unnest(%s::date[]) WITH ORDINALITY AS "
            "year (day, n)"
        )
        sql.execute(
            copy.format(
                Identifier(table), SQL(", ").join(map(Identifier, names)), SQL(", ").join(values)
            ),
            [YEAR[1:]],
        )
    sql.execute("VACUUM ANALYZE")
