"""Miniature statements, written as the files that users would send."""

import datetime as dt
import textwrap
from pathlib import Path

import pytest

from recon.core.comparison.compare import compare
from recon.intake.common.given import Given
from recon.intake.common.mapping import parse_mapping
from recon.intake.reader import read_statement
from recon.problems import BadInputError
from recon.rules.rulebook import from_text

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
DAY = dt.date(2024, 2, 14)
GIVEN = Given("DEMO", DAY)


def csv_file(text, fund="DEMO", date=DAY):
    return f"fund,{fund}\ndate,{date}\n{textwrap.dedent(text).strip()}\n".encode()


def reading(content, given=GIVEN, mapping=None, name="file.csv"):
    if isinstance(content, str):
        content = textwrap.dedent(content).strip().encode()
    return read_statement(content, name, given, mapping and parse_mapping(mapping.encode()))


def read(content, given=GIVEN, mapping=None, name="file.csv"):
    return reading(content, given, mapping, name).statement


def problems(content, given=GIVEN, mapping=None):
    with pytest.raises(BadInputError) as refused:
        read(content, given, mapping)
    return refused.value.problems


def reconcile(manager, depository, rules="default", detected_on=DAY, given=GIVEN):
    ours = read(manager, given, name="manager.csv")
    theirs = read(depository, given, name="depository.csv")
    procedure = from_text(rules) if isinstance(rules, str) else rules
    return compare(ours, theirs, procedure, detected_on)


def outside(relative):
    """A third-party file, which may not be copied into the project."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"the third-party data is not beside the checkout: {relative}")
    return path
