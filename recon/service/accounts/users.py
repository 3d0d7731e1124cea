"""The administrator adds and changes users and tokens."""

import datetime as dt
import secrets

from msgspec import Struct
from sqlmodel import Session, col, select

from recon.i18n import _
from recon.service.access.actors import Actor, digest
from recon.service.accounts.administration import (
    administering,
    by_code,
    code_of,
    inspecting,
    require_free,
)
from recon.service.audit.log import Event, log
from recon.service.common.paging import Page, Window, page_of
from recon.service.common.refusals import ConflictError, NotFoundError
from recon.service.common.user_input import checked_name, optional_name
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.parties import Organisation, Role, Token, User


class UserView(Struct, frozen=True):
    login: str
    name: str
    position: str | None
    organisation: str | None
    role: Role
    disabled: bool


class UserDetails(Struct, frozen=True):
    """None leaves a field as it is."""

    name: str | None = None
    position: str | None = None
    role: Role | None = None
    disabled: bool | None = None


class TokenView(Struct, frozen=True):
    id: int
    name: str
    organisation: str | None
    user: str | None
    role: Role | None
    created_at: dt.datetime
    revoked_at: dt.datetime | None
    # Given once, when the token is made.
    secret: str | None = None


def add_user(
    database: Database, actor: Actor, login: str, organisation: str | None, details: UserDetails
) -> UserView:
    with administering(database, actor) as session:
        require_free(session, User, login)
        owner = by_code(session, Organisation, organisation).id if organisation else None
        name = checked_name("name", details.name or "")
        user = User(login=login, name=name, organisation_id=owner, role=Role.VIEWER)
        _apply(user, details)
        view = _user_view(session, save(session, user))
        log(session, actor, Event.ADDED, code=login, details=view)
        return view


def change_user(database: Database, actor: Actor, login: str, details: UserDetails) -> UserView:
    with administering(database, actor) as session:
        user = by_code(session, User, login)
        if details.disabled and user.id == actor.user_id:
            raise ConflictError(_("You cannot disable your own account."))
        _apply(user, details)
        log(session, actor, Event.CHANGED, code=login, details=(view := _user_view(session, user)))
        return view


def _apply(user: User, details: UserDetails) -> None:
    user.role = details.role or user.role
    if (user.role is Role.ADMIN) != (user.organisation_id is None):
        raise ConflictError(_("An administrator belongs to no organisation; everyone else does."))
    if details.name is not None:
        user.name = checked_name("name", details.name)
    if details.position is not None:
        user.position = optional_name("position", details.position)
    if details.disabled is not None:
        user.disabled_at = (user.disabled_at or now()) if details.disabled else None


def list_users(
    database: Database, actor: Actor, window: Window, organisation: str | None = None
) -> Page[UserView]:
    query = select(User).order_by(col(User.login))
    with inspecting(database, actor) as session:
        if organisation:
            query = query.where(
                User.organisation_id == by_code(session, Organisation, organisation).id
            )
        return page_of(session, query, window, lambda user: _user_view(session, user))


def add_token(
    database: Database,
    actor: Actor,
    name: str,
    *,
    organisation: str | None = None,
    login: str | None = None,
    role: Role = Role.OPERATOR,
) -> TokenView:
    """For an organisation's system or, with `login`, for a person."""
    secret = f"recon_{secrets.token_urlsafe(32)}"
    with administering(database, actor) as session:
        token = Token(name=checked_name("name", name), sha256=digest(secret))
        owner = by_code(session, Organisation, organisation).id if organisation else None
        if login:
            user = by_code(session, User, login)
            if owner not in (None, user.organisation_id):
                raise ConflictError(_("The user belongs to another organisation."))
            token.user_id, token.organisation_id = user.id, user.organisation_id
        elif owner and role in (Role.VIEWER, Role.OPERATOR):
            token.organisation_id, token.role = owner, role
        else:
            raise ConflictError(
                _(
                    "A token is a user's, or an organisation's as a viewer or an operator: only "
                    "people sign."
                )
            )
        view = _token_view(session, save(session, token))
        log(session, actor, Event.ADDED, code=f"token #{token.id}", details=view)
        return _token_view(session, token, secret)


def revoke_token(database: Database, actor: Actor, number_or_secret: str) -> TokenView:
    with administering(database, actor) as session:
        if number_or_secret.isdecimal() and len(number_or_secret) < 10:
            token = session.get(Token, int(number_or_secret))
        else:
            token = session.exec(
                select(Token).where(Token.sha256 == digest(number_or_secret))
            ).first()
        if token is None:
            raise NotFoundError(_("There is no such token."))
        token.revoked_at = token.revoked_at or now()
        log(session, actor, Event.CHANGED, code=f"token #{token.id}", details={"revoked": True})
        return _token_view(session, token)


def list_tokens(
    database: Database, actor: Actor, window: Window, organisation: str | None = None
) -> Page[TokenView]:
    query = select(Token).order_by(col(Token.id))
    with inspecting(database, actor) as session:
        if organisation:
            query = query.where(
                Token.organisation_id == by_code(session, Organisation, organisation).id
            )
        return page_of(session, query, window, lambda token: _token_view(session, token))


def _user_view(session: Session, user: User) -> UserView:
    organisation = code_of(session, user.organisation_id)
    return UserView(
        user.login, user.name, user.position, organisation, user.role, bool(user.disabled_at)
    )


def _token_view(session: Session, token: Token, secret: str | None = None) -> TokenView:
    login = session.get_one(User, token.user_id).login if token.user_id else None
    organisation = code_of(session, token.organisation_id)
    return TokenView(
        token.id,
        token.name,
        organisation,
        login,
        token.role,
        token.created_at,
        token.revoked_at,
        secret,
    )
