"""Fetches official data into the database, on demand or on the schedule."""

import datetime as dt
import logging

from sqlmodel import select

from recon.core.rules.calendar import DAY, is_working_day, moscow_date
from recon.core.rules.procedure import Calendar
from recon.market.fetching import fetch_day, first_page_of_shares
from recon.market.reader import read_market
from recon.problems import BadInputError, UnavailableError
from recon.service.access.actors import SERVICE
from recon.service.market.files import store
from recon.store.columns import now
from recon.store.database import Database
from recon.store.market import StoredMarketFile

FETCH_SECONDS = 3600

# So many days back are looked at, to make up for a stop of the service.
_CATCH_UP_DAYS = 4

log = logging.getLogger(__name__)


def fetch_and_store(database: Database, date: dt.date) -> int:
    """The whole day or nothing, since half an exchange's list would pass for all of it."""
    replies = [
        (content, read_market(content, name, SERVICE.name))
        for name, content in fetch_day(database.settings, date)
    ]
    with database.write() as session:
        return len({store(session, SERVICE, *reply).id for reply in replies})


def fetch_missing_days(database: Database, today: dt.date | None = None) -> None:
    """Asks again for recent days, since the exchange publishes its results late."""
    if not database.settings.market_fetch:
        return
    today = today or moscow_date(now())
    for date in (today - DAY * back for back in range(1, _CATCH_UP_DAYS + 1)):
        with database.read() as session:
            query = select(StoredMarketFile.id).where(
                StoredMarketFile.name == first_page_of_shares(date),
                StoredMarketFile.supplied_by == SERVICE.name,
            )
            fetched = session.exec(query).first()
        try:
            if not fetched and is_working_day(date, Calendar()):
                fetch_and_store(database, date)
        except (UnavailableError, BadInputError) as error:
            log.warning("the market data for %s was not fetched: %s", date, error)
