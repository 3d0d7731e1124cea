"""Runs the benchmarks that are named, or all of them."""

import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import acts, comparing, day, instances, pairing, pdfs, recalculating
from benchmarks.measuring import describe_machine

BENCHMARKS = {
    "peer": comparing.against_peer,
    "growth": comparing.growth,
    "pairing": pairing.unpaired_books,
    "acts": acts.acts,
    "recalc": recalculating.recalculation,
    "xbrl": instances.depositorys_instance,
    "pdf": pdfs.twenty_pages,
    "service": day.service,
    "checked": partial(day.service, rules="open-market-2017"),
}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"{unknown.pop()} is not one of: {', '.join(BENCHMARKS)}")
describe_machine()
for name in sys.argv[1:] or BENCHMARKS:
    with tempfile.TemporaryDirectory(prefix="recon-bench-") as folder:
        BENCHMARKS[name](Path(folder))
