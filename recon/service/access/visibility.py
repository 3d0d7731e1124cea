"""Finds a fund or case for an actor. Those of other organisations seem not to exist."""

import datetime as dt

from msgspec import Struct
from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.codes import find_by_code
from recon.service.access.tenures import held_by, served_by, serves
from recon.service.common.refusals import NotFoundError
from recon.store.cases import Case
from recon.store.parties import Fund, Role, Tenure


class CaseRef(Struct, frozen=True):
    fund: str
    date: dt.date


def funds_of(actor: Actor) -> ColumnElement[bool]:
    """The funds that the actor serves, has served or will serve."""
    return col(Fund.id).in_(select(Tenure.fund_id).where(held_by(actor)))


def cases_of(actor: Actor) -> ColumnElement[bool]:
    return served_by(actor, col(Case.fund_id), col(Case.date))


def find_fund(session: Session, actor: Actor, code: str, role: Role = Role.VIEWER) -> Fund:
    """Another organisation's fund is refused like a missing one, to hide that it exists."""
    if (fund := find_by_code(session, Fund, code, funds_of(actor))) is None:
        raise NotFoundError(_("There is no such fund."))
    actor.require(role)
    return fund


def require_served(session: Session, actor: Actor, fund: Fund, date: dt.date) -> None:
    if not serves(session, actor, fund, date):
        raise NotFoundError(_("Your organisation does not serve this fund on this date."))


def case_on(session: Session, fund: Fund, date: dt.date) -> Case | None:
    return session.exec(select(Case).where(Case.fund_id == fund.id, Case.date == date)).first()


def require_case(session: Session, actor: Actor, fund: Fund, date: dt.date) -> Case:
    require_served(session, actor, fund, date)
    if (case := case_on(session, fund, date)) is None:
        raise NotFoundError(_("Neither party has submitted a statement for this date."))
    return case


def find_case(session: Session, actor: Actor, ref: CaseRef) -> tuple[Fund, Case]:
    fund = find_fund(session, actor, ref.fund)
    return fund, require_case(session, actor, fund, ref.date)
