"""What every table shares."""

import datetime as dt
from enum import StrEnum
from typing import Any

from sqlalchemy import Enum
from sqlmodel import Field, SQLModel

from recon.store.columns import Moment, Money, now

# Named constraints can be altered by a later migration on both databases.
SQLModel.metadata.naming_convention = {
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "fk": "fk_%(table_name)s_%(column_0_name)s",
    "pk": "pk_%(table_name)s",
}


class Record(SQLModel):
    id: int = Field(default=None, primary_key=True)
    created_at: dt.datetime = Field(default_factory=now, sa_type=Moment)


def choice(values: type[StrEnum], **options: Any) -> Any:
    """An enumeration stored as its values' text, so that adding one needs no migration."""
    column = Enum(
        values, native_enum=False, length=40, values_callable=lambda e: [m.value for m in e]
    )
    return Field(sa_type=column, **options)


def optional_moment() -> Any:
    return Field(default=None, sa_type=Moment)


def optional_money() -> Any:
    return Field(default=None, sa_type=Money)


def optional_reference(table: str, **options: Any) -> Any:
    return Field(default=None, foreign_key=f"{table}.id", **options)
