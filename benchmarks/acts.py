"""The discrepancy act, as a worker renders it from a stored result."""

import datetime as dt
import statistics
import sys
import timeit
from pathlib import Path

from benchmarks.comparing import result_of
from benchmarks.data import write_pair
from benchmarks.measuring import cost_of, report
from recon.core.results.comparison import Result
from recon.core.serial import from_json, to_json
from recon.documents.act import act_pdf
from recon.documents.dossier import Particulars
from recon.i18n import speaking


def render(stored: bytes) -> bytes:
    with speaking("ru"):
        return act_pdf(from_json(stored, Result), Particulars("1/2026", dt.date(2026, 3, 13)))


def acts(folder: Path) -> None:
    stored = to_json(result_of(write_pair(folder, 500, 25)))
    seconds = statistics.median(
        timeit.repeat(lambda: render(stored), "import gc; gc.enable()", number=1, repeat=7)
    )
    report("An act with 20 findings, warm", f"{seconds:.2f} s", "1.5 s", seconds <= 1.5)
    (path := folder / "result.json").write_bytes(to_json(result_of(write_pair(folder, 100_000, 1))))
    cost = cost_of(sys.executable, "-m", "benchmarks.acts", path, status=0)
    met = cost.seconds <= 20 and cost.megabytes <= 1024
    report(
        "An act with 100,000 findings, whole process",
        str(cost),
        "20 s, 1 GB",
        met,
    )


if __name__ == "__main__":
    render(Path(sys.argv[1]).read_bytes())
