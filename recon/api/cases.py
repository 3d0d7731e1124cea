"""Submitting statements, and reading a case."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from recon.api.context import Caller, TheService
from recon.api.responses import file_response, json_response, returns, returns_file
from recon.cases import submitting, viewing
from recon.cases.views import CaseView, Receipt

router = APIRouter(prefix="/funds/{fund}", tags=["cases"])


@router.post(
    "/statements",
    status_code=201,
    responses=returns(Receipt, "Stored as a new version.", 201)
    | returns(Receipt, "A repeat of the latest version; nothing was stored."),
)
def submit_statement(
    service: TheService,
    caller: Caller,
    fund: str,
    file: UploadFile,
    date: Annotated[str | None, Form(description="The NAV date, if the file has none.")] = None,
    currency: Annotated[str | None, Form(description="The fund's currency, likewise.")] = None,
) -> Response:
    """Submit the caller's own computation. The second side's upload queues the comparison."""
    upload = submitting.Upload(file.file.read(), file.filename or "statement", date, currency)
    receipt = submitting.submit(service.database, caller, fund, upload)
    service.dispatcher.wake()
    return json_response(receipt, 201 if receipt.stored else 200)


@router.get("/cases/{date}", responses=returns(CaseView, "The case."))
def get_case(service: TheService, caller: Caller, fund: str, date: dt.date) -> Response:
    """`result` is null until the latest versions have been compared."""
    return json_response(viewing.view_case(service.database, caller, fund, date))


@router.get("/cases/{date}/act.pdf", responses=returns_file("application/pdf", "The act."))
def get_act(service: TheService, caller: Caller, fund: str, date: dt.date) -> Response:
    """The act on the latest versions, or for a match the protocol; 404 until it is issued."""
    return file_response(viewing.download_act(service.database, caller, fund, date))


@router.get(
    "/cases/{date}/documents/{document}.pdf",
    responses=returns_file("application/pdf", "The document."),
)
def get_document(
    service: TheService, caller: Caller, fund: str, date: dt.date, document: int
) -> Response:
    """Any document of the case by its id, superseded ones included."""
    return file_response(viewing.download_document(service.database, caller, fund, date, document))
