"""Today against the last agreed date."""

import json

import pytest

from recon.core.comparison.movement import movement_of
from recon.rules.rulebook import from_text
from tests.support import pdfs
from tests.support.processes import run_recon
from tests.support.statements import csv_file, read

HEADING = "kind,id,quantity,price,price_date,accrued,amount,currency,fx_rate,value\n"
BEFORE = """share,S,100,10,,,,,,1000
bond,B,1,1000,,20,,,,1020
cash,USD,,,,,10,USD,90,900
cash,RUB,,,,,7180,,,7180
fee_reserve,R,,,,,100,,,100
"""
# 50 shares are bought at 12, and 10 units are issued for 1,000.
AFTER = """share,S,150,12,,,,,,1800
bond,B,1,1000,,23,,,,1023
cash,USD,,,,,10,USD,101,1010
cash,RUB,,,,,7580,,,7580
fee_reserve,R,,,,,114,,,114
"""


def file(lines, date, units=100):
    return csv_file(f"units,{units}\n{HEADING}{lines}", date=date)


def moved(before, ours, theirs=None, rules="default", units=100):
    today = (read(file(lines, "2024-02-14", units), None) for lines in (ours, theirs or ours))
    return movement_of(read(file(before, "2024-02-13"), None), *today, from_text(rules))


def test_the_effects_add_up_to_the_change():
    found = moved(BEFORE, AFTER, units=110)
    assert (found.nav_before, found.nav_after) == (10_000, 11_299)
    effects = {driver: effect for driver, effect in found.nav_effects.items() if effect}
    assert (effects["rates"], effects["accruals"]) == (110, 3 - 14)
    # The shares that were held gained 200; those bought today gained nothing.
    assert (effects["prices"], effects["trades_and_flows"]) == (200, 1000)
    assert sum(found.unit_effects.values()) == found.unit_value_after - found.unit_value_before
    assert found.unit_effects["rates"] == 1


@pytest.mark.parametrize(
    ("before", "after", "codes"),
    [
        ("100,10,2024-02-03,", "100,10,2024-02-03,", ["stale_price"]),
        ("100,10,2024-02-04,", "100,10,2024-02-04,", []),
        ("100,10,2024-02-01,", "100,10,2024-02-14,", []),
        ("100,10,,", "100,12.01,,", ["price_jump"]),
        ("100,10,,", "100,12,,", []),
        ("100,10,,5", "100,10,,5", ["accrual_still"]),
        ("100,10,,", "1000,10,,", ["quantity_factor"]),
        ("100,10,,", "1001,10,,", []),
    ],
)
def test_remarks(before, after, codes):
    found = moved(*(f"bond,B,{fields},,,,1\n" for fields in (before, after)))
    assert [remark.code for remark in found.remarks] == codes


def test_a_remark_names_its_side_and_follows_the_rulebook():
    calm, jumped = "share,S,100,10,,,,,,1000\n", "share,S,100,11,,,,,,1100\n"
    assert moved(calm, jumped, calm).remarks == ()
    (remark,) = moved(calm, jumped, calm, "movement.jump_percent = 5").remarks
    assert (remark.sides, remark.figure) == (("manager",), 10)


def test_the_command_shows_it_and_refuses_a_date_that_is_not_earlier(tmp_path):
    old, ours, theirs, act = (tmp_path / name for name in ("o.csv", "m.csv", "d.csv", "act.pdf"))
    old.write_bytes(file(BEFORE, "2024-02-13"))
    ours.write_bytes(file(AFTER, "2024-02-14"))
    theirs.write_bytes(file(BEFORE, "2024-02-14"))
    done = run_recon("compare", ours, theirs, "--previous", old, "--json", "--act", act)
    assert json.loads(done.stdout)["movement"]["remarks"][0]["code"] == "accrual_still"
    assert "начисленные проценты не изменились" in pdfs.text(act.read_bytes())
    assert run_recon("compare", ours, theirs, "--previous", theirs).returncode == 2
