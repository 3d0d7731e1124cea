"""Who is acting, and which funds and cases exist for them."""

import datetime as dt
import hashlib
import re

from msgspec import Struct
from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from recon.cases.refusals import ForbiddenError, NotFoundError, UnauthenticatedError
from recon.core.statement import Side
from recon.i18n import _
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.parties import Fund, Organisation, Role, Token, User

CODE = re.compile(r"\w[\w.@-]{0,63}")
_RANKS = (Role.VIEWER, Role.OPERATOR, Role.SIGNER)


class Actor(Struct, frozen=True):
    name: str
    role: Role
    organisation_id: int | None = None
    party: Side | None = None
    user_id: int | None = None

    @property
    def side(self) -> Side:
        if self.party is None:
            raise ForbiddenError(_("An administrator sees no figures and takes no part in cases."))
        return self.party

    @property
    def person(self) -> int:
        if self.user_id is None:
            raise ForbiddenError(_("Only a named user may do this."))
        return self.user_id

    def may(self, role: Role) -> bool:
        if Role.ADMIN in (role, self.role):
            return role is self.role
        return _RANKS.index(self.role) >= _RANKS.index(role)

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise ForbiddenError(
                {
                    Role.SIGNER: _("Only a signer may do this."),
                    Role.ADMIN: _("Only an administrator may do this."),
                }.get(role, _("Only an operator or a signer may do this."))
            )


# The service itself: its jobs and its schedule.
SERVICE = Actor("recon", Role.VIEWER)


class CaseRef(Struct, frozen=True):
    fund: str
    date: dt.date


def digest(secret: str) -> str:
    # A token is 256 random bits, so a fast hash protects it as well as a slow one would.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def actor_of(session: Session, user: User) -> Actor:
    party = (
        session.get_one(Organisation, user.organisation_id).role if user.organisation_id else None
    )
    return Actor(f"{user.name} ({user.login})", user.role, user.organisation_id, party, user.id)


def authenticate(database: Database, secret: str) -> Actor:
    with database.read() as session:
        query = select(Token).where(Token.sha256 == digest(secret), col(Token.revoked_at).is_(None))
        token = session.exec(query).first()
        if token and token.role:
            owner = session.get_one(Organisation, token.organisation_id)
            return Actor(
                f"{owner.code}: {token.name} #{token.id}", token.role, owner.id, owner.role
            )
        if token and (user := session.get_one(User, token.user_id)).disabled_at is None:
            return actor_of(session, user)
    raise UnauthenticatedError(_("A valid token is needed: Authorization: Bearer TOKEN."))


def funds_of(actor: Actor) -> ColumnElement[bool]:
    party = Fund.manager_id if actor.side is Side.MANAGER else Fund.depository_id
    return col(party) == actor.organisation_id


def find_fund(session: Session, actor: Actor, code: str, role: Role = Role.VIEWER) -> Fund:
    """Another organisation's fund is not told apart from one that does not exist."""
    query = select(Fund).where(Fund.code == code, funds_of(actor))
    if not CODE.fullmatch(code) or (fund := session.exec(query).first()) is None:
        raise NotFoundError(_("There is no such fund."))
    actor.require(role)
    return fund


def lock_fund(session: Session, fund_id: int) -> None:
    """Changes to one fund take turns: versions, numbers and the audit chain depend on it."""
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


def may_see(actor: Actor, case: Case, side: Side) -> bool:
    """The computations must be independent, so nothing is disclosed until both are in."""
    return side is actor.side or case.comparison_id is not None
