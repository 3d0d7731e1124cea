"""Selects the stored market data that applies to one fund on one date."""

import csv
import datetime as dt
import io
from functools import lru_cache

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, func, or_, true
from sqlmodel import Session, col, select

from recon.core.money import plain
from recon.core.results.advice import MarketSource
from recon.core.rules.procedure import Procedure
from recon.market.lookup import MarketIndex
from recon.market.reader import read_market
from recon.service.access.actors import SERVICE
from recon.service.access.tenures import tenure_on
from recon.service.market.shelving import StoredIndex
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.market import StoredMarketFile as Stored
from recon.store.parties import Fund, Tenure

NAV_HISTORY = "agreed-navs.csv"

# A long deposit's market rate is that of the months before it was placed.
_BEFORE, _AFTER = dt.timedelta(days=5 * 366), dt.timedelta(days=31)

# No rule looks further back than a year for a day's trading or exchange rate.
_SINGLE_DAYS = dt.timedelta(days=400)


class LeftOut(Struct, frozen=True):
    """One party's files that a check does without."""

    organisation_id: int
    # Only those supplied after this.
    supplied_after: dt.datetime | None = None
    # The digests of those that stay all the same.
    kept: frozenset[str] = frozenset()

    @property
    def condition(self) -> ColumnElement[bool]:
        conditions = [
            col(Stored.organisation_id).is_not_distinct_from(self.organisation_id),
            col(Stored.sha256).not_in(self.kept),
        ]
        if self.supplied_after:
            conditions.append(col(Stored.created_at) > self.supplied_after)
        return and_(*conditions)


def market_for(
    database: Database,
    tenure: Tenure,
    date: dt.date,
    navs: bytes | None,
    left_out: LeftOut | None = None,
) -> MarketIndex:
    """The depository's data, cached for all its funds, with this fund's own files on top."""
    of_depository = left_out and left_out.organisation_id == tenure.depository_id
    common = tenure.depository_id, date, left_out if of_depository else None
    own = and_(_own(tenure), _near(date), ~left_out.condition if left_out else true())
    standing = select(func.count(), func.max(Stored.id)).where(col(Stored.withdrawn_at).is_(None))
    with database.read() as session:
        edition = session.exec(standing.where(_common(*common))).one()
        has_own = session.exec(standing.where(own)).one()[0]
    index: MarketIndex = _common_index(database, *common, tuple(edition))
    if has_own:
        index = StoredIndex(database, own, index)
    return MarketIndex([read_market(navs, NAV_HISTORY, SERVICE.name)], index) if navs else index


def files_left_out(
    database: Database, tenure: Tenure, date: dt.date, left_out: LeftOut
) -> set[MarketSource]:
    query = select(Stored.name, Stored.sha256, Stored.supplied_by).where(
        or_(col(Stored.fund_id).is_(None), col(Stored.fund_id) == tenure.fund_id),
        col(Stored.withdrawn_at).is_(None),
        _near(date),
        left_out.condition,
    )
    with database.read() as session:
        return {MarketSource(*row) for row in session.exec(query)}


@lru_cache(maxsize=4)
def _common_index(
    database: Database,
    depository_id: int,
    date: dt.date,
    left_out: LeftOut | None,
    _edition: tuple[object, ...],
) -> StoredIndex:
    """The count of files and the last one's id change whenever one is added or withdrawn."""
    return StoredIndex(database, _common(depository_id, date, left_out))


def _common(depository_id: int, date: dt.date, left_out: LeftOut | None) -> ColumnElement[bool]:
    owner = col(Stored.organisation_id)
    supplied = or_(owner.is_(None), owner == depository_id)
    wanted = ~left_out.condition if left_out else true()
    return and_(col(Stored.fund_id).is_(None), supplied, _near(date), wanted)


def _own(tenure: Tenure) -> ColumnElement[bool]:
    owner, fund = col(Stored.organisation_id), col(Stored.fund_id)
    for_fund = and_(fund == tenure.fund_id, owner.in_([tenure.manager_id, tenure.depository_id]))
    return or_(for_fund, and_(fund.is_(None), owner == tenure.manager_id))


def _near(date: dt.date) -> ColumnElement[bool]:
    first, last = col(Stored.first_date), col(Stored.last_date)
    # People's files of one date may hold an old appraisal, or a month's average rate.
    is_daily = and_(first == last, col(Stored.supplied_by) == SERVICE.name)
    recent = or_(last >= date - _SINGLE_DAYS, and_(~is_daily, last >= date - _BEFORE))
    return or_(last.is_(None), and_(recent, first <= date + _AFTER))


def nav_history(session: Session, fund: Fund, date: dt.date, rules: Procedure) -> bytes | None:
    """The NAVs agreed before `date`, as a file of market data, if the fee reserve needs them."""
    if not (rules.fees and rules.fees.rates):
        return None
    first = max(dt.date(date.year - 1, 11, 1), tenure_on(session, fund.id, date).first_date)
    query = select(col(Case.date), col(Case.agreed_nav)).where(
        Case.fund_id == fund.id, Case.date < date, Case.date >= first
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


def files_used(session: Session, fund_id: int, sources: tuple[MarketSource, ...]) -> list[Stored]:
    query = select(Stored).where(
        col(Stored.sha256).in_([source.sha256 for source in sources]),
        or_(col(Stored.fund_id).is_(None), col(Stored.fund_id) == fund_id),
    )
    found = session.exec(query).all()
    return [s for s in found if MarketSource(s.name, s.sha256, s.supplied_by) in sources]
