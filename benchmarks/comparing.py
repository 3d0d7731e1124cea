"""The comparison against its peer, and as the files grow."""

import datetime as dt
import statistics
import sys
import timeit
from pathlib import Path

from benchmarks.data import DATE, write_pair
from benchmarks.measuring import Cost, cost_of, median, output_of, report
from recon.core.comparison.compare import compare
from recon.core.results.comparison import Result
from recon.core.serial import to_json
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
    for count, share, rounds in ((5000, 0.25, 9), (100_000, 1, 5)):
        files = write_pair(folder, count)
        runs = [
            (whole_process(files), cost_of(*PEER, *files, status=0)) for _round in range(rounds)
        ]
        ours, theirs = (median(list(side)) for side in zip(*runs, strict=True))
        ratio = ours.seconds / theirs.seconds
        report(
            f"`recon compare --json`, whole process, {count:,} lines",
            f"{ours}; peer {theirs}: {ratio:.2f} ×",
            f"{share} ×" + ", 400 MB" * (share == 1),
            ratio <= share and ours.megabytes < 400,
        )
    files = write_pair(folder, 500)

    def own() -> float:
        return statistics.median(
            timeit.repeat(
                lambda: to_json(result_of(files)), "import gc; gc.enable()", number=1, repeat=51
            )
        )

    times = [(own(), float(output_of(*PEER, *files, 51))) for _round in range(5)]
    mine, peers = map(statistics.median, zip(*times, strict=True))
    report(
        "In process, 500 lines",
        f"{mine * 1000:.1f} ms; peer {peers * 1000:.1f} ms: {mine / peers:.2f} ×",
        "0.33 ×",
        mine / peers <= 0.33,
    )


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
