"""States that chance alone would seldom reach. Random histories go on from each."""

from recon.core.statements.statement import Side
from recon.service.access.visibility import CaseRef
from recon.service.recalculations.running import Request
from recon.store.parties import Role
from tests.service.histories import actions, files, steps
from tests.service.histories.files import FAR_OFF, SLIGHTLY_OFF, TRUE
from tests.service.histories.promises import PROCEDURE, require
from tests.service.histories.world import FILING_DATE, NAV_DATES

MANAGER, DEPOSITORY = Side
EVE, CASE = (CaseRef("OPEN", date) for date in NAV_DATES[:2])


def _request(history, side, action, *arguments, ref=CASE):
    return action(history, history.world.person(ref.fund, side), ref, *arguments)


def _do(history, side, action, *arguments, ref=CASE):
    refusal = history.send(_request(history, side, action, *arguments, ref=ref))
    require(PROCEDURE, not refusal, "an ordinary request is refused", refusal)


def _try(history, side, action, *arguments):
    history.send(_request(history, side, action, *arguments))


def _compare(history, ours, theirs=TRUE, ref=CASE):
    _do(history, MANAGER, actions.submit, ours, ref=ref)
    _do(history, DEPOSITORY, actions.submit, theirs, ref=ref)


def _order(_history, by, ref, errors=None):
    return actions.order(by, ref, Request(first=ref.date, last=ref.date, errors=errors))


def withdrawn_statement_and_early_witness(history):
    _do(history, DEPOSITORY, actions.supply_witness, 1000, 500)
    _do(history, DEPOSITORY, actions.submit, FAR_OFF)
    _do(history, MANAGER, actions.check_before_submitting)
    _do(history, DEPOSITORY, actions.withdraw)


def witness_opened_before_submitting(history):
    _do(history, DEPOSITORY, actions.supply_witness, 1000, 500, ref=EVE)
    _compare(history, TRUE)
    _do(history, MANAGER, actions.download_market_file)
    _do(history, DEPOSITORY, actions.withdraw_market_file)
    _do(history, MANAGER, actions.submit, TRUE, ref=EVE)


def small_difference_with_crossed_forms(history):
    _compare(history, SLIGHTLY_OFF)
    stale = _request(history, DEPOSITORY, actions.finish, DEPOSITORY, True)
    _do(history, MANAGER, actions.finish, MANAGER, True)
    history.send(stale)


def small_difference_blamed_on_the_other(history):
    _compare(history, files.ONE_ITEM_AT_THRESHOLD, ref=EVE)
    history.send(_request(history, MANAGER, actions.propose_remainder, DEPOSITORY, ref=EVE))
    _compare(history, SLIGHTLY_OFF)
    _do(history, MANAGER, actions.finish, DEPOSITORY, True)


def small_difference_notified_and_then_a_breach(history):
    _compare(history, SLIGHTLY_OFF)
    _try(history, DEPOSITORY, actions.notify, CASE.date)
    _do(history, DEPOSITORY, actions.notify, history.today)
    _do(history, DEPOSITORY, actions.submit, FAR_OFF)
    history.pass_days(6)


def error_of_two_dates_recalculated_on_one(history):
    for ref, books in ((EVE, SLIGHTLY_OFF), (CASE, FAR_OFF)):
        _compare(history, books, ref=ref)
        _do(history, MANAGER, actions.submit, TRUE, ref=ref)
    _do(history, MANAGER, _order)


def more_recalculated_than_notified_and_then_sealed(history):
    _compare(history, SLIGHTLY_OFF)
    _do(history, DEPOSITORY, actions.notify, history.today)
    _compare(history, files.FURTHER_OFF, files.FURTHER_OFF)
    _do(history, MANAGER, _order)
    _do(history, DEPOSITORY, actions.submit, files.FURTHER_OFF)
    _try(history, DEPOSITORY, actions.seal, 2)


def shared_error_recalculated(history):
    _compare(history, TRUE)
    _do(history, MANAGER, _order, files.stated_error(CASE.date, "BROKER"))
    _do(history, DEPOSITORY, actions.amend_calendar, 1)


def recalculation_carried_through(history):
    _compare(history, FAR_OFF)
    steps.do_all_steps(history, CASE.fund)


def witnesses_that_disagree(history):
    _do(history, DEPOSITORY, actions.supply_witness, 1000, 462)
    _compare(history, files.MORE_SHARES)
    _do(history, MANAGER, actions.supply_witness, 1080, 500)
    _do(history, MANAGER, actions.compare_again)


def _compare_unpaired(history):
    _compare(history, *(TRUE._replace(debtor=f"{side}-debt") for side in Side))


def lines_that_await_pairing(history):
    _compare_unpaired(history)
    _do(history, DEPOSITORY, actions.amend_calendar, 4)


def wrong_file_sealed_after_pairing(history):
    _compare_unpaired(history)
    history.open_page(history.world.person(CASE.fund, MANAGER, Role.OPERATOR), CASE, "the pairing")
    _do(history, MANAGER, actions.pair, False)
    _do(history, DEPOSITORY, actions.submit, TRUE)
    _do(history, DEPOSITORY, actions.seal, 1)


def both_seal_and_one_version_is_proposed_as_used(history):
    _compare(history, FAR_OFF)
    _do(history, MANAGER, actions.submit, SLIGHTLY_OFF._replace(debtor="manager-debt"))
    _compare(history, TRUE)
    _do(history, MANAGER, actions.propose_used_version, 2)
    stale = _request(history, DEPOSITORY, actions.decide, True)
    _do(history, MANAGER, actions.seal, 2)
    history.send(stale)
    _do(history, DEPOSITORY, actions.seal, 1)


def filing_with_a_namesake(history):
    colleague = history.world.limited_to_closed
    _try(history, DEPOSITORY, actions.stage_filing, ["NAMESAKE", "UNRELATED"])
    history.send(actions.stage_filing(history, colleague, CASE, ["OPEN", "UNRELATED"]))
    operator = history.world.person(CASE.fund, DEPOSITORY, Role.OPERATOR)
    for key, (owner, _books) in history.memory.staged.items():
        history.send(actions.open_staged(history, operator, CASE, key))
        history.send(actions.submit_staged(history, owner, CASE, key))
    _do(history, MANAGER, actions.submit, TRUE, ref=CaseRef("CLOSED", FILING_DATE))


OPENINGS = (
    withdrawn_statement_and_early_witness,
    witness_opened_before_submitting,
    small_difference_with_crossed_forms,
    small_difference_blamed_on_the_other,
    small_difference_notified_and_then_a_breach,
    error_of_two_dates_recalculated_on_one,
    more_recalculated_than_notified_and_then_sealed,
    shared_error_recalculated,
    recalculation_carried_through,
    witnesses_that_disagree,
    lines_that_await_pairing,
    wrong_file_sealed_after_pairing,
    both_seal_and_one_version_is_proposed_as_used,
    filing_with_a_namesake,
)
