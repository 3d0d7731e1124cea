"""What is due or missing, and the scheduled job that flags it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Literal

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, or_, true
from sqlmodel import Session, col, func, select

from recon.core.rules.calendar import add_working_days, days_between, is_nav_date, moscow_date
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Side
from recon.service.access.actors import SERVICE, Actor
from recon.service.access.changing import hold
from recon.service.access.tenures import held_by, tenures_by_fund
from recon.service.access.visibility import case_on, funds_of
from recon.service.audit.log import Event, log
from recon.service.cases.periods import required_periods
from recon.service.cases.statuses import AWAITING, DISPUTED
from recon.service.common.paging import Page, Window, page_from
from recon.service.funds.rulebooks import amended, amendments_for, in_force, parse_settings
from recon.store.cases import Case, Status
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.events import Flag
from recon.store.parties import Fund, Rulebook, Tenure
from recon.store.recalculations import StoredRecalculation

# How far back a NAV date with no statement at all is looked for.
LOOK_BACK = dt.timedelta(days=45)


class Deadline(Struct, frozen=True):
    fund: str
    date: dt.date
    duty: Literal["submission", "reconciliation", "pairing", "notification"]
    side: Side
    due_on: dt.date
    overdue: bool
    # For the notification of a whole period; `date` is then its last.
    recalculation: int | None = None


class Schedules:
    """Many funds' rules at once, with each distinct rulebook read only once."""

    def __init__(self, session: Session, scope: ColumnElement[bool]) -> None:
        self.session, self.scope = session, scope
        self._rules: dict[tuple[str, int], Procedure] = {}

    @cached_property
    def versions(self) -> dict[int, list[Rulebook]]:
        """Loaded on first use, since a day on which every statement is in needs no rulebook."""
        found = defaultdict(list)
        for rulebook in self.session.exec(select(Rulebook).join(Fund).where(self.scope)):
            found[rulebook.fund_id].append(rulebook)
        return found

    @cached_property
    def tenures(self) -> dict[int, list[Tenure]]:
        return tenures_by_fund(
            self.session, col(Tenure.fund_id).in_(select(Fund.id).where(self.scope))
        )

    def rules(self, fund: Fund, date: dt.date) -> Procedure:
        tenure = next(found for found in self.tenures[fund.id] if found.covers(date))
        key = in_force(self.versions[fund.id], date).settings, tenure.depository_id
        if key not in self._rules:
            self._rules[key] = amended(parse_settings(key[0]), amendments_for(self.session, key[1]))
        return self._rules[key]

    def alike(self, funds: Iterable[Fund]) -> list[list[Fund]]:
        """In groups that have the same rules on every date."""
        groups = defaultdict(list)
        for fund in funds:
            versions = ((v.version, v.effective_from, v.settings) for v in self.versions[fund.id])
            tenures = ((t.first_date, t.depository_id) for t in self.tenures[fund.id])
            groups[*versions, *tenures].append(fund)
        return list(groups.values())

    def expects(self, fund: Fund, date: dt.date) -> bool:
        active = fund.active_from <= date <= (fund.active_until or date)
        return active and is_nav_date(date, self.rules(fund, date))

    def submit_by(self, fund: Fund, date: dt.date) -> dt.date:
        rules = self.rules(fund, date)
        return add_working_days(date, rules.deadlines.submit_days, rules.calendar)


def list_deadlines(
    database: Database, actor: Actor, window: Window, overdue: bool | None = None
) -> Page[Deadline]:
    """The earliest first."""
    with database.read() as session:
        found = [d for _fund, d in outstanding_for(session, actor)]
    wanted = [deadline for deadline in found if overdue in (None, deadline.overdue)]
    return page_from(sorted(wanted, key=lambda d: (d.due_on, d.fund, d.date, d.duty)), window)


def flag_deadlines(database: Database, today: dt.date | None = None) -> int:
    """Log and announce each deadline once on its day, and once more when it has passed."""
    today = today or moscow_date(now())
    with database.read() as session:
        pressing = [pair for pair in outstanding(session, true(), today) if pair[1].due_on <= today]
        earliest = min((deadline.due_on for _fund, deadline in pressing), default=today)
        given = set(session.exec(select(Flag.fund_id, Flag.key).where(Flag.due_on >= earliest)))
    fresh = [(fund, found) for fund, found in pressing if (fund.id, _key(found)) not in given]
    return sum(_flag(database, fund, deadline) for fund, deadline in fresh)


def _key(found: Deadline) -> str:
    return f"{found.date} {found.duty} {found.side} {found.due_on} {found.overdue}"


def _flag(database: Database, fund: Fund, found: Deadline) -> bool:
    with database.write() as session:
        hold(session, [fund.id])
        if session.exec(
            select(Flag).where(Flag.fund_id == fund.id, Flag.key == _key(found))
        ).first():
            return False
        save(session, Flag(fund_id=fund.id, key=_key(found), due_on=found.due_on))
        case, event = (
            case_on(session, fund, found.date),
            Event.OVERDUE if found.overdue else Event.DUE,
        )
        log(
            session,
            SERVICE,
            event,
            fund,
            case.id if case else None,
            about=found.date,
            date=found.date,
            duty=found.duty,
            party=found.side,
            due_on=found.due_on,
        )
        return True


def outstanding_for(session: Session, actor: Actor) -> Iterator[tuple[Fund, Deadline]]:
    own = tenures_by_fund(session, held_by(actor))
    for fund, found in outstanding(session, funds_of(actor), moscow_date(now())):
        if any(tenure.covers(found.date) for tenure in own[fund.id]):
            yield fund, found


def outstanding(
    session: Session, scope: ColumnElement[bool], today: dt.date
) -> Iterator[tuple[Fund, Deadline]]:
    funds = {fund.id: fund for fund in session.exec(select(Fund).where(scope))}
    schedules = Schedules(session, scope)
    unfinished = or_(
        col(Case.status).in_(AWAITING | DISPUTED),
        col(Case.notify_by_if_refused).is_not(None),
        and_(col(Case.notify_by).is_not(None), col(Case.notified_on).is_(None)),
    )
    for case in session.exec(select(Case).join(Fund).where(scope, unfinished)).all():
        fund = funds[case.fund_id]
        yield from (
            (fund, found) for found in deadlines_of(fund, case.date, case, schedules, today)
        )
    unsent = col(StoredRecalculation.notified_on).is_(None)
    in_scope = col(StoredRecalculation.fund_id).in_(select(Fund.id).where(scope))
    for period in required_periods(session, in_scope, unsent):
        if by := period.notify_by:
            stored, fund = period.stored, funds[period.stored.fund_id]
            yield (
                fund,
                Deadline(
                    fund.code,
                    stored.last_date,
                    "notification",
                    Side.DEPOSITORY,
                    by,
                    by < today,
                    stored.id,
                ),
            )
    yield from _unbegun(session, scope, list(funds.values()), schedules, today)


def _unbegun(
    session: Session,
    scope: ColumnElement[bool],
    funds: list[Fund],
    schedules: Schedules,
    today: dt.date,
) -> Iterator[tuple[Fund, Deadline]]:
    """The NAV dates that have no statement at all."""
    since, date = today - LOOK_BACK, col(Case.date)
    recent = and_(scope, date >= since, col(Case.status) != Status.WITHDRAWN)
    counts = dict(
        session.exec(select(date, func.count()).join(Fund).where(recent).group_by(date)).all()
    )
    gaps = [day for day in days_between(since, today) if counts.get(day, 0) < len(funds)]
    begun = set(session.exec(select(Case.fund_id, date).join(Fund).where(recent, date.in_(gaps))))
    for alike, day in product(schedules.alike(funds) if gaps else (), gaps):
        # Most gaps are days off, which this settles for all such funds at once.
        if is_nav_date(day, schedules.rules(alike[0], day)):
            for fund in (fund for fund in alike if (fund.id, day) not in begun):
                yield from ((fund, d) for d in deadlines_of(fund, day, None, schedules, today))


def deadlines_of(
    fund: Fund, date: dt.date, case: Case | None, schedules: Schedules, today: dt.date
) -> Sequence[Deadline]:
    if case is None or case.status in AWAITING:
        if case is None and not schedules.expects(fund, date):
            return ()
        submitted = {
            Status.AWAITING_MANAGER: Side.DEPOSITORY,
            Status.AWAITING_DEPOSITORY: Side.MANAGER,
        }
        due = schedules.submit_by(fund, date)
        sides = [side for side in Side if case is None or side is not submitted[case.status]]
        return [Deadline(fund.code, date, "submission", side, due, due < today) for side in sides]
    found = []
    if (by := case.reconcile_by) and case.status in DISPUTED:
        found += [
            Deadline(fund.code, date, "reconciliation", side, by, by < today) for side in Side
        ]
    if by := case.notify_by_if_refused:
        found += [Deadline(fund.code, date, "pairing", side, by, by < today) for side in Side]
    if (by := case.notify_by) and not case.notified_on:
        found.append(Deadline(fund.code, date, "notification", Side.DEPOSITORY, by, by < today))
    return found
