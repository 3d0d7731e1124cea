"""One party proposes a rulebook, a remainder, the version used or a pairing; the other decides."""

import datetime as dt
from collections.abc import Iterable, Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from recon.core.comparison.changes import FieldChange
from recon.core.comparison.threshold import limit_of, reaches
from recon.core.results.comparison import Result, Verdict
from recon.core.rules.calendar import moscow_date
from recon.core.rules.groups import LineGroup, alias_groups
from recon.core.rules.procedure import Procedure
from recon.core.serial import to_json
from recon.core.statements.statement import Line, Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.tenures import dated, present_date, served_by, tenure_on
from recon.service.access.visibility import (
    CaseRef,
    require_served,
)
from recon.service.agreements.replacing import replace_recalculation
from recon.service.audit.log import Event, log, seal_of
from recon.service.cases import lookups
from recon.service.cases.reading import Reader, log_openings, reading
from recon.service.cases.statements import version_of
from recon.service.cases.statuses import DISPUTED, Action, require_status
from recon.service.cases.transaction import Desk, acting, at_desk
from recon.service.common.paging import Page, Window, page_of
from recon.service.common.refusals import ConflictError, ForbiddenError, NotFoundError
from recon.service.common.user_input import bad_field, checked_text
from recon.service.funds import standing_groups
from recon.service.funds.proposal_terms import Terms, terms_of
from recon.service.funds.rulebooks import add_version, field_changes, settings_on
from recon.service.funds.standing_groups import aliases_of
from recon.service.reconciling.comparing import (
    compare_regrouped,
    has_open_aliases,
    issue_in_dispute,
    queue_comparison,
)
from recon.service.reconciling.settling import queue_settlement
from recon.store.base import Record
from recon.store.cases import Case, Settlement
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.disputes import Proposal, ProposalKind, ProposalState
from recon.store.parties import Fund, Role, Rulebook
from recon.wording.pairing import breaches_text
from recon.wording.settings import SettingChange, changes_in_words

_OF_LINES = (ProposalKind.ALIAS, ProposalKind.ALIAS_WITHDRAWAL, ProposalKind.PAIRING)

_ACTIONS = {
    ProposalKind.ALIAS: Action.PAIR,
    ProposalKind.PAIRING: Action.PAIR,
    ProposalKind.USED_VERSION: Action.NAME_USED_VERSION,
    ProposalKind.REMAINDER: Action.ACCEPT_REMAINDER,
}
_SEALED = ["fund_id", "case_id", "kind", "terms", "reason", "side", "author", "created_at"]


class ProposalView(Struct, frozen=True, kw_only=True):
    id: int
    kind: ProposalKind
    date: dt.date | None
    terms: Terms
    # For an open proposal of a rulebook: what it would change.
    changes: tuple[FieldChange, ...]
    reason: str
    side: Side
    author: str
    proposed_at: dt.datetime
    state: ProposalState
    decided_by: str | None
    decided_at: dt.datetime | None
    changes_in_words: tuple[SettingChange, ...] = ()


def role_to_decide(kind: ProposalKind) -> Role:
    return Role.OPERATOR if kind in _OF_LINES else Role.SIGNER


def require_signer_for(actor: Actor, groups: Iterable[LineGroup]) -> None:
    """A party's own group that makes a breach disappear lifts a duty, as a remainder does."""
    if (found := next((g for g in groups if g.covers), None)) and not actor.may(Role.SIGNER):
        raise ForbiddenError(
            _(
                "This group takes in differences that reach the threshold: {differences}. A signer "
                "of each party must agree to it.",
                differences=breaches_text(found.covers),
            )
        )


def proposals_of(actor: Actor) -> ColumnElement[bool]:
    return served_by(actor, col(Proposal.fund_id), dated(Proposal.about))


def _date_of(proposal: Proposal) -> dt.date:
    return proposal.about or dt.date.min


def proposal_view(session: Session, fund: Fund, proposal: Proposal) -> ProposalView:
    terms, is_open = terms_of(proposal), proposal.state is ProposalState.OPEN
    has_figures = terms.groups or terms.manager_id or terms.amount is not None
    if has_figures and proposal.case_id and _has_sealed_file(session, proposal):
        terms = Terms()
    revision = None
    if is_open and terms.rulebook and terms.effective_from:
        revision = settings_on(session, fund, terms.effective_from), terms.rulebook
    return ProposalView(
        id=proposal.id,
        kind=proposal.kind,
        date=session.get_one(Case, proposal.case_id).date if proposal.case_id else None,
        terms=terms,
        changes=field_changes(*revision) if revision else (),
        changes_in_words=changes_in_words(*revision) if revision else (),
        reason=proposal.reason,
        side=proposal.side,
        author=proposal.author,
        proposed_at=proposal.created_at,
        state=proposal.state,
        decided_by=proposal.decided_by,
        decided_at=proposal.decided_at,
    )


def _has_sealed_file(session: Session, proposal: Proposal) -> bool:
    """Whether it was made while a file that has been sealed since could be seen."""
    submissions = lookups.submissions_of(session, session.get_one(Case, proposal.case_id))
    return proposal.state is not ProposalState.OPEN and any(
        s.sealed_at and s.created_at < proposal.created_at < s.sealed_at for s in submissions
    )


def list_proposals(
    database: Database,
    actor: Actor,
    fund_code: str,
    window: Window,
    state: ProposalState | None = None,
    date: dt.date | None = None,
) -> Page[ProposalView]:
    with reading(database, actor, fund_code) as reader:
        session, fund = reader.session, reader.fund
        query = (
            select(Proposal)
            .where(Proposal.fund_id == fund.id, proposals_of(actor))
            .order_by(col(Proposal.id).desc())
        )
        if state:
            query = query.where(Proposal.state == state)
        if date:
            query = query.where(Proposal.case_id == reader.case(date).id)
        page = page_of(session, query, window, lambda found: proposal_view(session, fund, found))
        for day in {view.date for view in page.items if view.date and view.terms.groups}:
            reader.open_discrepancies(reader.case(day))
        return page


def decide(
    database: Database, actor: Actor, fund_code: str, proposal_id: int, *, agree: bool
) -> ProposalView:
    """Only the other party can agree. The proposer's own party may decline, to withdraw it."""
    with changing(database, actor, fund_code, Role.OPERATOR) as (session, fund):
        query = select(Proposal).where(Proposal.id == proposal_id, Proposal.fund_id == fund.id)
        if (proposal := session.exec(query.where(proposals_of(actor))).first()) is None:
            raise NotFoundError(_("There is no such proposal."))
        return settle_proposal(session, actor, fund, proposal, agree=agree)


def settle_proposal(
    session: Session, actor: Actor, fund: Fund, proposal: Proposal, *, agree: bool
) -> ProposalView:
    actor.require(role_to_decide(proposal.kind))
    if proposal.state is not ProposalState.OPEN:
        raise ConflictError(_("The proposal has been decided, or overtaken by a new comparison."))
    if agree and proposal.side is actor.side:
        raise ConflictError(_("A proposal is agreed by the other party."))
    if agree:
        require_signer_for(actor, terms_of(proposal).groups)
    case = session.get_one(Case, proposal.case_id) if proposal.case_id else None
    if agree and case:
        require_status(case, _ACTIONS[proposal.kind])
    proposal.state = ProposalState.AGREED if agree else ProposalState.DECLINED
    proposal.decided_by, proposal.decided_at = actor.name, now()
    added = _change_fund(session, actor, fund, proposal) if agree else []
    event, facts = (
        Event.AGREED if agree else Event.DECLINED,
        {"kind": proposal.kind, "proposal": proposal.id},
    )
    log(
        session,
        actor,
        event,
        fund,
        proposal.case_id,
        [proposal, *added],
        _date_of(proposal),
        **facts,
    )
    if case:
        with at_desk(session, actor, fund, case) as desk:
            if terms_of(proposal).groups:
                log_shown_in(desk)
            if agree:
                _carry_out(desk, proposal)
            elif case.status in DISPUTED and not (case.settlement_id or has_open_aliases(desk)):
                # The act may have been held back until this one was decided.
                issue_in_dispute(desk)
    return proposal_view(session, fund, proposal)


def log_shown_in(desk: Desk) -> None:
    """For a change whose reply repeats the other party's lines."""
    reader = Reader(desk.session, desk.actor, desk.fund)
    reader.open_discrepancies(desk.case)
    log_openings(desk.session, desk.actor, reader.shown)


def _change_fund(session: Session, actor: Actor, fund: Fund, agreed: Proposal) -> Sequence[Record]:
    """Returns the rows that it adds or changes."""
    terms, date = terms_of(agreed), _date_of(agreed)
    if agreed.kind is ProposalKind.REPLACEMENT:
        replace_recalculation(session, actor, fund, terms.replaced or 0, terms.replacement or 0)
    if agreed.kind is ProposalKind.RULEBOOK:
        _require_in_office(session, fund, date)
        return [_add_rulebook(session, fund, terms)]
    if agreed.kind is ProposalKind.ALIAS_WITHDRAWAL:
        return standing_groups.end_aliases(session, actor, fund, date, terms.manager_id or "")
    groups = [group.as_group() for group in terms.groups]
    if terms.manager_id and terms.depository_id:
        # An alias names its lines by their ids alone.
        (alias,) = alias_groups({terms.manager_id: terms.depository_id})
        # An alias offered by an earlier release has no group, and is taken as the party's own.
        named = groups[0] if groups else replace(alias, unsigned=True)
        groups = [replace(alias, unsigned=named.unsigned, covers=named.covers)]
    rows = standing_groups.add(session, actor, fund, date, groups)
    if terms.accept_exact:
        rows += standing_groups.agree_to_exact(session, actor, fund, date)
    return rows


def _add_rulebook(session: Session, fund: Fund, terms: Terms) -> Rulebook:
    """An open offer whose base this changes would undo more than its reader was shown."""
    query = select(Proposal).where(
        Proposal.fund_id == fund.id,
        Proposal.kind == ProposalKind.RULEBOOK,
        Proposal.state == ProposalState.OPEN,
    )
    offers = [(p, settings_on(session, fund, _date_of(p))) for p in session.exec(query).all()]
    added = add_version(session, fund, terms)
    for offer, base in offers:
        if settings_on(session, fund, _date_of(offer)) != base:
            offer.state = ProposalState.OVERTAKEN
    return added


def _require_in_office(session: Session, fund: Fund, date: dt.date) -> None:
    """A rulebook outlasts its tenure, so parties that have parted may no longer change it."""
    if tenure_on(session, fund.id, date).last_date < moscow_date(now()):
        raise ConflictError(_("The fund has changed a party since that date. Choose a later one."))


def _carry_out(desk: Desk, proposal: Proposal) -> None:
    session, case = desk.session, desk.case
    if proposal.kind in _OF_LINES:
        compare_regrouped(desk)
    elif proposal.kind is ProposalKind.REMAINDER:
        for other in lookups.proposals_of(session, case, ProposalState.OPEN, proposal.kind):
            other.state = ProposalState.OVERTAKEN
        queue_settlement(desk, proposal)
    elif case.settlement_id:
        remainder_id = session.get_one(Settlement, case.settlement_id).remainder_proposal_id
        queue_settlement(desk, session.get_one(Proposal, remainder_id) if remainder_id else None)
    else:
        # Whether a notification is due depends on the version used.
        queue_comparison(desk, lookups.latest_submissions(session, case))


def unpaired(result: Result, side: Side) -> list[Line]:
    """The lines that only this side has. Release 0.1.0 offered this name."""
    lines = ((getattr(item, side), getattr(item, side.other)) for item in result.items)
    return [own for own, other in lines if other is None]


def propose_used_version(
    database: Database, actor: Actor, ref: CaseRef, version: int, reason: str
) -> ProposalView:
    with acting(database, actor, ref, Action.NAME_USED_VERSION) as desk:
        latest = lookups.latest_submissions(desk.session, desk.case)[Side.MANAGER].version
        found = version_of(desk.session, desk.case, Side.MANAGER, version)
        if found is None or found.withdrawn_at or found.sealed_at:
            raise bad_field(
                "version", version, _("a version of the manager's, 1 to {last}", last=latest)
            )
        terms = Terms(version=version)
        return _in_case(desk, ProposalKind.USED_VERSION, terms, checked_text("reason", reason))


def propose_remainder(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    amount: Decimal,
    correct_side: Side,
    reason: str,
    comparison_id: int | None = None,
) -> ProposalView:
    with acting(database, actor, ref, Action.ACCEPT_REMAINDER, comparison_id) as desk:
        return offer_remainder(desk, amount, correct_side, reason)


def offer_remainder(desk: Desk, amount: Decimal, correct_side: Side, reason: str) -> ProposalView:
    result = lookups.load_result(desk.session, desk.case.comparison_id)
    if result is None or amount != result.nav.difference:
        raise ConflictError(_("The stated remainder is not the present NAV difference."))
    if desk.case.verdict is Verdict.UNDECIDED:
        raise ConflictError(_("The test awaits the pairing. Pair the lines first."))
    test, limit = result.threshold, limit_of(getattr(result.nav, correct_side), result.rules)
    if reaches(test.largest_deviation, limit):
        raise ConflictError(_("A remainder that reaches the threshold must be corrected."))
    terms = Terms(amount=result.nav.difference, correct_side=correct_side)
    return _in_case(desk, ProposalKind.REMAINDER, terms, checked_text("reason", reason))


def propose_rulebook(
    database: Database,
    actor: Actor,
    code: str,
    rules: Procedure,
    effective_from: dt.date,
    reason: str,
) -> ProposalView:
    with changing(database, actor, code, Role.SIGNER) as (session, fund):
        require_served(session, actor, fund, effective_from)
        _require_in_office(session, fund, effective_from)
        terms = Terms(effective_from=effective_from, rulebook=rules)
        return propose(
            session,
            actor,
            fund,
            effective_from,
            ProposalKind.RULEBOOK,
            terms,
            checked_text("reason", reason),
        )


def propose_alias_withdrawal(
    database: Database, actor: Actor, code: str, manager_id: str, reason: str
) -> ProposalView:
    with changing(database, actor, code, Role.OPERATOR) as (session, fund):
        date = present_date(session, actor, fund)
        if (theirs := aliases_of(session, fund, date).get(manager_id)) is None:
            raise bad_field("manager_id", manager_id, _("the manager's id of an agreed alias"))
        kind, terms = (
            ProposalKind.ALIAS_WITHDRAWAL,
            Terms(manager_id=manager_id, depository_id=theirs),
        )
        return propose(session, actor, fund, date, kind, terms, checked_text("reason", reason))


def _in_case(desk: Desk, kind: ProposalKind, terms: Terms, reason: str) -> ProposalView:
    return propose(desk.session, desk.actor, desk.fund, desk.case, kind, terms, reason)


def propose(
    session: Session,
    actor: Actor,
    fund: Fund,
    subject: Case | dt.date,
    kind: ProposalKind,
    terms: Terms,
    reason: str,
) -> ProposalView:
    """In a case, or about the fund as it is on a date."""
    case_id, date = (subject.id, subject.date) if isinstance(subject, Case) else (None, subject)
    proposal = Proposal(
        fund_id=fund.id,
        case_id=case_id,
        kind=kind,
        terms=to_json(terms).decode(),
        reason=reason,
        side=actor.side,
        author=actor.name,
        about=date,
    )
    seal = seal_of(session, save(session, proposal), _SEALED)
    log(
        session, actor, Event.PROPOSED, fund, case_id, [seal], date, kind=kind, proposal=proposal.id
    )
    return proposal_view(session, fund, proposal)
