"""No duty, finding or secret is lost, in any order of events.

FUZZ_ROUNDS sets how many histories go on from each opening, and makes them longer and unseeded.
"""

import os
from contextlib import contextmanager
from random import Random

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from recon.core.statements.statement import Side
from tests.service.histories import looking, steps
from tests.service.histories.choosing import any_case, any_request
from tests.service.histories.history import History
from tests.service.histories.openings import OPENINGS
from tests.service.histories.world import LAST_DAY, RANKS, World

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "0"))
# A history takes seconds, so a failing one is printed as it is, and not shrunk.
SETTINGS = settings(
    max_examples=ROUNDS or 1,
    stateful_step_count=25 if ROUNDS else 3,
    derandomize=not ROUNDS,
    phases=[Phase.generate],
    report_multiple_bugs=False,
)
# Hypothesis always begins with the same simplest choices.
SALT = Random().random() if ROUNDS else 0
# What can be done depends on the state, so a rule draws only the seed of its choices.
SEEDS = st.integers(0, 2**32)


@contextmanager
def telling(history):
    try:
        yield
    except Exception as error:
        lines = (f"{number:3}. {line}" for number, line in enumerate(history.journal, 1))
        error.add_note("\n".join(["The history:", *lines]))
        raise


class Parties(RuleBasedStateMachine):
    """`History` checks the promises after each request, since a rule may send several."""

    def __init__(self, world, name, opened):
        super().__init__()
        self.name, self.history = name, History.restored(world, opened)

    @contextmanager
    def choosing(self, luck):
        history = self.history
        history.chance = Random(f"{SALT} {self.name} {len(history.journal)} {luck}")
        with telling(history):
            yield history, history.chance

    @rule(luck=SEEDS)
    def anything_happens(self, luck):
        """The simplest history repeats the first rule by name, so that one mixes the others."""
        with self.choosing(luck) as (_history, chance):
            rules = [self.parties_act] * 3 + [self.parties_do_the_steps_shown] * 2
            rules += [self.party_sends_what_it_saw_earlier, self.somebody_reads_and_days_pass]
        chance.choice(rules)(luck + 1)

    @rule(luck=SEEDS)
    def parties_act(self, luck):
        with self.choosing(luck) as (history, chance):
            for _request in range(chance.randint(1, 4)):
                history.send(any_request(history), jobs_wait=chance.random() < 0.2)

    @rule(luck=SEEDS)
    def party_sends_what_it_saw_earlier(self, luck):
        with self.choosing(luck) as (history, chance):
            ref, side = any_case(history), chance.choice(list(Side))
            stale = any_request(history, ref, side)
            stale.text += f", as seen after line {len(history.journal)}"
            for _request in range(chance.randint(1, 2)):
                history.send(any_request(history, ref, side.other), jobs_wait=chance.random() < 0.2)
            history.send(stale)

    @rule(luck=SEEDS)
    def parties_do_the_steps_shown(self, luck):
        with self.choosing(luck) as (history, chance):
            fund = any_case(history).fund
            if ROUNDS and chance.random() < 0.1:
                steps.do_all_steps(history, fund)
            for _step in range(chance.randint(1, 3)):
                steps.do_shown_step(history, fund)

    @precondition(lambda self: self.history.jobs_may_wait)
    @rule(luck=SEEDS)
    def jobs_run_late(self, luck):
        with self.choosing(luck) as (history, chance):
            history.run_jobs(chance.choice([None, "verdicts", "documents"]))

    @rule(luck=SEEDS)
    def somebody_reads_and_days_pass(self, luck):
        with self.choosing(luck) as (history, chance):
            if view := history.case(ref := any_case(history)):
                reader = history.world.person(ref.fund, *map(chance.choice, (list(Side), RANKS)))
                history.open_page(
                    reader, ref, chance.choice(list(looking.pages_of_case(ref, view)))
                )
            if ROUNDS and chance.random() < 0.2:
                history.search_for_leaks()
            if history.today < LAST_DAY:
                history.pass_days(chance.choice([1, 1, 2, 5]))


@pytest.fixture(scope="module")
def empty_world(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("RECON_")]:
            patch.delenv(name)
        world = World(tmp_path_factory.mktemp("histories"), patch)
        yield world, History(world).save()
        world.close()


@pytest.mark.parametrize("opening", OPENINGS)
def test_the_promises_hold_in_any_order_of_events(empty_world, opening):
    world, empty = empty_world
    history = History.restored(world, empty)
    with telling(history):
        opening(history)
    opened = history.save()
    run_state_machine_as_test(lambda: Parties(world, opening.__name__, opened), settings=SETTINGS)
