"""Fetches official data into the database, on demand or on the schedule."""

import datetime as dt
import logging

from sqlmodel import select

from recon.core.rules.calendar import DAY, moscow_date
from recon.market.fetching import fetch_parts
from recon.market.reader import read_market
from recon.problems import BadInputError, UnavailableError
from recon.service.access.actors import SERVICE
from recon.service.market.files import store
from recon.store.columns import now
from recon.store.database import Database
from recon.store.market import StoredMarketFile as Stored

FETCH_SECONDS = 3600

# So many days back are looked at, to make up for a stop of the service.
_CATCH_UP_DAYS = 4

log = logging.getLogger(__name__)


def fetch_and_store(database: Database, date: dt.date, *, missing_only: bool = False) -> int:
    """Each source whole or not at all, since half an exchange's list would pass for all of it."""

    def has_come(name: str) -> bool:
        query = select(Stored.id).where(Stored.name == name, Stored.supplied_by == SERVICE.name)
        with database.read() as session:
            return missing_only and session.exec(query).first() is not None

    count = 0
    for replies in fetch_parts(database.settings, date, has_come):
        read = [(content, read_market(content, name, SERVICE.name)) for name, content in replies]
        with database.write() as session:
            count += len({store(session, SERVICE, *reply).id for reply in read})
    return count


def fetch_missing_days(database: Database, today: dt.date | None = None) -> None:
    """Asks again for recent days: the exchange publishes late, and trades on some days off."""
    if not database.settings.market_fetch:
        return
    today = today or moscow_date(now())
    for date in (today - DAY * back for back in range(1, _CATCH_UP_DAYS + 1)):
        try:
            fetch_and_store(database, date, missing_only=True)
        except (UnavailableError, BadInputError) as error:
            log.warning("some market data for %s was not fetched: %s", date, error)
