"""The verdict is safe whatever is proposed, and an agreed group takes in nothing inexact."""

from decimal import Decimal
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from recon.core.pairing.proposals.choice import Chosen
from recon.core.pairing.traits import sides_of
from recon.core.rules.groups import Evidence, LeftAlone
from recon.core.statements.statement import LIABILITIES, Kind, Line, Side
from tests.core.pairing.test_groups import GAZP, SBER, books
from tests.core.pairing.test_presentation import FIRMS, KINDS, presentations, run, thorough
from tests.support.statements import DAY


def proposing_at_random(chance):
    def choose(pool, _refusals):
        ours, theirs = (chance.sample(nodes, len(nodes)) for nodes in sides_of(pool.free))
        chosen = []
        while ours and theirs and chance.random() < 0.8:
            counts = (chance.randint(1, min(len(nodes), 3)) for nodes in (ours, theirs))
            taken = zip((ours, theirs), counts, strict=True)
            chosen.append(Chosen([nodes.pop() for nodes, count in taken for _ in range(count)]))
            chosen[-1].steps.append({Evidence.NEAR: 25})
        return chosen

    return choose


proposers = st.just(lambda _pool, _refusals: []) | st.randoms().map(proposing_at_random)


def run_with(proposer, *books, **agreements):
    with patch("recon.core.pairing.proposals.proposing.choose", proposer):
        return run(*books, **agreements)


def nav(lines):
    return sum(-line.value if line.kind in LIABILITIES else line.value for line in lines)


def changed(lines, index, amount):
    lines, index = list(lines), index % len(lines)
    lines[index] = replace(lines[index], value=lines[index].value + amount)
    return lines


@thorough
@given(presentations(), proposers, st.integers(0, 99), st.sampled_from([0, 1, 6000]))
def test_no_proposer_makes_a_recalculation_of_presentation_or_a_small_error(
    sides, proposer, index, error
):
    ours, theirs = sides
    assert run_with(proposer, changed(ours, index, error), theirs).verdict != "recalculation"


@thorough
@given(presentations(), proposers, st.integers(0, 99))
def test_no_proposer_delays_a_breach_of_nav(sides, proposer, index):
    ours, theirs = sides
    result = run_with(proposer, changed(ours, index, nav(theirs) // 500), theirs)
    assert result.verdict == "recalculation"


@thorough
@given(presentations(), proposers)
def test_no_proposer_delays_two_wrong_prices_that_cancel_out(sides, proposer):
    def shares(change):
        prices = {GAZP: Decimal(1000 + change), "RU0009024277": Decimal(1000 - change)}
        count = Decimal(1000)
        return [
            Line(Kind.SHARE, isin, quantity=count, price=p, value=count * p)
            for isin, p in prices.items()
        ]

    ours, theirs = sides
    assert run_with(proposer, ours + shares(500), theirs + shares(0)).verdict == "recalculation"


@thorough
@given(presentations(), proposers)
def test_once_the_lines_are_left_alone_only_the_proposals_keep_the_verdict_open(sides, proposer):
    with patch("recon.core.pairing.proposals.proposing.choose", proposer):
        before = run(*sides)
    groups = [proposal.as_group() for proposal in before.proposals]
    after = run_with(lambda *_: [], *sides, groups=groups, alone=(before.rest_left_alone,))
    assert after.verdict == before.verdict_if_agreed != "undecided"


@thorough
@given(presentations(), st.booleans(), st.data())
def test_no_new_line_enters_an_agreed_group_without_closing_it(sides, accept_exact, data):
    agreed = [proposal.as_group() for proposal in run(*sides).proposals]
    members = {(side, m.id) for group in agreed for side in Side for m in group.of(side)}
    amounts = st.sampled_from(["120000.17", "120000.18", "455000.00", "7.00"]).map(Decimal)
    later = [list(lines) for lines in sides]
    for number in range(data.draw(st.integers(1, 4))):
        kind, firm = data.draw(st.sampled_from(KINDS)), data.draw(st.sampled_from(FIRMS))
        own, other = data.draw(st.permutations(later))
        own.append(Line(kind, f"Н-{number}", name=f"ООО «{firm}»", value=data.draw(amounts)))
        other[:] = changed(other, data.draw(st.integers(0, 99)), data.draw(amounts))
    for group in run(*later, groups=agreed, accept_exact=accept_exact).groups:
        if any((side, line.id) not in members for side in Side for line in group.of(side)):
            assert (accept_exact, group.accepted, group.difference) == (True, True, 0)


# NAV is 10,500,000 in each, so the limit is 10,500.
LOAN = "loan,58,Заём,100000"


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        # The open lines could bring a sure pair's difference down to 10,498.99, or only to 10,500.
        (
            "cash,A,,379500.01\nloan,58,Заём,110000\ncash,B,,10499.99",
            "cash,A,,499999\nreal_estate,X,Гараж,1\ncash,B,,0",
            "undecided",
        ),
        (
            "cash,A,,379499\nloan,58,Заём,110000\ncash,B,,10501",
            "cash,A,,499999\nreal_estate,X,Гараж,1\ncash,B,,0",
            "recalculation",
        ),
        # Only one side has an open line.
        (f"cash,A,,400000\n{LOAN}", "cash,A,,500000", "recalculation"),
        # Two ISINs contradict each other, and a name contradicts none.
        (f"share,{SBER},,500000", f"share,{GAZP},,500000", "recalculation"),
        (
            f"share,{SBER},,400000\n{LOAN}",
            "share,S,Акции,250000\nreal_estate,X,Гараж,250000",
            "undecided",
        ),
    ],
)
def test_what_is_open(ours, theirs, verdict):
    with patch("recon.core.pairing.proposals.proposing.choose", return_value=[]):
        assert books(ours, theirs).verdict == verdict


def test_lines_are_left_alone_for_one_date_only():
    ours, theirs = (
        "cash,A,,400000\nloan,58,Заём,99000",
        "cash,A,,400000\nreal_estate,X,Гараж,100000",
    )
    alone = books(ours, theirs).rest_left_alone
    assert books(ours, theirs, alone=(alone,)).verdict == "recalculation"
    other_day = replace(alone, date=DAY.replace(day=1))
    assert books(ours, theirs, alone=(other_day,)).verdict == "undecided"
    assert books(ours, theirs, alone=(LeftAlone(date=DAY),)).verdict == "undecided"
