"""The search for groups, on two books in which no line has a sure pair."""

import datetime as dt
import gc
import random
import time
from decimal import Decimal
from statistics import median

from benchmarks.measuring import report
from recon.core.comparison.compare import compare
from recon.core.statements.statement import Kind, Line, SourceFile, Statement
from recon.rules.rulebook import preset

_DAY = dt.date(2024, 2, 14)
_SYLLABLES = ("ба", "ве", "ги", "до", "жу", "за", "ки", "ло", "му", "не", "по", "ру", "си", "то")


def _books(count: int, seed: int, *, related: bool) -> tuple[Statement, Statement]:
    """Related books name each debtor in two ways, and one in ten is a total of two contracts."""
    chance = random.Random(count + seed)  # noqa: S311 - test data
    ours: list[Line] = []
    theirs: list[Line] = []

    def debt() -> tuple[str, Decimal]:
        firm = "".join(chance.choices(_SYLLABLES, k=6)).capitalize()
        return firm, Decimal(chance.randrange(10**4, 10**9)).scaleb(-2)

    for number in range(count):
        kind = chance.choice((Kind.RECEIVABLE, Kind.PAYABLE, Kind.ADVANCE))
        firm, value = debt()
        ours.append(Line(kind, id=f"76.{number}", name=f"Расчёты с ООО «{firm}»", value=value))
        firm, value = (firm, value) if related else debt()
        parts = [value - 50, Decimal(50)] if related and number % 10 == 0 else [value]
        theirs += (
            Line(kind, id=f"Д-{number}/{n}", name=f"{firm} ООО, задолженность {n}", value=part)
            for n, part in enumerate(parts)
        )
    file = SourceFile("book.csv", "0" * 64)
    first, second = (
        Statement(fund="F", date=_DAY, lines=tuple(lines), file=file) for lines in (ours, theirs)
    )
    return first, second


def _seconds(count: int, seed: int, *, related: bool) -> float:
    # New names in each round, or the small books would find all their words in the caches.
    books = _books(count, seed, related=related)
    gc.collect()
    started = time.perf_counter()
    compare(*books, preset("default"), _DAY)
    return time.perf_counter() - started


def unpaired_books(_folder: object) -> None:
    # As the `recon` command does, whether it compares or serves.
    gc.set_threshold(500_000)
    for related, name in ((True, "each with a counterpart"), (False, "unrelated")):
        # The sizes take turns, since the machine's speed drifts.
        rounds = [[_seconds(n, seed, related=related) for n in (5000, 50_000)] for seed in range(3)]
        small, large = map(median, zip(*rounds, strict=True))
        work = f"Comparing 5,000 unpaired lines a side, {name}"
        report(work, f"{small:.2f} s", "3 s", small <= 3)
        growth = large / small
        report("The same with 50,000", f"{large:.1f} s: {growth:.1f} ×", "12 ×", growth <= 12)
