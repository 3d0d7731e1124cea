"""The parties decide on the proposed groups of lines: one offers, and the other confirms."""

from recon.core.pairing.choosing import BadGroupError, Fault
from recon.core.rules.groups import Group, LineGroup, alias_groups
from recon.core.statements.statement import LIABILITIES, Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.agreements.open_groups import EXPECTED, Choice, Decision, OpenGroups
from recon.service.agreements.proposals import (
    ProposalView,
    log_shown_in,
    propose,
    require_signer_for,
)
from recon.service.audit.log import Event
from recon.service.cases.statuses import Action
from recon.service.cases.transaction import Desk, acting
from recon.service.common.refusals import ConflictError, NotFoundError
from recon.service.common.user_input import bad_field, checked_text
from recon.service.funds import standing_groups
from recon.service.funds.proposal_terms import Terms
from recon.service.reconciling.comparing import compare_regrouped
from recon.store.cases import Status
from recon.store.columns import now
from recon.store.database import Database
from recon.store.disputes import ProposalKind, ProposalState
from recon.wording.pairing import worded


def agree(database: Database, actor: Actor, ref: CaseRef, choice: Choice) -> None:
    """A refusal, and leaving lines alone, hold at once. A group needs both parties."""
    with acting(database, actor, ref, Action.PAIR, also_in=Status.COMPARING) as desk:
        groups = OpenGroups(desk.session, desk.fund, desk.case)
        groups.require_seen(choice.comparison_id, choice.offer_id)
        decision = groups.decision(choice, actor.side)
        _require_something_to_do(groups, choice, decision, actor)
        require_signer_for(actor, decision.wanted)
        accepts_exact = _own_word_on_exact(desk, choice)
        _refuse(desk, decision.refusals)
        is_gone_through = _leave_alone(desk, decision) and groups.awaits_open_lines
        held = _answer_offer(desk, groups, decision.wanted, accepts_exact=accepts_exact)
        if held or is_gone_through or not decision.wanted:
            compare_regrouped(desk)
        if rest := worded(group for group in decision.wanted if group.id not in held):
            terms = Terms(
                groups=rest,
                accept_exact=accepts_exact,
                comparison=groups.comparison_id,
                settlement=groups.settlement_id,
            )
            propose(desk.session, actor, desk.fund, desk.case, ProposalKind.PAIRING, terms, "")


def _require_something_to_do(
    groups: OpenGroups, choice: Choice, decision: Decision, actor: Actor
) -> None:
    if decision.wanted or choice.refused:
        return
    if any(groups.needs_a_look(group, actor.side) for group in groups.open.values()):
        raise ConflictError(
            _(
                "The other party's group takes in differences that reach the threshold. A signer "
                "must agree to it by name, or it must be refused."
            )
        )
    if not (decision.alone and groups.awaits_open_lines):
        raise ConflictError(_("There is no group of lines to agree on or to refuse."))


def _own_word_on_exact(desk: Desk, choice: Choice) -> bool:
    session, actor, where = desk.session, desk.actor, (desk.fund, desk.case.date)
    if choice.accept_exact is None:
        return not standing_groups.has_refused_exact(session, *where, actor.side)
    if choice.accept_exact:
        if rows := standing_groups.lift_refusal_of_exact(session, actor, *where):
            desk.log(Event.GROUP_ENDED, rows, group=rows[0].id)
    elif rows := standing_groups.refuse_exact(session, actor, *where):
        desk.log(Event.EXACT_REFUSED, rows)
    return choice.accept_exact


def _refuse(desk: Desk, refusals: list[Group]) -> None:
    if rows := standing_groups.add(desk.session, desk.actor, desk.fund, desk.case.date, refusals):
        desk.log(Event.GROUPS_REFUSED, rows, count=len(rows))


def _leave_alone(desk: Desk, decision: Decision) -> bool:
    """Returns whether that is news."""
    alone = decision.alone
    rows = standing_groups.leave_alone(desk.session, desk.actor, desk.fund, alone) if alone else []
    if alone and rows:
        desk.log(Event.LINES_LEFT_ALONE, rows, count=len(alone.manager + alone.depository))
    return bool(rows)


def _answer_offer(
    desk: Desk, groups: OpenGroups, wanted: list[LineGroup], *, accepts_exact: bool
) -> set[str]:
    """Returns the ids of the groups that both parties have now agreed to."""
    offer, actor = groups.offer, desk.actor
    if offer is None:
        return set()
    if offer.side is actor.side:
        offer.state = ProposalState.OVERTAKEN
        return set()
    held = {group.id for group in wanted} & {group.id for group in groups.terms.groups}
    where = desk.session, actor, desk.fund, desk.case.date
    rows = standing_groups.add(*where, (g.as_group() for g in groups.terms.groups if g.id in held))
    if held and accepts_exact and groups.terms.accept_exact:
        rows += standing_groups.agree_to_exact(*where)
    offer.state = ProposalState.AGREED if held else ProposalState.DECLINED
    offer.decided_by, offer.decided_at = actor.name, now()
    event = Event.AGREED if held else Event.DECLINED
    desk.log(event, [offer, *rows], kind=offer.kind, proposal=offer.id)
    return held


def end_accepted(database: Database, actor: Actor, ref: CaseRef, group_id: str) -> None:
    """Either party may refuse a group that holds by `accept_exact`."""
    with acting(database, actor, ref, Action.END_ACCEPTED) as desk:
        accepted = OpenGroups(
            desk.session, desk.fund, desk.case, Action.END_ACCEPTED
        ).result.accepted
        if not (refusals := [group.as_refusal() for group in accepted if group.id == group_id]):
            raise NotFoundError(_("There is no such group."))
        _refuse(desk, refusals)
        compare_regrouped(desk)


def propose_alias(
    database: Database, actor: Actor, ref: CaseRef, ids: dict[Side, str], reason: str
) -> ProposalView:
    """An alias is a party's own group of one line a side."""
    with acting(database, actor, ref, Action.PAIR) as desk:
        found = OpenGroups(desk.session, desk.fund, desk.case)
        alias = alias_groups({ids[Side.MANAGER]: ids[Side.DEPOSITORY]})
        try:
            groups = worded(found.with_covers(found.choosable.checked(alias, ()), ()))
        except BadGroupError as error:
            if error.fault is Fault.OTHER_IDENTIFIER:
                raise ConflictError(_("Lines with different ISINs cannot be one item.")) from None
            side = Side.MANAGER if error.found == ids[Side.MANAGER] else Side.DEPOSITORY
            raise bad_field(f"{side}_id", error.found, _(EXPECTED[error.fault])) from None
        ours, theirs = groups[0].manager[0], groups[0].depository[0]
        if (ours.kind in LIABILITIES) != (theirs.kind in LIABILITIES):
            raise ConflictError(_("An asset and a liability cannot be one item."))
        require_signer_for(actor, groups)
        log_shown_in(desk)
        terms = Terms(manager_id=ours.id, depository_id=theirs.id, groups=groups)
        reason = checked_text("reason", reason, required=False)
        return propose(desk.session, actor, desk.fund, desk.case, ProposalKind.ALIAS, terms, reason)
