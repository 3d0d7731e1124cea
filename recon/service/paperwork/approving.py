"""The parties list, download and approve a case's documents."""

import datetime as dt

from msgspec import Struct
from sqlmodel import Session

from recon.core.statements.statement import Side
from recon.i18n import _, speaking
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, find_case
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.attachments import SignatureView, attach, signature_views
from recon.service.cases.disclosure import may_read
from recon.service.cases.periods import FollowedPeriod, require_up_to_date
from recon.service.cases.reading import Reader, reading_case
from recon.service.cases.statuses import Action
from recon.service.cases.transaction import Desk, acting
from recon.service.common.refusals import ConflictError, ForbiddenError, NotFoundError
from recon.service.common.user_input import File
from recon.service.paperwork.numbering import follow_period
from recon.service.paperwork.rendering import renderers_of
from recon.service.signatures import checking
from recon.signatures.outcomes import SignatureCheck
from recon.store import blobs
from recon.store.cases import Case, Comparison
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.documents import Approval, Document, DocumentKind
from recon.store.parties import Fund
from recon.store.recalculations import StoredRecalculation

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
}

_ACTS = (DocumentKind.DISCREPANCY_ACT, DocumentKind.PROTOCOL, DocumentKind.PAIRING_NOTICE)


class ApprovalView(Struct, frozen=True):
    side: Side
    signer: str
    approved_at: dt.datetime
    sha256: str
    # Given before the document was drawn up, on the figures and causes that it states.
    in_advance: bool = False


class DocumentView(Struct, frozen=True, kw_only=True):
    id: int
    kind: DocumentKind
    number: str
    issued_at: dt.datetime | None
    sha256: str | None
    current: bool
    recalculation: int | None
    # The formats that the caller can download.
    formats: list[str]
    approvals: list[ApprovalView]
    signatures: list[SignatureView]


def stored_files(document: Document) -> dict[str, int]:
    blob_ids = {extension: getattr(document, f"{extension}_id") for extension in MEDIA_TYPES}
    return {extension: blob_id for extension, blob_id in blob_ids.items() if blob_id}


def document_views(session: Session, actor: Actor, case: Case) -> list[DocumentView]:
    approvals, signatures = (
        lookups.approvals_of(session, case),
        signature_views(session, actor, case),
    )
    return [
        DocumentView(
            id=document.id,
            kind=document.kind,
            number=document.number,
            issued_at=document.issued_at,
            sha256=document.sha256,
            current=document.superseded_at is None,
            recalculation=document.recalculation_id,
            formats=list(stored_files(document)) if may_read(actor, document) else [],
            approvals=[
                ApprovalView(
                    found.side, found.author, found.created_at, found.sha256, bool(found.in_advance)
                )
                for found in approvals
                if found.document_id == document.id
            ],
            signatures=[view for a, view in signatures if a.document_id == document.id],
        )
        for document in lookups.documents_of(session, case)
    ]


def download_act(database: Database, actor: Actor, ref: CaseRef) -> File:
    """The act on the latest statements. Until it is ready, an older act is not given instead."""
    with reading_case(database, actor, ref) as (reader, case):
        for document in lookups.current_documents(reader.session, case):
            if document.kind in _ACTS:
                return _opened(reader, case, document, "pdf")
    raise NotFoundError(_("The document has not been issued yet."))


def download_document(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    document_id: int,
    extension: str,
    language: str = "ru",
) -> File:
    """In any language but Russian it is a translation: rendered anew, and marked as one."""
    with reading_case(database, actor, ref) as (reader, case), speaking(language):
        document = _find(reader.session, case, document_id)
        original = _opened(reader, case, document, extension)
        if language == "ru":
            return original
        render = renderers_of(reader.session, document, translation=True)[extension]
        return File(f"{language}-{original.name}", render(), original.media_type)


def _opened(reader: Reader, case: Case, document: Document, extension: str) -> File:
    if document.kind.is_notification and reader.actor.side is not Side.DEPOSITORY:
        raise ForbiddenError(_("The draft notification is the depository's own."))
    if not opens_document(reader, case, document):
        raise NotFoundError(_("This document shows a file that its sender has sealed."))
    return _stored(reader.session, reader.fund, case, document, extension)


def opens_document(reader: Reader, case: Case, document: Document) -> bool:
    """Whether the actor may read it. If so, the versions whose lines it shows are noted."""
    session = reader.session
    if not may_read(reader.actor, document):
        return False
    if document.recalculation_id:
        stored = session.get_one(StoredRecalculation, document.recalculation_id)
        return reader.opens(*FollowedPeriod(session, stored).submissions)
    if document.kind in _ACTS:
        compared = session.get_one(Comparison, document.comparison_id)
        return reader.opens(compared.manager_id, compared.depository_id)
    reader.open_discrepancies(case)
    return True


def approve(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    document_id: int,
    sha256: str,
    signature: File | None,
) -> DocumentView:
    """`sha256` is that of the PDF which the signer has read. A repeat changes nothing."""
    check = signature and _checked(database, actor, ref, document_id, signature)
    with acting(database, actor, ref, Action.APPROVE) as desk:
        document = _find(desk.session, desk.case, document_id)
        if document.kind.is_notification:
            raise ConflictError(
                _("A draft notification is not approved here: it is edited and sent.")
            )
        if document.superseded_at:
            raise ConflictError(
                _("The document has been superseded. Approve the one that replaces it.")
            )
        if document.recalculation_id:
            stored = desk.session.get_one(StoredRecalculation, document.recalculation_id)
            require_up_to_date(FollowedPeriod(desk.session, stored))
        if document.sha256 != sha256.strip().lower():
            raise ConflictError(_("This is not the SHA-256 of the issued document."))
        if actor.side not in (found.side for found in _view(desk, document).approvals):
            approval = Approval(
                document_id=document.id,
                side=actor.side,
                user_id=actor.person,
                author=actor.name,
                sha256=document.sha256,
            )
            desk.log(
                Event.APPROVED,
                [save(desk.session, approval)],
                kind=document.kind,
                number=document.number,
            )
        if document.recalculation_id:
            follow_period(
                desk, desk.session.get_one(StoredRecalculation, document.recalculation_id)
            )
        if signature and check:
            _store_signature(desk, document, signature, check)
        return _view(desk, document)


def store_signature(
    database: Database, actor: Actor, ref: CaseRef, document_id: int, signature: File
) -> DocumentView:
    """A detached signature is checked, and kept beside the document whatever the outcome."""
    check = _checked(database, actor, ref, document_id, signature)
    with acting(database, actor, ref, Action.APPROVE) as desk:
        document = _find(desk.session, desk.case, document_id)
        _store_signature(desk, document, signature, check)
        return _view(desk, document)


def _checked(
    database: Database, actor: Actor, ref: CaseRef, document_id: int, signature: File
) -> SignatureCheck:
    """Before the fund is locked, since OpenSSL takes its time."""
    with database.read() as session:
        _fund, case = find_case(session, actor, ref)
        actor.require(Action.APPROVE.role)
        document = _find(session, case, document_id)
        if document.sha256 is None or not may_read(actor, document):
            raise ConflictError(_("The document has not been issued yet."))
    return checking.check_document(
        database, actor.organisation_id, document, signature.content, now()
    )


def _store_signature(
    desk: Desk, document: Document, signature: File, check: SignatureCheck
) -> None:
    (stored,) = attach(desk, [signature], document_id=document.id)
    desk.log(Event.SIGNATURE_STORED, [stored], kind=document.kind, number=document.number)
    checking.record(desk, stored, check)


def _view(desk: Desk, document: Document) -> DocumentView:
    return next(
        v for v in document_views(desk.session, desk.actor, desk.case) if v.id == document.id
    )


def _find(session: Session, case: Case, document_id: int) -> Document:
    document = session.get(Document, document_id)
    if document is None or document.case_id != case.id:
        raise NotFoundError(_("There is no such document."))
    return document


def _stored(session: Session, fund: Fund, case: Case, document: Document, extension: str) -> File:
    if (blob_id := stored_files(document).get(extension)) is None:
        raise NotFoundError(_("The document has not been issued yet."))
    name = f"{fund.code}-{case.date}-{document.kind}-{document.serial}.{extension}"
    return File(name, blobs.load(session, blob_id), MEDIA_TYPES[extension])
