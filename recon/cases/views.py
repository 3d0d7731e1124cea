"""What a party is shown. These shapes are the API's JSON."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from recon.core.result import Result
from recon.core.statement import Side
from recon.store.cases import Document, DocumentKind, Status, Submission


class SubmissionView(Struct, frozen=True, kw_only=True):
    """The other side's file and figures are null until both sides have submitted."""

    side: Side
    version: int
    submitted_at: dt.datetime
    file: str | None = None
    sha256: str | None = None
    nav: Decimal | None = None


class Receipt(Struct, frozen=True, kw_only=True):
    fund: str
    date: dt.date
    status: Status
    stored: bool
    side: Side
    version: int
    statement: SubmissionView
    warnings: list[str]


class DocumentView(Struct, frozen=True, kw_only=True):
    id: int
    kind: DocumentKind
    number: str
    issued_at: dt.datetime | None
    sha256: str | None
    current: bool


class CaseView(Struct, frozen=True, kw_only=True):
    fund: str
    date: dt.date
    status: Status
    error: str | None
    statements: list[SubmissionView]
    documents: list[DocumentView]
    result: Result | None


class Download(Struct, frozen=True):
    name: str
    media_type: str
    content: bytes


def submission_view(submission: Submission, *, disclosed: bool) -> SubmissionView:
    return SubmissionView(
        side=submission.side,
        version=submission.version,
        submitted_at=submission.created_at,
        file=submission.file_name if disclosed else None,
        sha256=submission.sha256 if disclosed else None,
        nav=submission.nav if disclosed else None,
    )


def document_view(document: Document, *, current: bool) -> DocumentView:
    return DocumentView(
        id=document.id,
        kind=document.kind,
        number=document.number,
        issued_at=document.issued_at,
        sha256=document.sha256,
        current=current,
    )
