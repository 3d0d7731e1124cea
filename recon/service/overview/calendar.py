"""Amendments to the production calendar, which move the deadlines of open cases."""

import datetime as dt

from msgspec import Struct
from sqlalchemy import or_, true
from sqlmodel import col, select

from recon.core.statements.statement import YEARS, Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.changing import hold
from recon.service.access.tenures import held_by
from recon.service.audit.log import Event, lock_administration, log
from recon.service.cases.due_dates import move_deadlines
from recon.service.common.paging import Page, Window, page_from
from recon.service.common.refusals import ForbiddenError
from recon.service.common.user_input import bad_field, checked_name
from recon.service.funds.rulebooks import amendments_for
from recon.store.cases import Case
from recon.store.database import Database, save
from recon.store.parties import CalendarDay, Role, Tenure


class DayView(Struct, frozen=True):
    date: dt.date
    working: bool
    reason: str
    author: str
    for_all: bool


def may_amend(actor: Actor) -> bool:
    """A management company may not, since that would let it move its own deadlines."""
    is_depository = actor.party is Side.DEPOSITORY and not actor.funds
    return actor.may(Role.ADMIN) or (is_depository and actor.may(Role.OPERATOR))


def amend(
    database: Database, actor: Actor, date: dt.date, *, working: bool, reason: str
) -> DayView:
    """For every fund if by the administrator; otherwise for the depository's own funds."""
    actor.require_all_funds()
    if not may_amend(actor):
        raise ForbiddenError(_("Only an administrator or a depository's operator may do this."))
    if date.year not in YEARS:
        raise bad_field("date", date, _("a real date, such as 14.02.2024 or 2024-02-14"))
    day = CalendarDay(
        depository_id=actor.organisation_id,
        date=date,
        working=working,
        reason=checked_name("reason", reason),
        author=actor.name,
    )
    with database.write() as session:
        lock_administration(session)
        log(session, actor, Event.CALENDAR_AMENDED, seal=[save(session, day)], date=date)
        # All at once, so that no verdict being recorded meanwhile keeps the old calendar.
        funds = select(Tenure.fund_id).where(held_by(actor) if actor.party else true())
        hold(session, set(session.exec(funds)))
        deadlines = Case.reconcile_by, Case.notify_by, Case.notify_by_if_refused
        running = or_(*(col(deadline) >= date for deadline in deadlines))
        affected = select(Case).where(col(Case.fund_id).in_(funds), running)
        for case in session.exec(affected.where(col(Case.detected_on) < date)).all():
            move_deadlines(session, case)
    return _view(day)


def list_amendments(database: Database, actor: Actor, window: Window) -> Page[DayView]:
    """The amendments that apply to the actor's funds, the newest first."""
    with database.read() as session:
        depositories = {actor.organisation_id}
        if actor.party is not Side.DEPOSITORY:
            funds = select(Tenure.depository_id).distinct()
            own = funds.where(held_by(actor)) if actor.party else funds
            depositories |= set(session.exec(own))
        days = {day.id: day for key in depositories for day in amendments_for(session, key)}
    return page_from([_view(days[key]) for key in sorted(days, reverse=True)], window)


def _view(day: CalendarDay) -> DayView:
    return DayView(day.date, day.working, day.reason, day.author, day.depository_id is None)
