from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from recon.core.comparison.compare import compare
from recon.core.results.comparison import Result
from recon.core.serial import from_json, to_json
from recon.documents.report import report_of
from recon.rules.rulebook import preset
from tests.support.statements import DAY
from tests.support.strategies import statements

thorough = settings(max_examples=200)


def run(manager, depository):
    return compare(manager, depository, preset("default"), DAY)


def nav(statement):
    if statement.nav is not None:
        return Fraction(statement.nav)
    signs = ((line, -1 if "payable" in line.kind else 1) for line in statement.lines)
    return sum(sign * Fraction(line.value) for line, sign in signs if line.recognized)


@thorough
@given(statements, statements)
def test_the_bridge_and_every_items_effects_add_up(manager, depository):
    result = run(manager, depository)
    assert sum(map(Fraction, result.bridge.values())) == nav(manager) - nav(depository)
    assert sum(map(Fraction, result.as_agreed.bridge.values())) == nav(manager) - nav(depository)
    for item in (*result.items, *result.as_agreed.items):
        assert sum(map(Fraction, item.effects.values())) == item.nav_effect
        assert item.effects.keys() <= set(item.causes)


@thorough
@given(statements, statements, st.data())
def test_row_order_is_irrelevant(manager, depository, data):
    shuffled = (
        replace(s, lines=tuple(data.draw(st.permutations(s.lines)))) for s in (manager, depository)
    )
    assert to_json(run(*shuffled)) == to_json(run(manager, depository))


@thorough
@given(statements)
def test_a_statement_matches_itself(statement):
    statement = replace(statement, nav=None)
    assert run(statement, statement).verdict == "match"


@thorough
@given(statements, statements)
def test_swapping_sides_negates_the_differences(manager, depository):
    forward, backward = run(manager, depository), run(depository, manager)
    assert forward.nav.difference == -backward.nav.difference
    assert sorted(item.difference for item in forward.items) == sorted(
        -item.difference for item in backward.items
    )


@given(statements, statements)
def test_any_result_survives_json_and_can_be_put_into_words(manager, depository):
    result = run(manager, depository)
    assert from_json(to_json(result), Result) == result
    assert len(report_of(result).items) == len(result.as_agreed.items)
