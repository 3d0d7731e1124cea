"""Everything that waits for one party, whatever its fund or date."""

import datetime as dt
from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import Side
from recon.service.access.actors import Actor
from recon.service.access.tenures import served_by
from recon.service.access.visibility import cases_of, funds_of
from recon.service.agreements.proposals import proposals_of
from recon.service.cases.periods import Task as PeriodTask
from recon.service.cases.periods import required_periods
from recon.service.cases.statuses import ENDED
from recon.service.overview.deadlines import Deadline, outstanding_for
from recon.store.cases import Case, RecalculationState, Step
from recon.store.database import Database
from recon.store.disputes import Proposal, ProposalKind, ProposalState
from recon.store.parties import Fund
from recon.store.recalculations import StoredRecalculation

_STEP_OF_DUTY = {"submission": Step.SUBMIT, "notification": Step.NOTIFY}

# A fund's id, a date, and a recalculation's id.
_Key = tuple[int, dt.date, int | None]


class Task(Struct, frozen=True, kw_only=True):
    fund: Fund
    # None for a proposal about the fund itself.
    date: dt.date | None
    # None where the party has a deadline or a recalculation, but it is the other's turn.
    what: Step | ProposalKind | PeriodTask | None
    since: dt.date
    deadline: Deadline | None = None
    # The id of the recalculation that it is about.
    recalculation: int | None = None


class Waiting(Struct, frozen=True):
    # The overdue first, and then the oldest.
    tasks: list[Task]
    # Of both parties, as the list of deadlines has them.
    overdue: dict[Side, int]


def waiting_for(database: Database, actor: Actor) -> Waiting:
    side = actor.side
    step, since = (col(getattr(Case, f"{side}_step{part}")) for part in ("", "_since"))
    tasks: dict[_Key, Task] = {}
    with database.read() as session:
        funds = {fund.id: fund for fund in session.exec(select(Fund).where(funds_of(actor)))}
        cases = select(Case.fund_id, col(Case.date), step, since).where(cases_of(actor))
        for fund_id, date, what, moment in session.exec(
            cases.where(step != Step.FINISH_RECALCULATION)
        ):
            began = moscow_date(moment) if moment else date
            tasks[fund_id, date, None] = Task(
                fund=funds[fund_id], date=date, what=what, since=began
            )
        for key, task in _recalculations(session, actor, funds):
            tasks.setdefault(key, task)
        deadlines = sorted(outstanding_for(session, actor), key=lambda pair: pair[1].due_on)
        offers = select(Proposal).where(proposals_of(actor), col(Proposal.case_id).is_(None))
        offers = offers.where(Proposal.state == ProposalState.OPEN, Proposal.side != side)
        proposed = [
            Task(fund=funds[p.fund_id], date=None, what=p.kind, since=moscow_date(p.created_at))
            for p in session.exec(offers)
        ]
    overdue = dict.fromkeys(Side, 0)
    for fund, deadline in deadlines:
        overdue[deadline.side] += deadline.overdue
        key = fund.id, deadline.date, deadline.recalculation
        if deadline.side is side and not (key in tasks and tasks[key].deadline):
            new = Task(fund=fund, date=key[1], what=_STEP_OF_DUTY.get(deadline.duty), since=key[1])
            tasks[key] = replace(tasks.get(key, new), deadline=deadline)

    def urgency(task: Task) -> tuple[bool, dt.date, str]:
        return not (task.deadline and task.deadline.overdue), task.since, task.fund.code

    return Waiting(sorted([*tasks.values(), *proposed], key=urgency), overdue)


def _recalculations(
    session: Session, actor: Actor, funds: dict[int, Fund]
) -> Iterator[tuple[_Key, Task]]:
    """An unfinished one is on both parties' lists, whoever's turn it is."""
    stored = StoredRecalculation
    served = served_by(actor, col(stored.fund_id), col(stored.first_date))
    for period in required_periods(session, served, col(stored.notice_sent_on).is_(None)):
        found, own = period.stored, period.tasks_for(actor.side)
        task = Task(
            fund=funds[found.fund_id],
            date=found.last_date,
            # Only the notification has a deadline.
            what=PeriodTask.NOTIFY if PeriodTask.NOTIFY in own else next(iter(own), None),
            since=moscow_date(found.created_at),
            recalculation=found.id,
        )
        yield (found.fund_id, found.last_date, found.id), task
    owed = select(Case).where(cases_of(actor), Case.recalculation_state == RecalculationState.OWED)
    for case in session.exec(owed.where(col(Case.status).not_in(ENDED))):
        # An agreed date has its step. A reopened one may be waiting for the other party.
        since = case.detected_on or case.date
        task = Task(fund=funds[case.fund_id], date=case.date, what=None, since=since)
        yield (case.fund_id, case.date, None), task
