"""Market data, and a statement's check against it."""

from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from recon.api.cases import TheUpload
from recon.api.context import Caller, Id, TheDatabase, TheWindow, files_of
from recon.api.responses import file_response, json_response, returns, returns_file
from recon.core.results.advice import StatementCheck
from recon.service.common.paging import Page
from recon.service.market import checking
from recon.service.market.files import (
    MarketFileView,
    add_files,
    download_file,
    list_files,
    withdraw_file,
)
from recon.service.market.witnesses import add_witnesses
from recon.service.uploads import submitting

router = APIRouter(tags=["market"])


@router.post("/funds/{fund}/statements/check", responses=returns(StatementCheck, "Line by line."))
def check_statement(
    database: TheDatabase, caller: Caller, fund: str, upload: TheUpload
) -> Response:
    """Check a file as `recon check --json` does, with the stored market data. Nothing is stored."""
    statement = submitting.preview(database, caller, fund, upload).statement
    return json_response(checking.check_own(database, caller, fund, statement))


@router.post("/market", status_code=201, responses=returns(list[MarketFileView], "Stored.", 201))
def add_market_files(
    database: TheDatabase,
    caller: Caller,
    file: list[UploadFile],
    fund: Annotated[str | None, Form(description="Only for this fund.")] = None,
) -> Response:
    """A party's files serve its funds, whose other parties see them once compared."""
    return json_response(add_files(database, caller, files_of(file), fund), 201)


@router.post(
    "/funds/{fund}/witnesses",
    status_code=201,
    responses=returns(list[MarketFileView], "Stored.", 201),
)
def add_witness_files(
    database: TheDatabase, caller: Caller, fund: str, file: list[UploadFile]
) -> Response:
    """Custody or bank statements. The fund's closing figures are kept, as market data."""
    return json_response(add_witnesses(database, caller, fund, files_of(file)), 201)


@router.get("/market", responses=returns(Page[MarketFileView], "The newest first."))
def list_market_files(database: TheDatabase, caller: Caller, window: TheWindow) -> Response:
    return json_response(list_files(database, caller, window))


@router.get("/market/{file}", responses=returns_file("application/octet-stream", "As supplied."))
def get_market_file(database: TheDatabase, caller: Caller, file: Id) -> Response:
    return file_response(download_file(database, caller, file))


@router.post("/market/{file}/withdraw", responses=returns(MarketFileView, "Withdrawn."))
def withdraw_market_file(database: TheDatabase, caller: Caller, file: Id) -> Response:
    return json_response(withdraw_file(database, caller, file))
