"""Pairs of statements with answers that were worked out apart from the code."""

import json
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from recon.cli.main import app
from tests.support.statements import ROOT, outside


def amounts(mapping):
    return {name: Decimal(text) for name, text in mapping.items()}


def item_facts(item):
    figures = Decimal(item["difference"]), Decimal(item["nav_effect"])
    return item["kind"], item["id"], figures, sorted(item["causes"]), amounts(item["effects"])


def check(folder):
    expected = json.loads((folder / "expected.json").read_text())
    files = [str(folder / "manager.csv"), str(folder / "depository.csv")]
    run = CliRunner().invoke(app, ["compare", *files, "--json", *expected.get("flags", [])])
    result = json.loads(run.stdout)

    assert run.exit_code == (expected["verdict"] != "match")
    assert result["verdict"] == expected["verdict"]
    assert result["nav"] == expected["nav"]
    result["threshold"]["items_breached"].sort()
    assert result["threshold"].items() >= expected["threshold"].items()
    assert amounts(result["bridge"]) == amounts(expected["bridge"])
    assert sorted(map(item_facts, result["items"])) == sorted(map(item_facts, expected["items"]))
    assert {f["code"] for f in result["findings"]} == {f["code"] for f in expected["findings"]}
    assert result["deadlines"].items() >= expected.get("deadlines", {}).items()


@pytest.mark.parametrize("folder", sorted((ROOT / "tests/cases").iterdir()), ids=lambda f: f.name)
def test_a_worked_case(folder):
    check(folder)


@pytest.mark.parametrize("name", ["real-moex-prices", "real-equity-fund"])
def test_a_case_on_real_data(name):
    check(outside(f"cases/{name}"))
