"""The comparison against its peer, and as the files grow."""

import datetime as dt
import sys
from pathlib import Path

from benchmarks.data import DATE, SHAPES, write_pair, write_shaped
from benchmarks.measuring import Cost, cost_of, median, report
from recon.core.comparison.compare import compare
from recon.core.results.comparison import Result
from recon.intake.common.given import Given
from recon.intake.reader import read_statement
from recon.rules.rulebook import preset
from tests.support.processes import RECON

PEER = (Path(sys.prefix, "peer/bin/python"), Path(__file__).with_name("peer.py"))


def result_of(files: list[Path]) -> Result:
    given = Given("F", day := dt.date.fromisoformat(DATE))
    manager, depository = (
        read_statement(path.read_bytes(), path.name, given).statement for path in files
    )
    return compare(manager, depository, preset("default"), day)


def whole_process(files: list[Path], *options: object) -> Cost:
    return cost_of(RECON, "compare", *files, "--fund", "F", "--date", DATE, "--json", *options)


def against_peer(folder: Path) -> None:
    for shape, name in SHAPES.items():
        targets = (0.75, 2) if shape == "xlsx" else (0.5, 2.5)
        for count, share, rounds in zip((5000, 100_000), targets, (5, 3), strict=True):
            files = write_shaped(folder, count, shape)
            runs = [(whole_process(files), cost_of(*PEER, *files, status=0)) for _ in range(rounds)]
            ours, theirs = (median(list(side)) for side in zip(*runs, strict=True))
            ratio = ours.seconds / theirs.seconds
            measured = f"{ours}; peer {theirs.seconds:.2f} s: {ratio:.2f} ×"
            met = ratio <= share and ours.megabytes < 400
            report(f"{name}, {count:,} lines", measured, f"{share} ×, 400 MB", met)
    cost = whole_process(write_pair(folder, 100_000, 1))
    report("100,000 lines that all differ", str(cost), "10 s", cost.seconds <= 10)


def growth(folder: Path) -> None:
    for name, wrong_every, series in (
        ("1% differing", 100, "A"),
        ("all differing", 1, "A"),
        ("none pairing", 0, "B"),
    ):
        small, large = (
            median(
                [
                    whole_process(write_pair(folder, count, wrong_every, series))
                    for _round in range(3)
                ]
            )
            for count in (10_000, 100_000)
        )
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        report(
            f"10,000 to 100,000 lines, {name}",
            f"{small} to {large}: {time:.1f} ×, {memory:.1f} ×",
            "12 ×",
            max(time, memory) <= 12,
        )
