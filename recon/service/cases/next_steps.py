"""What each party should do next, and what remains before a case can be closed."""

from collections.abc import Iterable, Iterator
from itertools import chain

from sqlalchemy import and_, or_
from sqlmodel import Session, col

from recon.core.comparison.dispute import Stance
from recon.core.statements.statement import Side
from recon.i18n import _, later
from recon.service.cases import lookups
from recon.service.cases.duties import Duties
from recon.service.cases.statuses import DISPUTED
from recon.store.cases import Case, Status, Step
from recon.store.columns import now
from recon.store.disputes import Progress, ProposalKind, ProposalState, Thread
from recon.store.documents import DocumentKind
from recon.wording.names import SHORT_SIDES, in_sentence

Move = tuple[Side, Step]

_TO_APPROVE = (DocumentKind.CAUSES_ACT, DocumentKind.DEVIATION_ACT)
STEPS = {
    Step.SUBMIT: later("Submit the statement"),
    Step.RETRY: later("Run the failed job again"),
    Step.ANSWER: later("Answer the request for documents"),
    Step.DECIDE: later("Decide on the proposal"),
    Step.PAIR: later("Pair the lines"),
    Step.RESPOND: later("Respond to the discrepancies"),
    Step.CORRECT: later("Submit a corrected statement"),
    Step.SETTLE: later("Agree on the disputed items"),
    Step.STATE_CAUSES: later("State a cause for each discrepancy"),
    Step.STATE_MEASURES: later("State the measures against a repeat"),
    Step.APPROVE: later("Approve the acts"),
    Step.NOTIFY: later("Notify the Bank of Russia"),
    Step.RECALCULATE: later("Recalculate NAV for the period of the error"),
    Step.FINISH_RECALCULATION: later("Finish the recalculation"),
    Step.CLOSE: later("Close the case"),
}


def refresh_steps(session: Session, changed: Case) -> None:
    """Of this case, and of the other dates that share a recalculation or an error with it."""
    duties = Duties(session, changed.fund_id)
    for case in duties.update_around(changed):
        _set_steps(case, chain(_moves(session, case), duties.moves(case)))


def _set_steps(case: Case, moves: Iterable[Move]) -> None:
    first: dict[Side, Step] = {}
    for side, step in moves:
        first.setdefault(side, step)
    for side in Side:
        if first.get(side) is not case.step_of(side):
            case.sqlmodel_update({f"{side}_step": first.get(side), f"{side}_step_since": now()})


def _moves(session: Session, case: Case) -> Iterator[Move]:
    """The most pressing first."""
    if case.status is Status.WITHDRAWN:
        return
    if case.comparison_id is None:
        yield (
            Side.MANAGER if case.status is Status.AWAITING_MANAGER else Side.DEPOSITORY,
            Step.SUBMIT,
        )
    elif case.status is Status.FAILED:
        yield from ((side, Step.RETRY) for side in Side)
    elif case.status in DISPUTED:
        yield from _replies_owed(session, case)
        if case.verdict_if_agreed is not case.verdict:
            yield from _pairing(session, case)
        yield from _in_dispute(session, case)
    elif case.status is Status.RESOLVED:
        yield from (outstanding := before_closing(session, case))
    if case.notify_by and not case.notified_on and case.status is not Status.COMPARING:
        yield Side.DEPOSITORY, Step.NOTIFY
    if case.status in DISPUTED:
        yield from _pairing(session, case)
    if case.status is Status.RESOLVED and not outstanding:
        yield from ((side, Step.CLOSE) for side in Side)


def _pairing(session: Session, case: Case) -> list[Move]:
    """Once one party has made an offer, only the other's reply is owed."""
    kind = ProposalKind.PAIRING
    if not case.verdict_if_agreed or lookups.proposals_of(session, case, ProposalState.OPEN, kind):
        return []
    return [(side, Step.PAIR) for side in Side]


def _replies_owed(session: Session, case: Case) -> Iterator[Move]:
    yield from ((m.side.other, Step.ANSWER) for m in lookups.open_requests(session, case))
    for proposal in lookups.proposals_of(session, case, ProposalState.OPEN):
        yield (
            proposal.side.other,
            Step.PAIR if proposal.kind is ProposalKind.PAIRING else Step.DECIDE,
        )


def _in_dispute(session: Session, case: Case) -> Iterator[Move]:
    ours, theirs = col(Thread.manager_stance), col(Thread.depository_stance)
    questions = (
        (
            and_(ours.is_(None), or_(theirs.is_(None), theirs == Stance.DISPUTE)),
            [Side.MANAGER],
            Step.RESPOND,
        ),
        (and_(ours == Stance.DISPUTE, theirs.is_(None)), [Side.DEPOSITORY], Step.RESPOND),
        (ours == Stance.ACCEPT, [Side.MANAGER], Step.CORRECT),
        (theirs == Stance.ACCEPT, [Side.DEPOSITORY], Step.CORRECT),
        (and_(ours == Stance.DISPUTE, theirs == Stance.DISPUTE), list(Side), Step.SETTLE),
    )
    # A party that has offered to leave the difference waits for the other's word.
    offers = lookups.proposals_of(session, case, ProposalState.OPEN, ProposalKind.REMAINDER)
    waiting = {offer.side for offer in offers}
    for condition, sides, step in questions:
        if lookups.count_threads(
            session, case, condition, col(Thread.progress) != Progress.REMOVED
        ):
            yield from ((side, step) for side in sides if side not in waiting)


def unexplained(session: Session, case: Case) -> list[Move]:
    """The causes and measures that must still be stated before the act on causes is issued."""
    moves = []
    if lookups.count_threads(session, case, col(Thread.cause).is_(None)):
        moves += [(side, Step.STATE_CAUSES) for side in Side]
    measures = lookups.measures_of(session, case)
    return moves + [(side, Step.STATE_MEASURES) for side in Side if side not in measures]


def before_closing(session: Session, case: Case) -> list[Move]:
    moves = [*_replies_owed(session, case), *unexplained(session, case)]
    approved = {(found.document_id, found.side) for found in lookups.approvals_of(session, case)}
    acts = [d for d in lookups.current_documents(session, case) if d.kind in _TO_APPROVE]
    return moves + [(s, Step.APPROVE) for s in Side if any((d.id, s) not in approved for d in acts)]


def obstacle_text(side: Side, step: Step) -> str:
    if step is Step.STATE_CAUSES:
        return f"{_(STEPS[step])}."
    return f"{_(SHORT_SIDES[side])}: {in_sentence(_(STEPS[step]))}."
