"""Which market files a party may read, and the record of those of the other party's it has."""

import datetime as dt

from sqlalchemy import ColumnElement, and_, or_
from sqlmodel import Session, col, select

from recon.market.data import WITNESSES, Dataset
from recon.service.access.actors import Actor
from recon.service.access.tenures import covering, held_by, tenure_on
from recon.service.access.visibility import funds_of
from recon.service.cases.statuses import AWAITING
from recon.store import blobs
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.market import MarketOpening, MarketPart
from recon.store.market import StoredMarketFile as Stored
from recon.store.parties import Fund, Tenure


def visible_to(actor: Actor) -> ColumnElement[bool]:
    """The common files and its own; and the other party's, once their dates are compared."""
    owner, fund = col(Stored.organisation_id), col(Stored.fund_id)
    if actor.party is None:
        return owner.is_(None)
    first, last = col(Stored.first_date), col(Stored.last_date)
    shared = and_(
        held_by(actor),
        owner.in_([col(Tenure.manager_id), col(Tenure.depository_id)]),
        or_(fund.is_(None), fund == Tenure.fund_id),
        or_(first.is_(None), first <= Tenure.last_date),
        or_(fund.is_(None), last.is_(None), last >= Tenure.first_date),
    )
    cases = select(Case.id).join(Tenure, covering(Case.fund_id, Case.date)).where(shared)
    compared = cases.where(col(Case.comparison_id).is_not(None), col(Case.date) >= last)
    awaited = cases.where(col(Case.status).in_(AWAITING), col(Case.date).between(first, last))
    undated = and_(last.is_(None), select(Tenure.id).where(shared).exists())
    is_disclosed = or_(undated, and_(compared.exists(), ~awaited.exists()))
    allowed = or_(fund.is_(None), fund.in_(select(Fund.id).where(funds_of(actor))))
    return or_(
        owner.is_(None),
        and_(owner == actor.organisation_id, allowed),
        and_(col(Stored.withdrawn_at).is_(None), is_disclosed),
    )


def is_closed_in_archive(session: Session, actor: Actor, stored: Stored) -> bool:
    """An archive keeps what its results used, but a withdrawn witness may be another fund's."""
    if stored.withdrawn_at is None or stored.organisation_id == actor.organisation_id:
        return False
    parts = select(MarketPart.id).where(MarketPart.file_id == stored.id)
    return session.exec(parts.where(MarketPart.name == WITNESSES)).first() is not None


def log_opened(database: Database, actor: Actor, files: list[Stored]) -> None:
    theirs = {f.id for f in files if f.organisation_id not in (None, actor.organisation_id)}
    if not theirs or actor.organisation_id is None:
        return
    with database.write() as session:
        logged = select(MarketOpening.file_id).where(
            MarketOpening.organisation_id == actor.organisation_id,
            MarketOpening.actor == actor.name,
        )
        session.add_all(
            MarketOpening(organisation_id=actor.organisation_id, file_id=key, actor=actor.name)
            for key in theirs.difference(session.exec(logged))
        )


def has_opened_figures(session: Session, actor: Actor, fund: Fund, date: dt.date) -> bool:
    """Whether the actor's organisation has been given the other party's figures for this date."""
    opened = select(MarketOpening.file_id).where(
        MarketOpening.organisation_id == actor.organisation_id
    )
    query = select(Stored).where(
        col(Stored.id).in_(opened),
        or_(col(Stored.fund_id).is_(None), col(Stored.fund_id) == fund.id),
        col(Stored.first_date) <= date,
        col(Stored.last_date) >= date,
    )
    return any(
        stored.organisation_id == tenure_on(session, fund.id, date).party(actor.side.other)
        and any(p.date == date for p in blobs.load_value(session, stored.data_id, Dataset).points)
        for stored in session.exec(query).all()
    )
