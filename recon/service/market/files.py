"""Adds, lists and withdraws files of market data."""

import datetime as dt
from collections.abc import Sequence

from msgspec import Struct
from sqlmodel import Session, col, select

from recon.i18n import _
from recon.market.data import WITNESSES, MarketFile
from recon.market.reader import read_market
from recon.problems import refusal
from recon.service.access.actors import SERVICE, Actor
from recon.service.access.visibility import find_fund
from recon.service.audit.log import Event, lock_administration, log
from recon.service.common.paging import Page, Window, page_of
from recon.service.common.refusals import ForbiddenError, NotFoundError
from recon.service.common.user_input import File, bad_field, file_name
from recon.service.market.disclosure import log_opened, visible_to
from recon.service.market.shelving import shelve
from recon.store import blobs
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.market import StoredMarketFile as Stored
from recon.store.parties import Fund, Organisation, Role


class MarketFileView(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    sha256: str
    supplied_by: str
    supplied_at: dt.datetime
    # The one fund that it serves, if it does not serve all its supplier's.
    fund: str | None
    figures: int
    first_date: dt.date | None
    last_date: dt.date | None
    withdrawn: bool
    may_withdraw: bool


def may_supply(actor: Actor) -> bool:
    return actor.may(Role.OPERATOR) or actor.may(Role.ADMIN)


def add_files(
    database: Database, actor: Actor, files: Sequence[File], fund_code: str | None = None
) -> list[MarketFileView]:
    """Stores all the files, or none if one cannot be read. A file already stored is skipped."""
    if not may_supply(actor):
        actor.require(Role.OPERATOR)
    if not files:
        raise bad_field(_("Files"), "", _("at least one file"))
    with database.read() as session:
        fund_id = find_fund(session, actor, fund_code).id if fund_code else None
        if fund_id is None:
            actor.require_all_funds()
        supplier = actor.name
        if actor.organisation_id and actor.user_id:
            supplier = f"{session.get_one(Organisation, actor.organisation_id).code}: {supplier}"
    read = [(file, read_market(file.content, file_name(file.name), supplier)) for file in files]
    for _file, found in read:
        _require_usable(found, for_one_fund=fund_id is not None)
    with database.write() as session:
        return [
            _view(session, actor, store(session, actor, file.content, found, fund_id))
            for file, found in read
        ]


def _require_usable(found: MarketFile, *, for_one_fund: bool) -> None:
    if not (found.data.points or found.data.listings):
        raise refusal("market", _("a file with at least one figure")).in_file(found.source.name)
    if not for_one_fund and any(
        (point.type == "nav" and not point.id) or point.id == WITNESSES
        for point in found.data.points
    ):
        raise refusal("market", _("the fund that these figures belong to")).in_file(
            found.source.name
        )


def store(
    session: Session, actor: Actor, content: bytes, found: MarketFile, fund_id: int | None = None
) -> Stored:
    lock_administration(session)
    same = select(Stored).where(
        Stored.sha256 == found.source.sha256,
        Stored.organisation_id == actor.organisation_id,
        Stored.fund_id == fund_id,
        col(Stored.withdrawn_at).is_(None),
    )
    if actor is SERVICE:
        # Its name records that a day's part has come, even if it repeats another day's.
        same = same.where(Stored.name == found.source.name)
    if known := session.exec(same).first():
        return known
    dates = {point.date for point in found.data.points}
    stored = Stored(
        organisation_id=actor.organisation_id,
        fund_id=fund_id,
        name=found.source.name,
        sha256=found.source.sha256,
        supplied_by=found.source.supplied_by,
        file_id=save(session, blobs.pack(content)).id,
        data_id=save(session, blobs.pack_value(found.data)).id,
        figures=len(found.data.points) + len(found.data.listings),
        first_date=min(dates, default=None),
        last_date=max(dates, default=None),
    )
    log(session, actor, Event.MARKET_ADDED, seal=[save(session, stored)], name=stored.name)
    shelve(session, stored.id, found)
    return stored


def list_files(database: Database, actor: Actor, window: Window) -> Page[MarketFileView]:
    """The files that apply to any of the caller's funds, the newest first."""
    query = select(Stored).where(visible_to(actor)).order_by(col(Stored.id).desc())
    with database.read() as session:
        return page_of(session, query, window, lambda stored: _view(session, actor, stored))


def download_file(database: Database, actor: Actor, file_id: int) -> File:
    with database.read() as session:
        stored = _find(session, actor, file_id)
        content = blobs.load(session, stored.file_id)
    log_opened(database, actor, [stored])
    return File(stored.name, content)


def withdraw_file(database: Database, actor: Actor, file_id: int) -> MarketFileView:
    """Later checks leave it out. It is kept for the results that have used it."""
    if not may_supply(actor):
        actor.require(Role.OPERATOR)
    with database.write() as session:
        lock_administration(session)
        stored = _find(session, actor, file_id)
        if stored.organisation_id != actor.organisation_id:
            raise ForbiddenError(_("Only the organisation that supplied a file may withdraw it."))
        if stored.fund_id is None:
            actor.require_all_funds()
        if stored.withdrawn_at is None:
            stored.withdrawn_at = now()
            log(session, actor, Event.MARKET_WITHDRAWN, seal=[stored], name=stored.name)
        return _view(session, actor, stored)


def _find(session: Session, actor: Actor, file_id: int) -> Stored:
    if found := session.exec(select(Stored).where(Stored.id == file_id, visible_to(actor))).first():
        return found
    raise NotFoundError(_("There is no such file."))


def _view(session: Session, actor: Actor, stored: Stored) -> MarketFileView:
    own = stored.organisation_id == actor.organisation_id and bool(
        stored.fund_id or not actor.funds
    )
    return MarketFileView(
        id=stored.id,
        name=stored.name,
        sha256=stored.sha256,
        supplied_by=stored.supplied_by,
        supplied_at=stored.created_at,
        fund=session.get_one(Fund, stored.fund_id).code if stored.fund_id else None,
        figures=stored.figures,
        first_date=stored.first_date,
        last_date=stored.last_date,
        withdrawn=stored.withdrawn_at is not None,
        may_withdraw=own and may_supply(actor) and stored.withdrawn_at is None,
    )
