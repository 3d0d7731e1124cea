"""Files of market data, kept as they were supplied."""

import datetime as dt

from sqlmodel import Field

from recon.store.base import Record, optional_moment, optional_reference


class StoredMarketFile(Record, table=True):
    """It serves one fund, or else all its organisation's funds, or else every fund."""

    __tablename__ = "market_file"

    organisation_id: int | None = optional_reference("organisation")
    fund_id: int | None = optional_reference("fund")
    name: str
    sha256: str = Field(index=True)
    supplied_by: str
    file_id: int = Field(foreign_key="blob.id")
    # As it was understood, so that a later reader cannot change a result's data.
    data_id: int = Field(foreign_key="blob.id")
    figures: int
    # None for a list of securities, which has no dates.
    first_date: dt.date | None = None
    last_date: dt.date | None = Field(default=None, index=True)
    withdrawn_at: dt.datetime | None = optional_moment()
