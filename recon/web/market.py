"""The page of market data."""

from fastapi import Request, Response

from recon.api.context import Files, Id, TheDatabase, files_of
from recon.service.common.paging import WHOLE
from recon.service.funds.listing import list_funds
from recon.service.market.files import add_files, list_files, may_supply, withdraw_file
from recon.service.market.witnesses import add_witnesses
from recon.web.account import Text
from recon.web.pages import PageWindow, page
from recon.web.routing import page_router
from recon.web.visitors import By, Reader

router = page_router("/market")


@router.get("")
def market_page(
    request: Request, database: TheDatabase, actor: Reader, window: PageWindow
) -> Response:
    return page(
        request,
        "market",
        files=list_files(database, actor, window),
        may_supply=may_supply(actor),
        funds=list_funds(database, actor, WHOLE).items if actor.party else [],
    )


@router.post("")
def add(by: By, files: Files = None, fund: Text = "") -> None:
    add_files(*by, files_of(files), fund)


@router.post("/witnesses")
def add_witness(by: By, statements: Files = None, fund: Text = "") -> None:
    add_witnesses(*by, fund, files_of(statements))


@router.post("/{file}/withdraw")
def withdraw(by: By, file: Id) -> None:
    withdraw_file(*by, file)
