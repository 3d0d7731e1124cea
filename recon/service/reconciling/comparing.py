"""Queues and runs the comparison of a case's two latest statements."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

from msgspec import structs
from sqlmodel import Session, col, select

from recon.core.comparison.compare import compare
from recon.core.comparison.movement import movement_of
from recon.core.results.comparison import Result, Verdict
from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import Side, Statement
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.audit.log import Event
from recon.service.cases import lookups, threads
from recon.service.cases.next_steps import refresh_steps
from recon.service.cases.statuses import DISPUTED, ENDED, Action, is_only_pairing_open, move
from recon.service.cases.summary import show_outcome
from recon.service.cases.transaction import Desk, acting, working_on
from recon.service.common.refusals import ConflictError
from recon.service.funds.rulebooks import in_force, rulebooks_of, rules_of
from recon.service.market.checking import advised, evidence_in
from recon.service.market.for_fund import nav_history
from recon.service.paperwork import numbering
from recon.service.reconciling import settling
from recon.store import blobs
from recon.store.cases import Case, Comparison, Status, Submission
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.disputes import ProposalKind, ProposalState
from recon.store.documents import DocumentKind
from recon.store.jobs import Job, JobKind
from recon.store.market import Acceptance
from recon.store.parties import Fund, Rulebook
from recon.wording.pairing import with_reasons


def compare_again(database: Database, actor: Actor, ref: CaseRef) -> None:
    """Compares the same statements again, after the rules or market data have changed."""
    with acting(database, actor, ref, Action.COMPARE_AGAIN) as desk:
        desk.log(Event.COMPARISON_ASKED)
        queue_comparison(desk, lookups.latest_submissions(desk.session, desk.case))


def accept_evidence(
    database: Database, actor: Actor, ref: CaseRef, comparison_id: int | None
) -> None:
    """The other party's files that this comparison contests now prevail, in this case alone."""
    with acting(database, actor, ref, Action.ACCEPT_EVIDENCE, comparison_id) as desk:
        session, case = desk.session, desk.case
        result = lookups.load_result(session, case.comparison_id)
        files = result.advice.contested.get(actor.side.other) if result and result.advice else None
        if not files:
            raise ConflictError(_("No file of the other party's is contested in this case."))
        rows = [
            save(
                session, Acceptance(case_id=case.id, side=actor.side, author=actor.name, sha256=key)
            )
            for key in sorted({file.sha256 for file in files})
        ]
        desk.log(Event.EVIDENCE_ACCEPTED, rows, count=len(rows))
        queue_comparison(desk, lookups.latest_submissions(session, case))


def compare_regrouped(desk: Desk) -> None:
    """After a change of the fund's groups: this case, and its other dates that await pairing."""
    session = desk.session
    waiting = select(Case).where(
        lookups.in_same_tenure(session, desk.case),
        Case.id != desk.case.id,
        col(Case.status).in_(DISPUTED),
        col(Case.verdict_if_agreed).is_not(None),
    )
    for case in (desk.case, *session.exec(waiting).all()):
        queue_comparison(replace(desk, case=case), lookups.latest_submissions(session, case))
        refresh_steps(session, case)


def queue_comparison(desk: Desk, submissions: dict[Side, Submission]) -> None:
    session, case = desk.session, desk.case
    moment = now()
    if case.comparison_id is not None:
        _withdraw_outcome(desk, moment)
    comparison = Comparison(
        created_at=moment,
        case_id=case.id,
        manager_id=submissions[Side.MANAGER].id,
        depository_id=submissions[Side.DEPOSITORY].id,
        rulebook_id=in_force(rulebooks_of(session, desk.fund), case.date).id,
    )
    case.comparison_id = save(session, comparison).id
    move(case, Status.COMPARING)
    save(session, Job(kind=JobKind.COMPARE, subject_id=comparison.id, case_id=case.id))


def _withdraw_outcome(desk: Desk, moment: dt.datetime) -> None:
    session, case = desk.session, desk.case
    case.reopened |= case.status in ENDED
    # A notification that is still owed keeps its deadline.
    if case.status is Status.CLOSED and (case.notified_on or not case.notify_by):
        # Whatever is found now is a new matter, with deadlines of its own.
        case.detected_on = case.notified_on = case.notify_by = None
        case.begun_anew_at = moment
    case.settlement_id = case.verdict = case.nav_difference = None
    case.limit_used = case.agreed_nav = case.verdict_if_agreed = None
    case.shared_errors, case.breaching_version = 0, None
    numbering.supersede(lookups.current_documents(session, case), moment)
    of_figures = ProposalKind.REMAINDER, ProposalKind.PAIRING
    for proposal in lookups.proposals_of(session, case, ProposalState.OPEN, *of_figures):
        proposal.state = ProposalState.OVERTAKEN


def run_comparison(database: Database, comparison_id: int) -> Callable[[Session], None]:
    """Compare outside any transaction, and return the step that records the result."""
    with database.read() as session:
        queued = session.get_one(Comparison, comparison_id)
        before = session.get_one(Case, queued.case_id)
        manager = lookups.load_statement(session, queued.manager_id)
        depository = lookups.load_statement(session, queued.depository_id)
        fund = session.get_one(Fund, before.fund_id)
        rules = rules_of(session, fund, session.get_one(Rulebook, queued.rulebook_id), before.date)
        earlier = lookups.load_result(session, _repeated(session, queued))
        evidence = evidence_in(session, before, nav_history(session, fund, before.date, rules))
        agreed = lookups.last_agreed(session, before)
        previous = agreed and lookups.load_statement(session, agreed.id)
    # A correction that leaves a difference does not restart the deadlines.
    detected_on = before.detected_on or moscow_date(queued.created_at)
    result = with_reasons(compare(manager, depository, rules, detected_on))
    result = advised(database, result, manager, depository, evidence)
    if previous and previous.currency == depository.currency:
        result = structs.replace(result, movement=movement_of(previous, manager, depository, rules))
    packed, matched = blobs.pack_value(result), result.verdict is Verdict.MATCH
    version_used, used = _version_used(database, queued, result, depository)
    breach = blobs.pack_value(used) if used and used.verdict is Verdict.RECALCULATION else None
    seen, navs = threads.sightings(result), evidence.navs

    def record(session: Session) -> None:
        with working_on(session, before.id) as desk:
            case, comparison = desk.case, session.get_one(Comparison, comparison_id)
            comparison.result_id = save(session, packed).id
            comparison.navs_id = save(session, blobs.pack(navs)).id if navs else None
            comparison.previous_id = agreed.id if agreed and result.movement else None
            comparison.verdict, comparison.nav_difference = result.verdict, result.nav.difference
            if breach:
                comparison.used_id = version_used.id
                comparison.used_result_id = save(session, breach).id
            desk.log(Event.COMPARED, [comparison], verdict=result.verdict)
            if case.comparison_id != comparison.id:
                return
            if earlier and _states_the_same(earlier, result):
                numbering.restore(desk, comparison.created_at)
            case.shared_errors = len(result.advice.shared_errors) if result.advice else 0
            threads.follow(session, case, seen, regrouped=earlier is not None)
            if matched:
                numbering.ensure_act(desk, DocumentKind.PROTOCOL)
                settling.settle_match(desk, comparison, result)
                return
            case.detected_on = detected_on
            if breach and result.verdict is not Verdict.RECALCULATION:
                case.breaching_version = version_used.version
            move(case, Status.REOPENED if case.reopened else Status.IN_DISPUTE)
            may_breach = bool(used and used.verdict_if_agreed is Verdict.RECALCULATION)
            show_outcome(session, case, result, used_awaits_pairing=may_breach)
            # Aliases that are being agreed one by one get one act, after the last.
            if not (earlier and has_open_aliases(desk)):
                issue_in_dispute(desk)

    return record


def has_open_aliases(desk: Desk) -> bool:
    return bool(
        lookups.proposals_of(desk.session, desk.case, ProposalState.OPEN, ProposalKind.ALIAS)
    )


def issue_in_dispute(desk: Desk) -> None:
    is_open = is_only_pairing_open(desk.case) and not desk.case.breaching_version
    kind = DocumentKind.PAIRING_NOTICE if is_open else DocumentKind.DISCREPANCY_ACT
    numbering.ensure_act(desk, kind)
    numbering.bring_up_to_date(desk)


def _repeated(session: Session, comparison: Comparison) -> int | None:
    """The last comparison with a result, if it was of the same two statements."""
    earlier = select(Comparison).where(
        Comparison.case_id == comparison.case_id,
        Comparison.id < comparison.id,
        col(Comparison.result_id).is_not(None),
    )
    last = session.exec(earlier.order_by(col(Comparison.id).desc()).limit(1)).first()
    sides = comparison.manager_id, comparison.depository_id
    return last.id if last and (last.manager_id, last.depository_id) == sides else None


def _states_the_same(earlier: Result, result: Result) -> bool:
    """The fund's agreements are not printed, except the groups that have lines on this date."""
    first, second = (
        structs.replace(found, rules=found.rules.without_agreements())
        for found in (earlier, result)
    )
    return first == second


def _version_used(
    database: Database, queued: Comparison, result: Result, depository: Statement
) -> tuple[Submission, Result | None]:
    """The manager's version that was used and, if it is an earlier one, its test."""
    with database.read() as session:
        used, _named = settling.version_used(session, session.get_one(Case, queued.case_id))
        if used.id == queued.manager_id or result.verdict is Verdict.MATCH:
            return used, None
        statement = lookups.load_statement(session, used.id)
    test = compare(statement, depository, result.rules, result.deadlines.detected_on)
    return used, with_reasons(test)


def comparison_failed(desk: Desk, comparison_id: int) -> None:
    if desk.case.comparison_id == comparison_id:
        move(desk.case, Status.FAILED)
