"""One party proposes: an alias, the version used, a remainder, or a new rulebook."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from sqlmodel import Session

from recon.cases import queries
from recon.cases.access import Actor, CaseRef, find_fund, lock_fund
from recon.cases.audit import Event, log, seal_of
from recon.cases.desk import Desk, acting
from recon.cases.proposals import ProposalView, proposal_view
from recon.cases.refusals import ConflictError
from recon.cases.shapes import bad_field, checked_text
from recon.cases.standing_groups import aliases_of
from recon.cases.states import Action
from recon.cases.terms import Terms
from recon.core.pairing import isins_contradict
from recon.core.procedure import Procedure
from recon.core.result import Result, Verdict
from recon.core.serial import to_json
from recon.core.statement import LIABILITIES, Line, Side, folded
from recon.core.threshold import limit_of, reaches
from recon.i18n import _
from recon.store.database import Database, save
from recon.store.disputes import Proposal, ProposalKind
from recon.store.parties import Fund, Role

_SEALED = ["fund_id", "case_id", "kind", "terms", "reason", "side", "author", "created_at"]


def unpaired(result: Result, side: Side) -> list[Line]:
    lines = ((getattr(item, side), getattr(item, side.other)) for item in result.items)
    return [own for own, other in lines if other is None]


def propose_alias(
    database: Database, actor: Actor, ref: CaseRef, ids: dict[Side, str], reason: str
) -> ProposalView:
    with acting(database, actor, ref, Action.PAIR) as desk:
        ours, theirs = (_unpaired_line(desk, side, ids[side]) for side in Side)
        if (ours.kind in LIABILITIES) != (theirs.kind in LIABILITIES):
            raise ConflictError(_("An asset and a liability cannot be one item."))
        if isins_contradict(ours, theirs):
            raise ConflictError(_("Lines with different ISINs cannot be one item."))
        terms = Terms(manager_id=ours.label, depository_id=theirs.label)
        return _in_case(
            desk, ProposalKind.ALIAS, terms, checked_text("reason", reason, required=False)
        )


def _unpaired_line(desk: Desk, side: Side, label: str) -> Line:
    # After a dispute, an item that was merely renamed shows as unpaired in the final test.
    final = queries.load_final(desk.session, desk.case.settlement_id)
    for result in (queries.load_result(desk.session, desk.case.comparison_id), final):
        for line in unpaired(result, side) if result else ():
            if folded(line.label) == folded(label):
                return line
    raise bad_field(f"{side}_id", label, _("the id of a line that only this side has"))


def propose_used_version(
    database: Database, actor: Actor, ref: CaseRef, version: int, reason: str
) -> ProposalView:
    with acting(database, actor, ref, Action.NAME_USED_VERSION) as desk:
        latest = queries.latest_submissions(desk.session, desk.case)[Side.MANAGER].version
        if not 1 <= version <= latest:
            raise bad_field(
                "version", version, _("a version of the manager's, 1 to {last}", last=latest)
            )
        terms = Terms(version=version)
        return _in_case(desk, ProposalKind.USED_VERSION, terms, checked_text("reason", reason))


def propose_remainder(
    database: Database, actor: Actor, ref: CaseRef, amount: Decimal, correct_side: Side, reason: str
) -> ProposalView:
    with acting(database, actor, ref, Action.ACCEPT_REMAINDER) as desk:
        result = queries.load_result(desk.session, desk.case.comparison_id)
        if result is None or amount != result.nav.difference:
            raise ConflictError(_("The stated remainder is not the present NAV difference."))
        if desk.case.verdict is Verdict.UNDECIDED:
            raise ConflictError(_("The test awaits the pairing. Pair the lines first."))
        test, limit = result.threshold, limit_of(getattr(result.nav, correct_side), result.rules)
        if reaches(max(test.nav_deviation, test.largest_item_deviation), limit):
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
    with _about_fund(database, actor, code, Role.SIGNER) as (session, fund):
        terms = Terms(effective_from=effective_from, rulebook=rules)
        return propose(
            session, actor, fund, None, ProposalKind.RULEBOOK, terms, checked_text("reason", reason)
        )


def propose_alias_withdrawal(
    database: Database, actor: Actor, code: str, manager_id: str, reason: str
) -> ProposalView:
    with _about_fund(database, actor, code, Role.OPERATOR) as (session, fund):
        if (theirs := aliases_of(session, fund).get(manager_id)) is None:
            raise bad_field("manager_id", manager_id, _("the manager's id of an agreed alias"))
        kind, terms = (
            ProposalKind.ALIAS_WITHDRAWAL,
            Terms(manager_id=manager_id, depository_id=theirs),
        )
        return propose(session, actor, fund, None, kind, terms, checked_text("reason", reason))


@contextmanager
def _about_fund(
    database: Database, actor: Actor, code: str, role: Role
) -> Iterator[tuple[Session, Fund]]:
    with database.write() as session:
        fund = find_fund(session, actor, code, role)
        lock_fund(session, fund.id)
        yield session, fund


def _in_case(desk: Desk, kind: ProposalKind, terms: Terms, reason: str) -> ProposalView:
    return propose(desk.session, desk.actor, desk.fund, desk.case.id, kind, terms, reason)


def propose(
    session: Session,
    actor: Actor,
    fund: Fund,
    case_id: int | None,
    kind: ProposalKind,
    terms: Terms,
    reason: str,
) -> ProposalView:
    proposal = Proposal(
        fund_id=fund.id,
        case_id=case_id,
        kind=kind,
        terms=to_json(terms).decode(),
        reason=reason,
        side=actor.side,
        author=actor.name,
    )
    seal = seal_of(session, save(session, proposal), _SEALED)
    log(session, actor, Event.PROPOSED, fund, case_id, [seal], kind=kind, proposal=proposal.id)
    return proposal_view(session, fund, proposal)
