"""Finds a fund or case for an actor. Those of other organisations seem not to exist."""

import datetime as dt
import re

from msgspec import Struct
from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from recon.core.statements.statement import Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.common.refusals import NotFoundError
from recon.store.cases import Case
from recon.store.parties import Fund, Role

CODE = re.compile(r"\w[\w.@-]{0,63}")


class CaseRef(Struct, frozen=True):
    fund: str
    date: dt.date


def funds_of(actor: Actor) -> ColumnElement[bool]:
    party = Fund.manager_id if actor.side is Side.MANAGER else Fund.depository_id
    return col(party) == actor.organisation_id


def find_fund(session: Session, actor: Actor, code: str, role: Role = Role.VIEWER) -> Fund:
    """Another organisation's fund is refused like a missing one, to hide that it exists."""
    query = select(Fund).where(Fund.code == code, funds_of(actor))
    if not CODE.fullmatch(code) or (fund := session.exec(query).first()) is None:
        raise NotFoundError(_("There is no such fund."))
    actor.require(role)
    return fund


def lock_fund(session: Session, fund_id: int) -> None:
    """Locks the fund until commit, so that its version, document and log numbers have no gaps."""
    session.exec(select(Fund.id).where(Fund.id == fund_id).with_for_update(key_share=True)).one()


def case_on(session: Session, fund: Fund, date: dt.date) -> Case | None:
    return session.exec(select(Case).where(Case.fund_id == fund.id, Case.date == date)).first()


def require_case(session: Session, fund: Fund, date: dt.date) -> Case:
    if (case := case_on(session, fund, date)) is None:
        raise NotFoundError(_("Neither party has submitted a statement for this date."))
    return case


def find_case(session: Session, actor: Actor, ref: CaseRef) -> tuple[Fund, Case]:
    fund = find_fund(session, actor, ref.fund)
    return fund, require_case(session, fund, ref.date)
