"""Who is acting, and which funds and cases exist for them."""

import datetime as dt
import hashlib
import re

from msgspec import Struct
from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from recon.cases.refusals import NotFoundError, UnauthenticatedError
from recon.core.statement import Side
from recon.i18n import _
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.parties import Fund, Organisation, Token

CODE = re.compile(r"\w[\w.-]{0,63}")


class Actor(Struct, frozen=True):
    organisation_id: int
    side: Side
    name: str


def digest(secret: str) -> str:
    # A token is 256 random bits, so a fast hash protects it as well as a slow one would.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def authenticate(database: Database, secret: str) -> Actor:
    with database.read() as session:
        found = session.exec(
            select(Token, Organisation)
            .join(Organisation)
            .where(Token.sha256 == digest(secret), col(Token.revoked_at).is_(None))
        ).first()
    if found is None:
        raise UnauthenticatedError(_("A valid token is needed: Authorization: Bearer TOKEN."))
    token, organisation = found
    return Actor(organisation.id, organisation.role, f"{organisation.code}, {token.name}")


def funds_of(actor: Actor) -> ColumnElement[bool]:
    party = Fund.manager_id if actor.side is Side.MANAGER else Fund.depository_id
    return col(party) == actor.organisation_id


def find_fund(session: Session, actor: Actor, code: str) -> Fund:
    """Another organisation's fund is not told apart from one that does not exist."""
    query = select(Fund).where(Fund.code == code, funds_of(actor))
    if not CODE.fullmatch(code) or (fund := session.exec(query).first()) is None:
        raise NotFoundError(_("There is no such fund."))
    return fund


def lock_fund(session: Session, fund_id: int) -> None:
    """Changes to one fund's cases take turns: versions and document numbers depend on it."""
    session.exec(select(Fund.id).where(Fund.id == fund_id).with_for_update(key_share=True)).one()


def case_on(session: Session, fund: Fund, date: dt.date) -> Case | None:
    return session.exec(select(Case).where(Case.fund_id == fund.id, Case.date == date)).first()


def find_case(session: Session, actor: Actor, code: str, date: dt.date) -> tuple[Fund, Case]:
    fund = find_fund(session, actor, code)
    if (case := case_on(session, fund, date)) is None:
        raise NotFoundError(_("Neither party has submitted a statement for this date."))
    return fund, case
