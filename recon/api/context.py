"""What a route needs from the application: the database, the dispatcher and the caller."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from recon.cases.access import Actor, authenticate
from recon.cases.dispatching import Dispatcher
from recon.store.database import Database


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


def _caller(service: TheService, credentials: _Credentials) -> Actor:
    return authenticate(service.database, credentials.credentials if credentials else "")


Caller = Annotated[Actor, Depends(_caller)]
