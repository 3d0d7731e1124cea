"""What a route needs from the application: the database, the dispatcher and the caller."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Path, Query, Request, UploadFile
from fastapi import File as FormFile
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, ConfigDict, Field

from recon.core.rules.procedure import Procedure
from recon.rules.rulebook import DEFAULT, from_text
from recon.service.access.actors import Actor, authenticate
from recon.service.access.visibility import CaseRef
from recon.service.accounts.sign_in import visitor_of
from recon.service.common.paging import LARGEST_ID, LARGEST_PAGE, Window
from recon.service.common.user_input import File
from recon.service.jobs.dispatching import Dispatcher
from recon.store.database import Database

SESSION_COOKIE = "recon_session"


@dataclass(frozen=True)
class Service:
    database: Database
    dispatcher: Dispatcher
    # None when the server runs the jobs itself.
    broker_answers: Callable[[], bool] | None


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
_Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def _caller(request: Request, service: TheService, credentials: _Credentials) -> Actor:
    cookie = request.cookies.get(SESSION_COOKIE)
    # The workspace links to the API's downloads. A cookie is good for reading only.
    if cookie and credentials is None and request.method == "GET":
        visitor = visitor_of(service.database, cookie)
        if not visitor.must_change_password:
            return visitor.actor
    return authenticate(service.database, credentials.credentials if credentials else "")


Caller = Annotated[Actor, Depends(_caller)]


async def _case(fund: str, date: dt.date) -> CaseRef:
    return CaseRef(fund, date)


async def _window(
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 100,
    offset: Annotated[int, Query(ge=0, le=LARGEST_ID)] = 0,
) -> Window:
    return Window(limit, offset)


async def _database(service: TheService) -> Database:
    return service.database


TheCase = Annotated[CaseRef, Depends(_case)]
TheWindow = Annotated[Window, Depends(_window)]
TheDatabase = Annotated[Database, Depends(_database)]
Id = Annotated[int, Path(ge=1, le=LARGEST_ID)]
Files = Annotated[list[UploadFile] | None, FormFile(description="Attachments.")]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class RulesBody(Body):
    rules: Annotated[str, Field(description="A preset's name, or a rulebook as TOML.")] = DEFAULT

    def parsed(self) -> Procedure:
        return from_text(self.rules)


def file_of(upload: UploadFile) -> File:
    return File(upload.filename or "file", upload.file.read())


def files_of(uploads: Sequence[UploadFile] | None) -> list[File]:
    """A browser sends an empty part for a file field that was left alone."""
    return [file_of(upload) for upload in uploads or () if upload.filename or upload.size]
