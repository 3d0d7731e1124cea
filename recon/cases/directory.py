"""The administrator's set-up: organisations, funds and tokens."""

import secrets
from collections.abc import Sequence
from typing import TypeVar

from sqlmodel import Session, col, select

from recon.cases.access import CODE, digest
from recon.cases.refusals import ConflictError, NotFoundError
from recon.core.procedure import Procedure
from recon.core.serial import to_json
from recon.core.statement import Side
from recon.i18n import _
from recon.intake.limits import NAME_CHARACTERS
from recon.problems import refusal
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.parties import Fund, Organisation, Rulebook, Token

Coded = TypeVar("Coded", Organisation, Fund)


def add_organisation(database: Database, code: str, name: str, role: Side) -> Organisation:
    with database.write() as session:
        _require_free(session, Organisation, code)
        return save(session, Organisation(code=code, name=_checked_name(name), role=role))


def add_fund(
    database: Database, code: str, name: str, parties: dict[Side, str], rules: Procedure
) -> Fund:
    with database.write() as session:
        _require_free(session, Fund, code)
        manager, depository = (_party(session, parties[side], side) for side in Side)
        fund = Fund(
            code=code, name=_checked_name(name), manager_id=manager.id, depository_id=depository.id
        )
        save(session, fund)
        save(session, Rulebook(fund_id=fund.id, version=1, settings=to_json(rules).decode()))
        return fund


def add_token(database: Database, organisation_code: str, name: str) -> str:
    """The token itself, which is not stored and cannot be shown again."""
    secret = f"recon_{secrets.token_urlsafe(32)}"
    with database.write() as session:
        organisation = by_code(session, Organisation, organisation_code)
        save(
            session,
            Token(organisation_id=organisation.id, name=_checked_name(name), sha256=digest(secret)),
        )
    return secret


def revoke_token(database: Database, number_or_secret: str) -> None:
    with database.write() as session:
        if number_or_secret.isdecimal() and len(number_or_secret) < 10:
            token = session.get(Token, int(number_or_secret))
        else:
            token = session.exec(
                select(Token).where(Token.sha256 == digest(number_or_secret))
            ).first()
        if token is None:
            raise NotFoundError(_("There is no such token."))
        token.revoked_at = token.revoked_at or now()


def list_tokens(database: Database) -> Sequence[tuple[Token, Organisation]]:
    with database.read() as session:
        return session.exec(
            select(Token, Organisation).join(Organisation).order_by(col(Token.id))
        ).all()


def by_code(session: Session, table: type[Coded], code: str) -> Coded:
    found = (
        session.exec(select(table).where(table.code == code)).first()
        if CODE.fullmatch(code)
        else None
    )
    if found is None:
        raise NotFoundError(_("Nothing is registered under the code {code}.", code=code))
    return found


def _party(session: Session, code: str, side: Side) -> Organisation:
    organisation = by_code(session, Organisation, code)
    if organisation.role is not side:
        raise ConflictError(_("The role of {code} is not {role}.", code=code, role=side.value))
    return organisation


def _require_free(session: Session, table: type[Coded], code: str) -> None:
    if not CODE.fullmatch(code):
        raise refusal("code", _("a code of up to 64 letters, digits, dots and hyphens"), code)
    if session.exec(select(table.id).where(table.code == code)).first() is not None:
        raise ConflictError(_("The code {code} is already taken.", code=code))


def _checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not (0 < len(name) <= NAME_CHARACTERS and name.isprintable()):
        raise refusal("name", _("a name of at most 300 characters"), name)
    return name
