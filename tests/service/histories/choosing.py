"""Chooses who asks for what: mostly something that may be allowed, and now and then not."""

from recon.core.statements.statement import Side
from recon.service.access.visibility import CaseRef
from recon.store.parties import Role
from tests.service.histories.actions import ACTIONS
from tests.service.histories.promises import NOTHING_LEAKS, PROCEDURE
from tests.service.histories.world import MANAGERS, NAV_DATES, RANKS, party_of


def any_case(history):
    chance, begun = history.chance, list(history.memory.cases)
    if begun and chance.random() < 0.88:
        return chance.choice(begun)
    return CaseRef(chance.choice(["OPEN", "OPEN", "CLOSED"]), chance.choice(NAV_DATES))


def any_request(history, about=None, party=None):
    chance = history.chance
    while True:
        ref = about or any_case(history)
        (action,) = chance.choices(ACTIONS, [action.weight for action in ACTIONS])
        view = history.case(ref)
        if action.statuses and not (
            view and (view.status in action.statuses or chance.random() < 0.1)
        ):
            continue
        side = action.side or party or chance.choice(list(Side))
        if request := action.make(history, _entitled(history, action, ref, side), ref):
            if chance.random() < 0.1:
                _give_to_another(history, request, action, ref)
            return request


def _entitled(history, action, ref, side):
    world = history.world
    if action.role is Role.ADMIN:
        return world.admin
    people = [world.person(ref.fund, side, role) for role in RANKS[RANKS.index(action.role) :]]
    systems = [world.systems[party_of(ref.fund, side)]] if action.role is Role.OPERATOR else []
    return history.chance.choice([*people, people[-1], *systems])


def _give_to_another(history, request, action, ref):
    """To one who has no right to it."""
    world, by, others = history.world, request.by, []
    if action.role is Role.ADMIN:
        others.append((world.person(ref.fund, Side.DEPOSITORY), PROCEDURE))
    elif by.side:
        lower = RANKS[: RANKS.index(action.role)]
        others += [(world.people[by.organisation, role], PROCEDURE) for role in lower]
    if action.statuses:
        (stranger,) = set(MANAGERS.values()) - {MANAGERS[ref.fund]}
        strangers = [world.admin, world.people[stranger, Role.SIGNER]]
        strangers += [world.limited_to_closed] if ref.fund != "CLOSED" else []
        others += [(person, NOTHING_LEAKS) for person in strangers]
        others += [(world.person(ref.fund, action.side.other), PROCEDURE)] if action.side else []
    if others:
        request.by, promise = history.chance.choice(others)
        request.forbidden = lambda: (promise, "this user has no right to it")
