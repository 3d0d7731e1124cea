"""A case, and what accumulates in it. A correction adds a version; nothing is overwritten."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from recon.core.result import Verdict
from recon.core.statement import Side
from recon.store.base import Record, choice, optional_moment, optional_money
from recon.store.columns import Money


class Status(StrEnum):
    AWAITING_MANAGER = "awaiting_manager"
    AWAITING_DEPOSITORY = "awaiting_depository"
    COMPARING = "comparing"
    FAILED = "failed"
    MATCHED = "matched"
    IN_DISPUTE = "in_dispute"


class DocumentKind(StrEnum):
    DISCREPANCY_ACT = "discrepancy_act"
    PROTOCOL = "protocol"


class Case(Record, table=True):
    __tablename__ = "nav_case"
    __table_args__ = (UniqueConstraint("fund_id", "date"),)

    fund_id: int = Field(foreign_key="fund.id")
    date: dt.date = Field(index=True)
    status: Status = choice(Status)
    # The comparison of the latest versions. No foreign key, as the two tables would form a cycle.
    comparison_id: int | None = None
    detected_on: dt.date | None = None


class Submission(Record, table=True):
    __table_args__ = (UniqueConstraint("case_id", "side", "version"),)

    case_id: int = Field(foreign_key="nav_case.id")
    side: Side = choice(Side)
    version: int
    author: str
    file_name: str
    sha256: str
    file_id: int = Field(foreign_key="blob.id")
    # The statement as it was understood, so that a later reader cannot change what was submitted.
    statement_id: int = Field(foreign_key="blob.id")
    # A digest of that statement without the file's name: the same file may be read two ways.
    fingerprint: str
    currency: str
    nav: Decimal = Field(sa_type=Money)


class Comparison(Record, table=True):
    case_id: int = Field(foreign_key="nav_case.id", index=True)
    manager_id: int = Field(foreign_key="submission.id")
    depository_id: int = Field(foreign_key="submission.id")
    rulebook_id: int = Field(foreign_key="rulebook.id")
    result_id: int | None = Field(default=None, foreign_key="blob.id")
    verdict: Verdict | None = choice(Verdict, default=None)
    nav_difference: Decimal | None = optional_money()


class Document(Record, table=True):
    """Numbered when it is ordered, so that numbers have no gaps; rendered once, later."""

    __table_args__ = (UniqueConstraint("fund_id", "year", "serial"),)

    fund_id: int = Field(foreign_key="fund.id")
    case_id: int = Field(foreign_key="nav_case.id", index=True)
    comparison_id: int = Field(foreign_key="comparison.id")
    kind: DocumentKind = choice(DocumentKind)
    year: int
    serial: int
    pdf_id: int | None = Field(default=None, foreign_key="blob.id")
    sha256: str | None = None
    issued_at: dt.datetime | None = optional_moment()

    @property
    def number(self) -> str:
        return f"{self.serial}/{self.year}"
