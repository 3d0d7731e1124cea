"""Who is in the browser, and whether a form really came from one of our pages."""

import hmac
from typing import Annotated

from fastapi import Depends, Form, Request, Response

from recon.api.context import SESSION_COOKIE, TheCase, TheDatabase
from recon.i18n import _
from recon.service.access.actors import Actor, digest
from recon.service.access.visibility import CaseRef
from recon.service.accounts.sign_in import Visitor, visitor_of
from recon.service.common.refusals import ForbiddenError
from recon.store.database import Database


class PasswordChangeDueError(Exception):
    pass


def session_secret(request: Request) -> str:
    """Before signing in the cookie holds a random value, which protects the sign-in form."""
    return request.cookies.get(SESSION_COOKIE, "")


def csrf_token(secret: str) -> str:
    return digest(f"csrf {secret}")


def set_cookie(request: Request, response: Response, name: str, value: str, seconds: int) -> None:
    public_url = request.app.state.service.database.settings.public_url or ""
    secure = request.url.scheme == "https" or public_url.startswith("https:")
    response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=secure)


async def require_own_form(request: Request, csrf: Annotated[str, Form()] = "") -> None:
    secret = session_secret(request)
    from_elsewhere = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    if (
        from_elsewhere
        or not secret
        or not hmac.compare_digest(digest(csrf), digest(csrf_token(secret)))
    ):
        raise ForbiddenError(_("This form is out of date. Press its button again."))


def _visitor(request: Request, database: TheDatabase) -> Visitor:
    visitor = request.state.visitor = visitor_of(database, session_secret(request))
    return visitor


TheVisitor = Annotated[Visitor, Depends(_visitor)]
OwnForm = Depends(require_own_form)


async def _reader(visitor: TheVisitor) -> Actor:
    if visitor.must_change_password:
        raise PasswordChangeDueError
    return visitor.actor


Reader = Annotated[Actor, Depends(_reader)]


async def _writer(actor: Reader, _checked: Annotated[None, OwnForm]) -> Actor:
    return actor


# For a route that changes something.
Writer = Annotated[Actor, Depends(_writer)]


async def _sender(database: TheDatabase, actor: Writer) -> tuple[Database, Actor]:
    return database, actor


async def _sender_in_case(
    database: TheDatabase, actor: Writer, ref: TheCase
) -> tuple[Database, Actor, CaseRef]:
    return database, actor, ref


# The first arguments of every use case that a form calls: pass them on as `*by`.
By = Annotated[tuple[Database, Actor], Depends(_sender)]
ByInCase = Annotated[tuple[Database, Actor, CaseRef], Depends(_sender_in_case)]
