"""Who takes part: organisations, their tokens, and the funds between them."""

import datetime as dt

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from recon.core.statement import Side
from recon.store.base import Record, choice, optional_moment


class Organisation(Record, table=True):
    code: str = Field(unique=True)
    name: str
    role: Side = choice(Side)


class Token(Record, table=True):
    organisation_id: int = Field(foreign_key="organisation.id")
    name: str
    sha256: str = Field(unique=True)
    revoked_at: dt.datetime | None = optional_moment()


class Fund(Record, table=True):
    code: str = Field(unique=True)
    name: str
    manager_id: int = Field(foreign_key="organisation.id", index=True)
    depository_id: int = Field(foreign_key="organisation.id", index=True)


class Rulebook(Record, table=True):
    """A version of a fund's settings, stored whole so that a changed preset cannot alter it."""

    __table_args__ = (UniqueConstraint("fund_id", "version"),)

    fund_id: int = Field(foreign_key="fund.id")
    version: int
    settings: str
