"""Selects the stored market data that applies to one fund on one date."""

import csv
import datetime as dt
import io
from functools import lru_cache

from sqlalchemy import and_, or_
from sqlmodel import Session, col, select

from recon.core.money import plain
from recon.core.results.advice import MarketSource
from recon.core.rules.procedure import Procedure
from recon.market.data import Dataset, MarketFile
from recon.market.lookup import MarketIndex
from recon.market.reader import read_market
from recon.service.access.actors import SERVICE
from recon.store import blobs
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.market import StoredMarketFile as Stored
from recon.store.parties import Fund

NAV_HISTORY = "agreed-navs.csv"

# A long deposit's market rate is that of the months before it was placed.
_BEFORE, _AFTER = dt.timedelta(days=5 * 366), dt.timedelta(days=31)

# Bounds a worker's memory. The days left out are the oldest, and count as missing.
MOST_FIGURES = 500_000


def market_for(database: Database, fund: Fund, date: dt.date, navs: bytes | None) -> MarketIndex:
    """The depository's data, cached for all its funds, with this fund's own files on top."""
    owner, one_fund = col(Stored.organisation_id), col(Stored.fund_id)
    parties = (fund.manager_id, fund.depository_id)
    query = select(Stored.id, Stored.organisation_id, Stored.fund_id, Stored.figures).where(
        col(Stored.withdrawn_at).is_(None),
        or_(
            one_fund == fund.id, and_(one_fund.is_(None), or_(owner.is_(None), owner.in_(parties)))
        ),
        or_(
            col(Stored.last_date).is_(None),
            and_(col(Stored.last_date) >= date - _BEFORE, col(Stored.first_date) <= date + _AFTER),
        ),
    )
    # A file that spans months, such as the key rate's, goes before the files of single days.
    single_day = col(Stored.first_date) == col(Stored.last_date)
    future = col(Stored.first_date) > date
    with database.read() as session:
        order = (
            single_day.asc().nulls_first(),
            future,
            col(Stored.last_date).desc(),
            col(Stored.id).desc(),
        )
        rows = session.exec(query.order_by(*order)).all()
    common: list[int] = []
    own: list[int] = []
    room = {False: MOST_FIGURES, True: MOST_FIGURES // 5}
    for file_id, organisation_id, fund_id, figures in rows:
        is_own = fund_id is not None or organisation_id == fund.manager_id
        if room[is_own] > 0:
            room[is_own] -= figures
            (own if is_own else common).append(file_id)
    files = [_load(database, file_id) for file_id in own]
    if navs:
        files.append(read_market(navs, NAV_HISTORY, SERVICE.name))
    base = _common_index(database, tuple(common))
    return MarketIndex(files, base) if files else base


@lru_cache(maxsize=2)
def _common_index(database: Database, file_ids: tuple[int, ...]) -> MarketIndex:
    return MarketIndex([_load(database, file_id) for file_id in file_ids])


def _load(database: Database, file_id: int) -> MarketFile:
    with database.read() as session:
        stored = session.get_one(Stored, file_id)
        source = MarketSource(stored.name, stored.sha256, stored.supplied_by)
        return MarketFile(source, blobs.load_value(session, stored.data_id, Dataset))


def nav_history(session: Session, fund: Fund, date: dt.date, rules: Procedure) -> bytes | None:
    """The NAVs agreed before `date`, as a file of market data, if the fee reserve needs them."""
    if not (rules.fees and rules.fees.rates):
        return None
    query = select(col(Case.date), col(Case.agreed_nav)).where(
        Case.fund_id == fund.id, Case.date < date, Case.date >= dt.date(date.year - 1, 11, 1)
    )
    rows = [
        (day, plain(nav))
        for day, nav in session.exec(query.order_by(col(Case.date)))
        if nav is not None
    ]
    text = io.StringIO()
    # A semicolon beside a point, and two decimals, leave the reader nothing to guess.
    csv.writer(text, delimiter=";").writerows([("date", "nav"), *rows])
    return text.getvalue().encode() if rows else None


def files_used(session: Session, sources: tuple[MarketSource, ...]) -> dict[str, int]:
    """The stored bytes of each source, by their digest."""
    query = select(Stored.sha256, Stored.file_id).where(
        col(Stored.sha256).in_([s.sha256 for s in sources])
    )
    return dict(session.exec(query).all())
