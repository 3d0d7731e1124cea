"""Lists the funds that a party takes part in."""

import datetime as dt

from msgspec import Struct
from sqlmodel import Session, col, select

from recon.service.access.actors import Actor
from recon.service.access.visibility import find_fund, funds_of
from recon.service.common.paging import Page, Window, page_from
from recon.service.funds.standing_groups import aliases_of
from recon.store.database import Database
from recon.store.parties import Fund, Organisation


class FundView(Struct, frozen=True, kw_only=True):
    code: str
    name: str
    reg_number: str | None
    manager: str
    manager_name: str
    depository: str
    depository_name: str
    active_from: dt.date
    active_until: dt.date | None


class AliasView(Struct, frozen=True):
    manager_id: str
    depository_id: str


def fund_view(session: Session, fund: Fund) -> FundView:
    manager = session.get_one(Organisation, fund.manager_id)
    depository = session.get_one(Organisation, fund.depository_id)
    return FundView(
        code=fund.code,
        name=fund.name,
        reg_number=fund.reg_number,
        manager=manager.code,
        manager_name=manager.name,
        depository=depository.code,
        depository_name=depository.name,
        active_from=fund.active_from,
        active_until=fund.active_until,
    )


def mentions(search: str, *texts: str) -> bool:
    """Done here rather than in SQL, where SQLite knows no case for Cyrillic letters."""
    return search.strip().casefold() in " ".join(texts).casefold()


def list_funds(
    database: Database, actor: Actor, window: Window, search: str = ""
) -> Page[FundView]:
    """An administrator sees every fund's set-up."""
    query = select(Fund).order_by(col(Fund.code))
    with database.read() as session:
        funds = session.exec(query.where(funds_of(actor)) if actor.party else query)
        page = page_from([fund for fund in funds if mentions(search, fund.code, fund.name)], window)
        views = [fund_view(session, fund) for fund in page.items]
    return Page(views, page.total, page.limit, page.offset)


def view_fund(database: Database, actor: Actor, code: str) -> FundView:
    with database.read() as session:
        return fund_view(session, find_fund(session, actor, code))


def list_aliases(database: Database, actor: Actor, code: str, window: Window) -> Page[AliasView]:
    with database.read() as session:
        aliases = aliases_of(session, find_fund(session, actor, code))
    return page_from([AliasView(*pair) for pair in sorted(aliases.items())], window)
