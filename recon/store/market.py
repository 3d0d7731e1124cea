"""Files of market data, kept as they were supplied."""

import datetime as dt

from sqlmodel import Field, UniqueConstraint

from recon.core.statements.statement import Side
from recon.store.base import Record, choice, optional_moment, optional_reference


class StoredMarketFile(Record, table=True):
    """It serves one fund, or else all its organisation's funds, or else every fund."""

    __tablename__ = "market_file"

    organisation_id: int | None = optional_reference("organisation")
    fund_id: int | None = optional_reference("fund")
    name: str
    sha256: str = Field(index=True)
    supplied_by: str
    file_id: int = Field(foreign_key="blob.id")
    # As it was understood when it came.
    data_id: int = Field(foreign_key="blob.id")
    figures: int
    # None for a list of securities, which has no dates.
    first_date: dt.date | None = None
    last_date: dt.date | None = Field(default=None, index=True)
    withdrawn_at: dt.datetime | None = optional_moment()


class MarketPart(Record, table=True):
    """One file's figures for one name. It is derived from the file, and so is not sealed."""

    __tablename__ = "market_part"
    __table_args__ = (UniqueConstraint("name", "file_id"),)

    file_id: int = Field(foreign_key="market_file.id")
    name: str
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    boards: str
    packed: bytes


class MarketOpening(Record, table=True):
    """The first time that someone was given a file of the other party's."""

    __tablename__ = "market_opening"

    organisation_id: int = Field(foreign_key="organisation.id", index=True)
    file_id: int = Field(foreign_key="market_file.id")
    actor: str


class Acceptance(Record, table=True):
    """In one case, a party accepts a file of the other's, which then prevails over the rest."""

    case_id: int = Field(foreign_key="nav_case.id", index=True)
    side: Side = choice(Side)
    author: str
    sha256: str
