"""Issued documents, their approvals, and the record of a notification sent."""

import datetime as dt
from enum import StrEnum

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from recon.core.statements.statement import Side
from recon.store.base import Record, choice, optional_moment, optional_reference


class DocumentKind(StrEnum):
    DISCREPANCY_ACT = "discrepancy_act"
    PROTOCOL = "protocol"
    PAIRING_NOTICE = "pairing_notice"
    CAUSES_ACT = "causes_act"
    DEVIATION_ACT = "deviation_act"
    NAV_STATEMENT = "nav_statement"
    NOTIFICATION = "notification"
    PERIOD_ACT = "period_act"
    PERIOD_NOTIFICATION = "period_notification"
    REMOVAL_NOTICE = "removal_notice"

    @property
    def is_notification(self) -> bool:
        """A draft of the depository's own letter to the Bank of Russia."""
        kinds = DocumentKind
        return self in (kinds.NOTIFICATION, kinds.PERIOD_NOTIFICATION, kinds.REMOVAL_NOTICE)


class Document(Record, table=True):
    """Numbered when it is ordered, so that numbers have no gaps; rendered once, later."""

    __table_args__ = (UniqueConstraint("fund_id", "year", "serial"),)

    fund_id: int = Field(foreign_key="fund.id")
    case_id: int = Field(foreign_key="nav_case.id", index=True)
    comparison_id: int = Field(foreign_key="comparison.id")
    settlement_id: int | None = optional_reference("settlement")
    recalculation_id: int | None = optional_reference("recalculation")
    kind: DocumentKind = choice(DocumentKind)
    year: int
    serial: int
    # Everything else that it states, frozen when it was ordered.
    dossier_id: int = Field(foreign_key="blob.id")
    pdf_id: int | None = optional_reference("blob")
    docx_id: int | None = optional_reference("blob")
    sha256: str | None = None
    issued_at: dt.datetime | None = optional_moment()
    superseded_at: dt.datetime | None = optional_moment()
    # It shows figures of a statement that this party has sealed, so only this party may open it.
    sealed_by: Side | None = choice(Side, default=None)
    # True once the other party has sealed one that it shows too, so that neither may.
    sealed_by_both: bool | None = None

    def seal(self, side: Side) -> None:
        if self.sealed_by is side.other:
            self.sealed_by_both = True
        else:
            self.sealed_by = side

    def is_closed_to(self, side: Side) -> bool:
        return bool(self.sealed_by_both) or self.sealed_by is side.other

    @property
    def number(self) -> str:
        return f"{self.serial}/{self.year}"


class Approval(Record, table=True):
    __table_args__ = (UniqueConstraint("document_id", "side"),)

    document_id: int = Field(foreign_key="document.id")
    side: Side = choice(Side)
    user_id: int = Field(foreign_key="person.id")
    author: str
    sha256: str
    # True if it was given as a `Consent`, before the document was drawn up.
    in_advance: bool | None = None


class Consent(Record, table=True):
    """A signer approves the act on causes ahead, provided that it states what they were shown."""

    case_id: int = Field(foreign_key="nav_case.id", index=True)
    side: Side = choice(Side)
    user_id: int = Field(foreign_key="person.id")
    author: str
    # A digest of the figures, causes and own admissions that they were shown.
    digest: str


class Dispatch(Record, table=True):
    """The depository's word that it has sent a notification."""

    case_id: int = Field(foreign_key="nav_case.id", index=True)
    sent_on: dt.date
    outgoing_number: str
    author: str
    # What it reported: a comparison, or the final test after it. None if neither had been made.
    comparison_id: int | None = None
    settlement_id: int | None = None
