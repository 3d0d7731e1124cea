"""A depository's daily XBRL instance, with every fund that it serves."""

import sys
from itertools import cycle, islice
from pathlib import Path

from benchmarks.measuring import cost_of, report
from recon.settings import Settings
from recon.store.schema import open_database
from tests.support.filings import BREAKDOWNS, Fund, holding, instance
from tests.support.processes import RECON
from tests.support.world import World

FUNDS, LINES = 200, 500
_READ_ALL = """
import sys
from pathlib import Path
from recon.intake.common.given import Given
from recon.intake.reader import StatementFile
file = StatementFile(Path(sys.argv[1]).read_bytes(), "daily.xbrl")
rows = sum(len(file.read(Given(), entry).statement.lines) for entry in file.entries)
sys.exit(rows < int(sys.argv[2]))
"""
_SUBMIT_ALL = """
import sys
from pathlib import Path
from recon.service.access.actors import authenticate
from recon.service.uploads.many_funds import submit_all
from recon.service.uploads.submitting import Upload
from recon.settings import Settings
from recon.store.schema import open_database
database = open_database(Settings(data_dir=sys.argv[2]))
sent = Upload(Path(sys.argv[1]).read_bytes(), "daily.xbrl")
receipt = submit_all(database, authenticate(database, sys.argv[3]), sent)
sys.exit(any(entry.outcome != "stored" for entry in receipt.entries))
"""


def depositorys_instance(folder: Path) -> None:
    tables = islice(cycle(["2.1", "2.7"] * len(BREAKDOWNS) + list(BREAKDOWNS)), LINES)
    holdings = [holding(table, serial) for serial, table in enumerate(tables, 1)]
    funds = [Fund(holdings, f"ОПИФ «Фонд {n}»", f"{n:04d}") for n in range(1, FUNDS + 1)]
    (path := folder / "daily.xbrl").write_bytes(instance(*funds))
    world = World(open_database(Settings(data_dir=folder)))
    for fund in funds:
        world.add_fund(f"F{fund.number}", name=fund.name)
    token = world.depository.headers["Authorization"].split()[1]
    works = {
        "one fund read": (RECON, "read", path, "--fund", f"{FUNDS:04d}", "--json"),
        "every fund read": (sys.executable, "-c", _READ_ALL, path, FUNDS * LINES),
        "every fund submitted": (sys.executable, "-c", _SUBMIT_ALL, path, folder, token),
    }
    about = f"XBRL, {FUNDS} funds of {LINES} lines, {path.stat().st_size / 2**20:.0f} MB"
    for work, command in works.items():
        cost = cost_of(*command, status=0)
        met = cost.seconds <= 30 and cost.megabytes <= 600
        report(f"{about}: {work}", str(cost), "30 s, 600 MB", met)
