"""A party does the step that is shown to it, which must then be allowed and lead to the end."""

from recon.core.comparison.dispute import Stance
from recon.core.statements.statement import Side
from recon.service.access.visibility import CaseRef
from recon.service.recalculations.running import Request
from tests.service.histories import actions
from tests.service.histories.files import TRUE
from tests.service.histories.promises import WAY_FORWARD, require

_MOST_STEPS = 40


def _correct(history, by, ref):
    if books := history.memory.cases[ref].books(by.side.other):
        return actions.submit(history, by, ref, books)
    # A filing cannot be copied, so its sender replaces it.
    return actions.submit(history, history.world.person(ref.fund, by.side.other), ref, TRUE)


def _decide(history, by, ref):
    theirs = history.open_proposals(ref, side=by.side.other)
    return theirs and actions.decide(history, by, ref, agree=True, offer=theirs[0])


def _approve(history, by, ref, kinds=("causes_act", "deviation_act"), recalculation=None):
    for document in history.case(ref).documents:
        is_asked = document.kind in kinds and document.recalculation == recalculation
        if is_asked and document.current and by.side not in (a.side for a in document.approvals):
            return actions.approve(history, by, ref, document)
    return None


def _recalculate(history, by, ref):
    if not (dates := history.case(ref).to_follow):
        return None
    asked = Request(
        first=dates.first, last=dates.last, detected_on=dates.detected_on, replaces=dates.replaces
    )
    return actions.order(by, ref, asked)


def _approve_period(history, by, ref, found):
    return _approve(history, by, CaseRef(ref.fund, found.case), ("period_act",), found.id)


_TASKS = {
    "operations": actions.supply_operations,
    "approve": _approve_period,
    "notify": actions.notify_period,
    "pay": actions.pay,
    "send_notice": actions.send_notice,
}


def _finish_recalculation(history, by, ref):
    for found in history.recalculations(ref.fund).values():
        for task in found.tasks if found.in_force else ():
            if task.ready and by.side in task.sides:
                return _TASKS[task.task](history, by, ref, found)
    return None


_STEPS = {
    "submit": lambda *asked: actions.submit(*asked, TRUE),
    "answer": actions.answer,
    "decide": _decide,
    "pair": lambda *asked: actions.pair(*asked, agree=True),
    "respond": lambda *asked: actions.respond(*asked, Stance.ACCEPT),
    "correct": _correct,
    "settle": _correct,
    "state_causes": lambda *asked: actions.respond(*asked, Stance.COMMENT),
    "state_measures": actions.state_measures,
    "approve": _approve,
    "notify": lambda history, *asked: actions.notify(history, *asked, history.today),
    "close": actions.close,
    "recalculate": _recalculate,
    "finish_recalculation": _finish_recalculation,
}


def _moves(history, fund):
    """A replacement is proposed in the fund, so it is on a party's list and in no case."""
    cases = [(ref, view) for ref, view in history.cases() if ref.fund == fund]
    offers = history.open_proposals(cases[0][0], "replacement") if cases else []
    shown = [(ref, side, getattr(view, f"{side}_step")) for ref, view in cases for side in Side]
    return [(cases[0][0], offer.side.other, "decide") for offer in offers] or [
        move for move in shown if move[2]
    ]


def do_shown_step(history, fund):
    """False if no party has one in this fund."""
    if history.jobs_may_wait:
        history.run_jobs()
    if not (moves := _moves(history, fund)):
        return False
    ref, side, step = history.chance.choice(moves)
    request = _STEPS[step](history, history.world.person(fund, side), ref)
    require(WAY_FORWARD, request, f"there is nothing to do for the step {step}", (ref, side))
    request.text += f", as the step {step}"
    refusal = history.send(request)
    require(WAY_FORWARD, not refusal, f"the step {step} is refused", refusal)
    return True


def do_steps_until(history, fund, is_reached):
    for _step in range(_MOST_STEPS):
        if is_reached() or not do_shown_step(history, fund):
            return
    require(WAY_FORWARD, False, "the steps shown lead nowhere")


def do_all_steps(history, fund):
    do_steps_until(history, fund, lambda: False)
    for ref, view in (pair for pair in history.cases() if pair[0].fund == fund):
        is_over = view.status in ("matched", "closed", "withdrawn")
        is_over &= view.recalculation_state in (None, "done")
        require(WAY_FORWARD, is_over, "no step is left, but the case is not over", ref)
