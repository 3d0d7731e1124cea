"""The page of market data."""

from fastapi import Request, Response

from recon.api.context import Files, Id, TheDatabase, files_of
from recon.cases import funds, market_files
from recon.cases.shapes import WHOLE
from recon.web.account import Text
from recon.web.pages import PageWindow, done, page
from recon.web.routing import page_router
from recon.web.visitors import Reader, Writer

router = page_router("/market")


@router.get("")
def market_page(
    request: Request, database: TheDatabase, actor: Reader, window: PageWindow
) -> Response:
    return page(
        request,
        "market",
        files=market_files.list_files(database, actor, window),
        may_supply=market_files.may_supply(actor),
        funds=funds.list_funds(database, actor, WHOLE).items if actor.party else [],
    )


@router.post("")
def add(
    request: Request, database: TheDatabase, actor: Writer, files: Files = None, fund: Text = ""
) -> Response:
    market_files.add_files(database, actor, files_of(files), fund)
    return done(request)


@router.post("/{file}/withdraw")
def withdraw(request: Request, database: TheDatabase, actor: Writer, file: Id) -> Response:
    market_files.withdraw_file(database, actor, file)
    return done(request)
