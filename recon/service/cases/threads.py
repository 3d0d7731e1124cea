"""A thread is one discrepancy, followed through every comparison of its case."""

import hashlib
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from typing import Any

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, insert, or_
from sqlmodel import Session, col, select

from recon.core.comparison.dispute import RootCause, Stance
from recon.core.money import ZERO
from recon.core.results.comparison import Check, Discrepancy, Finding, Result
from recon.core.serial import from_json, to_json
from recon.core.statements.statement import Line, Side, folded
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.cases.lookups import in_same_tenure
from recon.service.cases.reading import reading_case
from recon.service.common.paging import Page, Window, page_of
from recon.store.cases import Case
from recon.store.columns import now
from recon.store.database import Database
from recon.store.disputes import Progress, Thread

# The columns of a thread that a result determines.
Sighting = dict[str, Any]

GONE = (Progress.REMOVED, Progress.PAIRED, Progress.SEALED)


def sightings(result: Result) -> list[Sighting]:
    """The result's discrepancies as thread columns. Lines that await pairing are left out."""
    found = [*map(_of_item, result.as_agreed.items), *map(_of_finding, result.findings)]
    return [sighting | {"rank": rank} for rank, sighting in enumerate(found)]


def detail_of(thread: Thread) -> Discrepancy | Finding:
    detail = thread.detail.encode()
    return from_json(detail, Finding) if thread.is_finding else from_json(detail, Discrepancy)


def _key(*parts: object) -> str:
    return hashlib.sha256(to_json(parts)).hexdigest()[:24]


def line_key(line: Line | None) -> str | None:
    return _key(line.kind, folded(line.label)) if line else None


def _of_item(item: Discrepancy) -> Sighting:
    return {
        "manager_key": line_key(item.manager),
        "depository_key": line_key(item.depository),
        "detail": to_json(item).decode(),
        "is_finding": False,
        "checks": " ".join(sorted({cause.check for cause in item.causes})),
        "nav_effect": item.nav_effect,
    }


def _of_finding(finding: Finding) -> Sighting:
    key = _key(finding.code, finding.field, finding.side, finding.label)
    unitemised = finding.difference if finding.field == "nav" else ZERO
    return {
        "manager_key": key,
        "depository_key": key,
        "detail": to_json(finding).decode(),
        "is_finding": True,
        "checks": Check.INPUTS.value,
        "nav_effect": unitemised.copy_negate()
        if unitemised and finding.side is Side.DEPOSITORY
        else unitemised,
    }


def follow(session: Session, case: Case, seen: list[Sighting], *, regrouped: bool) -> None:
    """`regrouped`: the statements are the same as before, so only the pairing can have changed."""
    known = _threads(session, case)
    continued, fresh = _match(known, seen)
    for thread in known:
        if sighting := continued.get(thread.id):
            came_back = thread.progress in GONE
            if came_back and (case.reopened or sighting["nav_effect"] != thread.nav_effect):
                # What the parties said was about the discrepancy as it was then.
                thread.manager_stance = thread.depository_stance = None
                thread.cause = thread.explanation = None
            thread.sqlmodel_update(sighting)
            thread.progress = Progress.NEW if came_back else Progress.REMAINING
        elif thread.progress not in GONE:
            thread.progress = Progress.PAIRED if regrouped else Progress.REMOVED
    _add(session, case, fresh, len(known), Progress.NEW)


def add_removed(session: Session, case: Case, seen: list[Sighting]) -> None:
    """Adds threads for errors that only the final test shows, since they too need a cause."""
    known = _threads(session, case)
    continued, fresh = _match(known, seen)
    for thread in known:
        if thread.id in continued and thread.progress is Progress.PAIRED:
            thread.progress = Progress.REMOVED
    _add(session, case, fresh, len(known), Progress.REMOVED)


def void_paired(session: Session, case: Case, before: list[Sighting], seen: list[Sighting]) -> None:
    """What an earlier final test of the same statements showed, and this does not, was no error."""
    known = _threads(session, case)
    gone = _match(known, before)[0].keys() - _match(known, seen)[0].keys()
    for thread in known:
        if thread.id in gone and thread.progress is Progress.REMOVED:
            thread.progress = Progress.PAIRED


def blank_out(session: Session, case: Case, seen: list[Sighting]) -> None:
    """Empties the threads that were last seen in these sightings, of a file that is sealed."""
    details = {sighting["detail"] for sighting in seen}
    blank = to_json(Finding(code="sealed", field="value", difference=ZERO)).decode()
    for thread in _threads(session, case):
        if thread.progress in GONE and thread.detail in details:
            thread.progress, thread.detail, thread.is_finding = Progress.SEALED, blank, True
            thread.manager_key = thread.depository_key = None
            thread.nav_effect = ZERO


def _threads(session: Session, case: Case) -> Sequence[Thread]:
    query = select(Thread).where(Thread.case_id == case.id)
    return session.exec(query.order_by(col(Thread.number))).all()


def _match(
    known: Sequence[Thread], seen: list[Sighting]
) -> tuple[dict[int, Sighting], list[Sighting]]:
    by_key: dict[str | None, list[int]] = {}
    for thread in known:
        for key in {thread.manager_key, thread.depository_key} - {None}:
            by_key.setdefault(key, []).append(thread.id)
    continued: dict[int, Sighting] = {}
    fresh = []
    for sighting in seen:
        keys = sighting["depository_key"], sighting["manager_key"]
        free = (found for key in keys for found in by_key.get(key, ()) if found not in continued)
        if (thread_id := next(free, None)) is None:
            fresh.append(sighting)
        else:
            continued[thread_id] = sighting
    return continued, fresh


def _add(
    session: Session, case: Case, seen: list[Sighting], count: int, progress: Progress
) -> None:
    if not seen:
        return
    earlier, later = (_neighbour(session, case, later=later) for later in (False, True))
    before = _keys(_threads(session, earlier)) if earlier else set()
    common = {"case_id": case.id, "created_at": now(), "progress": progress}
    rows = [
        sighting | common | {"number": number, "recurring": _any_key(sighting, before)}
        for number, sighting in enumerate(seen, count + 1)
    ]
    session.execute(insert(Thread).execution_options(render_nulls=True), rows)
    # Dates are not always compared in order.
    added = {sighting[side] for sighting in seen for side in ("manager_key", "depository_key")}
    for thread in _threads(session, later) if later else ():
        thread.recurring |= not _keys([thread]).isdisjoint(added)


def _any_key(sighting: Sighting, keys: set[str | None]) -> bool:
    return sighting["manager_key"] in keys or sighting["depository_key"] in keys


def _keys(threads: Sequence[Thread]) -> set[str | None]:
    real = (thread for thread in threads if thread.progress is not Progress.PAIRED)
    return {key for t in real for key in (t.manager_key, t.depository_key)} - {None}


def _neighbour(session: Session, case: Case, *, later: bool) -> Case | None:
    date = col(Case.date)
    query = select(Case).where(
        in_same_tenure(session, case), date > case.date if later else date < case.date
    )
    return session.exec(query.order_by(date if later else date.desc()).limit(1)).first()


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
    with reading_case(database, actor, ref) as (reader, case):
        reader.open_discrepancies(case)
        query = select(Thread).where(
            Thread.case_id == case.id, Thread.progress != Progress.SEALED, *_conditions(wanted)
        )
        order = col(Thread.progress).in_(GONE), col(Thread.rank), col(Thread.number)
        return page_of(reader.session, query.order_by(*order), window, discrepancy_view)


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
