"""A depository's day over HTTP, on PostgreSQL, Redis and two worker processes."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psycopg

from benchmarks import exchange, pages
from benchmarks.data import DATE, statement, with_header
from benchmarks.measuring import report
from benchmarks.recalculating import YEAR
from recon.core.statements.statement import Side
from recon.rules.rulebook import preset
from recon.service.accounts.users import add_token
from recon.service.funds import directory
from recon.service.market.files import add_files
from recon.settings import Settings
from recon.store.database import Database
from recon.store.schema import open_database
from tests.support.deployment import ADMIN, client, start_server
from tests.support.processes import RECON, Process, environment
from tests.support.servers import Postgres, start_redis

FUNDS = [f"F{number:04}" for number in range(1000)]
DISPUTED = set(FUNDS[::20])
_UPLOADERS = 4
_PROTOCOLS_TIMED = 30


def service(folder: Path, rules: str = "default") -> None:
    """Under any other rules, every line is checked against market data too."""
    with ExitStack() as running:
        postgres = Postgres()
        running.callback(postgres.remove)
        url, redis = postgres.new_database(), start_redis(folder)
        running.callback(redis.kill)
        database = open_database(Settings(database_url=url))
        tokens = _set_up(database, rules)
        env = environment(RECON_DATABASE_URL=url, RECON_BROKER_URL=redis.url)
        running.callback((worker := Process([RECON, "worker", "--concurrency", 2], env=env)).kill)
        running.callback((server := start_server(env)).kill)
        sql = running.enter_context(psycopg.connect(url, autocommit=True))
        empty = _one(sql, "SELECT pg_database_size(current_database())")
        is_checked = rules != "default"
        books = exchange.portfolios() if is_checked else [(statement(500), statement(500, 100))]
        seconds, target = _day(server.port, tokens, sql, books), 60 if is_checked else 120
        title = f"A depository's day, rulebook `{rules}`"
        report(title, f"{seconds:.0f} s", f"{target} s", seconds <= target)
        if is_checked:
            if _one(sql, "SELECT sum(shared_errors) FROM nav_case"):
                raise SystemExit("lines that are right were contradicted")
            return
        _protocols_and_storage(sql, empty)
        worker.kill()
        pages.measure(database, sql, server.port, ADMIN, sorted(DISPUTED))


def _set_up(database: Database, rules: str) -> dict[Side, str]:
    for side in Side:
        directory.add_organisation(database, ADMIN, side, side, {"name": side})
    for code in FUNDS:
        directory.add_fund(
            database,
            ADMIN,
            code,
            {side: side for side in Side},
            preset(rules),
            {"name": code},
        )
    if rules != "default":
        for reply in exchange.replies():
            add_files(database, ADMIN, [reply])
    return {side: add_token(database, ADMIN, "bench", organisation=side).secret for side in Side}


def _one(sql: psycopg.Connection, query: str) -> float:
    return float(sql.execute(query).fetchone()[0])


def _day(
    port: int, tokens: dict[Side, str], sql: psycopg.Connection, books: list[tuple[bytes, bytes]]
) -> float:
    """Seconds until every verdict and discrepancy act."""

    def upload(funds: list[str]) -> None:
        with client(port) as http:
            for code in funds:
                for side, token in tokens.items():
                    content = with_header(
                        books[int(code[1:]) % len(books)][
                            side is Side.MANAGER and code in DISPUTED
                        ],
                        DATE,
                        code,
                    )
                    reply = http.post(
                        f"/api/v1/funds/{code}/statements",
                        files={"file": content},
                        headers={"Authorization": f"Bearer {token}"},
                    )
                    reply.raise_for_status()

    started = time.perf_counter()
    with ThreadPoolExecutor(_UPLOADERS) as pool:
        list(pool.map(upload, [FUNDS[n : n + 10] for n in range(0, len(FUNDS), 10)]))
    verdicts = "SELECT count(verdict) FROM nav_case"
    acts = "SELECT count(pdf_id) FROM document WHERE kind = 'discrepancy_act'"
    while (_one(sql, verdicts), _one(sql, acts)) != (len(FUNDS), len(DISPUTED)):
        time.sleep(0.5)
    return time.perf_counter() - started


def _protocols_and_storage(sql: psycopg.Connection, empty: float) -> None:
    issued = "FROM document JOIN blob ON blob.id = pdf_id WHERE kind = 'protocol'"
    while _one(sql, f"SELECT count(*) {issued}") < _PROTOCOLS_TIMED:
        time.sleep(0.5)
    each = _one(
        sql, f"SELECT extract(epoch FROM max(issued_at) - min(issued_at)) / (count(*) - 1) {issued}"
    )
    report("Each protocol of a match, afterwards", f"{each:.2f} s")
    unrendered = _one(
        sql, "SELECT count(*) FROM document WHERE kind = 'protocol' AND pdf_id IS NULL"
    )
    size = _one(sql, "SELECT pg_database_size(current_database())") - empty
    size += unrendered * _one(sql, f"SELECT avg(length(compressed)) {issued}")
    per_day = size / len(FUNDS)
    report(
        "Storage for a fund of 500 lines",
        f"{per_day / 1024:.0f} KB a day, {per_day * len(YEAR) / 2**20:.0f} MB a year",
    )
