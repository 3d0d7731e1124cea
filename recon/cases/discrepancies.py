"""A case's discrepancies, with what the parties have said of each."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, or_
from sqlmodel import col, select

from recon.cases.access import Actor, CaseRef, find_case
from recon.cases.shapes import Page, Window, page_of
from recon.cases.threads import GONE, detail_of
from recon.core.dispute import RootCause, Stance
from recon.core.result import Check, Discrepancy, Finding
from recon.store.database import Database
from recon.store.disputes import Progress, Thread


class ThreadState(StrEnum):
    OPEN = "open"
    ACCEPTED = "accepted"
    DISPUTED = "disputed"


class DiscrepancyView(Struct, frozen=True, kw_only=True):
    """An `item` or a `finding`, as it was last seen."""

    number: int
    progress: Progress
    state: ThreadState
    recurring: bool
    nav_effect: Decimal
    manager_stance: Stance | None
    depository_stance: Stance | None
    cause: RootCause | None
    item: Discrepancy | None
    finding: Finding | None


class DiscrepancyFilter(Struct, frozen=True):
    check: Check | None = None
    state: ThreadState | None = None
    progress: Progress | None = None
    recurring: bool | None = None


def discrepancy_view(thread: Thread) -> DiscrepancyView:
    detail, stances = detail_of(thread), (thread.manager_stance, thread.depository_stance)
    state = ThreadState.DISPUTED if any(stances) else ThreadState.OPEN
    return DiscrepancyView(
        number=thread.number,
        progress=thread.progress,
        state=ThreadState.ACCEPTED if Stance.ACCEPT in stances else state,
        recurring=thread.recurring,
        nav_effect=thread.nav_effect,
        manager_stance=thread.manager_stance,
        depository_stance=thread.depository_stance,
        cause=thread.cause,
        item=detail if isinstance(detail, Discrepancy) else None,
        finding=detail if isinstance(detail, Finding) else None,
    )


def list_discrepancies(
    database: Database, actor: Actor, ref: CaseRef, wanted: DiscrepancyFilter, window: Window
) -> Page[DiscrepancyView]:
    """Largest first; the removed ones last."""
    with database.read() as session:
        _fund, case = find_case(session, actor, ref)
        query = select(Thread).where(Thread.case_id == case.id, *_conditions(wanted))
        order = col(Thread.progress).in_(GONE), col(Thread.rank), col(Thread.number)
        return page_of(session, query.order_by(*order), window, discrepancy_view)


def _conditions(wanted: DiscrepancyFilter) -> list[ColumnElement[bool]]:
    stances = col(Thread.manager_stance), col(Thread.depository_stance)
    accepted = or_(*(stance.is_not_distinct_from(Stance.ACCEPT) for stance in stances))
    silent = and_(*(stance.is_(None) for stance in stances))
    by_state = {
        ThreadState.OPEN: silent,
        ThreadState.ACCEPTED: accepted,
        ThreadState.DISPUTED: and_(~accepted, ~silent),
    }
    conditions = [by_state[wanted.state]] if wanted.state else []
    if wanted.check:
        conditions.append(col(Thread.checks).contains(wanted.check.value))
    if wanted.progress:
        conditions.append(col(Thread.progress) == wanted.progress)
    if wanted.recurring is not None:
        conditions.append(col(Thread.recurring) == wanted.recurring)
    return conditions
