"""A year's recalculation."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

from benchmarks.data import as_csv, statement, with_header
from benchmarks.measuring import cost_of, median, report
from recon.core.rules.calendar import days_between, is_working_day
from recon.core.rules.procedure import Calendar
from tests.support.processes import RECON

YEAR = [
    day
    for day in days_between(dt.date(2025, 1, 1), dt.date(2025, 12, 31))
    if is_working_day(day, Calendar())
]


def recalculation(folder: Path) -> None:
    options: list[object] = []
    for name, wrong_every in (("used", 100), ("correct", 0)):
        (folder / name).mkdir()
        options += [f"--{name}", folder / name]
        for day in YEAR:
            (folder / name / f"{day}.csv").write_bytes(
                with_header(statement(500, wrong_every), day)
            )
    operations = (
        (
            YEAR[n % len(YEAR)],
            f"A{n % 30_011}",
            ("issue", "redemption")[n % 2],
            Decimal(n + 10**5) / 10**5,
            Decimal(n + 10**7) / 100,
        )
        for n in range(100_000)
    )
    (path := folder / "operations.csv").write_bytes(
        as_csv([("date", "account", "type", "units", "amount"), *operations])
    )
    cost = median(
        [cost_of(RECON, "recalc", *options, "--operations", path, "--json") for _round in range(3)]
    )
    work = f"`recon recalc --json`, {len(YEAR)} dates of 500 lines, 100,000 operations"
    report(work, str(cost), "15 s", cost.seconds < 15)
