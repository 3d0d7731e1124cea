"""The end of a dispute: the final test of the manager's figures, and the closing of the case."""

from collections.abc import Callable

from sqlmodel import Session, col, select

from recon.core.comparison.dispute import final_test, on_agreed_figures
from recon.core.results.comparison import Result, Verdict
from recon.core.statements.statement import Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.audit.log import Event
from recon.service.cases import lookups, threads
from recon.service.cases.next_steps import before_closing, obstacle_text
from recon.service.cases.statuses import Action, move
from recon.service.cases.summary import show_outcome
from recon.service.cases.transaction import Desk, acting, working_on
from recon.service.common.refusals import ConflictError
from recon.service.funds.proposal_terms import terms_of
from recon.service.paperwork import numbering
from recon.store import blobs
from recon.store.cases import Case, Comparison, Settlement, Status, Submission
from recon.store.database import Database, save
from recon.store.disputes import Proposal, ProposalKind, ProposalState
from recon.store.jobs import Job, JobKind
from recon.wording.pairing import with_reasons


def settle_match(desk: Desk, comparison: Comparison, result: Result) -> None:
    session, case = desk.session, desk.case
    if _managers(session, case)[0].id != comparison.manager_id:
        queue_settlement(desk, remainder=None)
    elif not lookups.count_threads(session, case):
        # The usual day: the first figures are the agreed ones, and there is nothing to test.
        _end_matched(case)
        show_outcome(session, case, result)
        if case.reopened:
            numbering.follow_periods(desk)
    else:
        final = on_agreed_figures(result)
        _record(desk, _new_settlement(desk, remainder=None), final, final)


def _end_matched(case: Case) -> None:
    """Whatever looked like a discrepancy before the lines were paired starts no deadline."""
    move(case, Status.MATCHED)
    case.detected_on = None


def queue_settlement(desk: Desk, remainder: Proposal | None) -> None:
    move(desk.case, Status.COMPARING)
    settlement = _new_settlement(desk, remainder)
    save(desk.session, Job(kind=JobKind.SETTLE, subject_id=settlement.id, case_id=desk.case.id))


def version_used(session: Session, case: Case) -> tuple[Submission, Proposal | None]:
    """The manager's version that the final test takes, and the proposal that named it, if any."""
    named = lookups.proposals_of(session, case, ProposalState.AGREED, ProposalKind.USED_VERSION)
    versions = {found.version: found for found in _managers(session, case)}
    version = (terms_of(named[-1]).version if named else None) or min(versions)
    return versions[version], named[-1] if named else None


def _managers(session: Session, case: Case) -> list[Submission]:
    """The manager's versions that count."""
    own = (found for found in lookups.submissions_of(session, case) if found.side is Side.MANAGER)
    return [found for found in own if not (found.withdrawn_at or found.sealed_at)]


def _new_settlement(desk: Desk, remainder: Proposal | None) -> Settlement:
    session, case = desk.session, desk.case
    comparison = session.get_one(Comparison, case.comparison_id)
    used, named = version_used(session, case)
    by_manager = remainder and terms_of(remainder).correct_side is Side.MANAGER
    settlement = Settlement(
        case_id=case.id,
        comparison_id=comparison.id,
        agreed_id=comparison.manager_id if by_manager else comparison.depository_id,
        first_id=_managers(session, case)[0].id,
        used_id=used.id,
        remainder_proposal_id=remainder.id if remainder else None,
        used_proposal_id=named.id if named else None,
    )
    case.settlement_id = save(session, settlement).id
    numbering.supersede([d for d in lookups.current_documents(session, case) if d.settlement_id])
    return settlement


def run_settlement(database: Database, settlement_id: int) -> Callable[[Session], None]:
    with database.read() as session:
        queued = session.get_one(Settlement, settlement_id)
        provisional = lookups.load_result(session, queued.comparison_id)
        agreed = lookups.load_statement(session, queued.agreed_id)
        tested = {
            key: lookups.load_statement(session, key) for key in {queued.first_id, queued.used_id}
        }
        earlier = lookups.load_final(session, _same_test_before(session, queued))
    if provisional is None:
        raise LookupError("a settlement was queued before its comparison")
    rules, detected_on = provisional.rules, provisional.deadlines.detected_on
    results = {
        key: with_reasons(final_test(used, agreed, rules, detected_on))
        for key, used in tested.items()
    }

    def record(session: Session) -> None:
        with working_on(session, queued.case_id) as desk:
            settlement = session.get_one(Settlement, settlement_id)
            if earlier and desk.case.settlement_id == settlement_id:
                before, seen = map(threads.sightings, (earlier, results[queued.used_id]))
                threads.void_paired(session, desk.case, before, seen)
            _record(desk, settlement, results[queued.first_id], results[queued.used_id])

    return record


def _same_test_before(session: Session, settlement: Settlement) -> int | None:
    query = select(Settlement.id).where(
        Settlement.case_id == settlement.case_id,
        Settlement.used_id == settlement.used_id,
        Settlement.agreed_id == settlement.agreed_id,
        col(Settlement.used_result_id).is_not(None),
    )
    return session.exec(query.order_by(col(Settlement.id).desc()).limit(1)).first()


def _record(desk: Desk, settlement: Settlement, first: Result, used: Result) -> None:
    session, case = desk.session, desk.case
    settlement.first_result_id = settlement.used_result_id = save(
        session, blobs.pack_value(first)
    ).id
    if used is not first:
        settlement.used_result_id = save(session, blobs.pack_value(used)).id
    desk.log(Event.SETTLED, [settlement], verdict=used.verdict)
    if case.settlement_id != settlement.id:
        return
    if used.verdict is Verdict.UNDECIDED:
        case.detected_on = used.deadlines.detected_on
        move(case, Status.REOPENED if case.reopened else Status.IN_DISPUTE)
    # Figures replaced before the depository saw them are still tested, as they may have been used.
    elif used.verdict is Verdict.RECALCULATION or lookups.count_threads(session, case):
        threads.add_removed(session, case, threads.sightings(used))
        case.detected_on = used.deadlines.detected_on
        move(case, Status.RESOLVED)
    else:
        _end_matched(case)
    show_outcome(session, case, used)
    numbering.follow_duties(desk)
    numbering.bring_up_to_date(desk)
    numbering.follow_periods(desk)


def settlement_failed(desk: Desk, settlement_id: int) -> None:
    if desk.case.settlement_id == settlement_id:
        move(desk.case, Status.FAILED)


def obstacles_to_closing(session: Session, case: Case) -> list[str]:
    return list(dict.fromkeys(obstacle_text(*found) for found in before_closing(session, case)))


def close(database: Database, actor: Actor, ref: CaseRef, comparison_id: int | None) -> None:
    with acting(database, actor, ref, Action.CLOSE, comparison_id) as desk:
        if obstacles := obstacles_to_closing(desk.session, desk.case):
            raise ConflictError(" ".join([_("The case cannot be closed yet."), *obstacles]))
        move(desk.case, Status.CLOSED)
        desk.log(Event.CLOSED)
