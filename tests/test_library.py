import json
import re
import subprocess
import sys

import holidays
import pytest

import recon
from recon.core.rules import calendar
from tests.support.processes import run_recon
from tests.support.statements import EXAMPLES, ROOT

PAIR = EXAMPLES / "manager.csv", EXAMPLES / "depository.csv"
DOCUMENTED = re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("number", range(2))
def test_the_manuals_examples_run(number, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "assert" in DOCUMENTED[number]
    exec(DOCUMENTED[number], {})


def test_it_gives_what_the_command_line_gives():
    rules, market = EXAMPLES / "rules.toml", EXAMPLES / "market.csv"
    printed = run_recon("compare", *PAIR, "--rules", rules, "--market", market, "--json").stdout
    result = recon.compare(*PAIR, rules=rules, market=market)
    assert json.loads(recon.to_json(result)) == json.loads(printed)
    from_bytes = recon.compare(PAIR[0].read_bytes(), recon.read(PAIR[1]), rules=rules.read_bytes())
    assert from_bytes.bridge == result.bridge


def test_statements_of_two_dates_are_bad_input():
    ours, theirs = (
        recon.read(b"kind,id,value\ncash,A,1", fund="F", date=f"2026-03-1{n}") for n in "12"
    )
    with pytest.raises(recon.BadInputError):
        recon.compare(ours, theirs)


def test_importing_the_package_loads_nothing_else():
    code = (
        "import sys, recon; print(*(m for m in sys.modules if m.startswith(('recon', 'msgspec'))))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert sorted(loaded) == ["recon", "recon.old_paths"]


def test_a_calendar_that_lacks_a_known_day_off_is_refused(monkeypatch):
    monkeypatch.setattr(holidays, "country_holidays", lambda *_, **__: holidays.HolidayBase())
    with pytest.raises(calendar.OldCalendarError):
        calendar._holidays.__wrapped__(2026)
