"""Checks a signature as of the moment it was received, and records the outcome in its case."""

import datetime as dt

from msgspec.structs import replace
from sqlmodel import Session

from recon.core.serial import to_json
from recon.service.access.actors import Actor
from recon.service.access.tenures import tenure_on
from recon.service.access.visibility import CaseRef, find_case
from recon.service.audit.log import Event
from recon.service.cases.attachments import latest_check, signature_views
from recon.service.cases.transaction import Desk, in_case
from recon.service.signatures.trust import standing_trust
from recon.signatures.outcomes import Flaw, Registration, SignatureCheck
from recon.signatures.verifying import verify_signature
from recon.store import blobs
from recon.store.cases import Submission
from recon.store.database import Database, save
from recon.store.disputes import Attachment
from recon.store.documents import Document
from recon.store.parties import Organisation, Role
from recon.store.signatures import StoredCheck


def check(
    database: Database, party_id: int | None, content: bytes, signature: bytes, as_of: dt.datetime
) -> SignatureCheck:
    with database.read() as session:
        party, trust = session.get_one(Organisation, party_id), standing_trust(session)
    return verify_signature(content, signature, trust, as_of, Registration(party.inn, party.ogrn))


def check_document(
    database: Database,
    party_id: int | None,
    document: Document,
    signature: bytes,
    as_of: dt.datetime,
) -> SignatureCheck:
    found = check(database, party_id, _loaded(database, document.pdf_id), signature, as_of)
    if document.kind.is_notification and found.reason is Flaw.DIGEST:
        # A draft is edited before it is signed.
        return replace(found, outcome=Flaw.DRAFT.outcome, reason=Flaw.DRAFT)
    return found


def check_statement(
    database: Database,
    party_id: int | None,
    signed: Submission,
    signature: bytes,
    as_of: dt.datetime,
) -> SignatureCheck:
    """The sender has signed the file that it sent, not the part that was cut out of it."""
    content = _loaded(database, signed.original_id or signed.file_id)
    return check(database, party_id, content, signature, as_of)


def _loaded(database: Database, blob_id: int | None) -> bytes:
    with database.read() as session:
        return blobs.load(session, blob_id or 0)


def record(desk: Desk, signature: Attachment, found: SignatureCheck, *sealed: Attachment) -> None:
    stored = save(
        desk.session, StoredCheck(attachment_id=signature.id, result=to_json(found).decode())
    )
    facts = {"attachment": signature.id, "party": signature.side, "outcome": found.outcome}
    desk.log(Event.SIGNATURE_CHECKED, [*sealed, stored], **facts)


def check_again(database: Database, actor: Actor, ref: CaseRef) -> None:
    """With the roots, lists and parties' numbers that there are now."""
    with database.read() as session:
        fund, case = find_case(session, actor, ref)
        actor.require(Role.OPERATOR)
        tenure = tenure_on(session, fund.id, case.date)
        signed = [
            (a, _subject_of(session, a)) for a, _view in signature_views(session, actor, case)
        ]
    for found, subject in signed:
        party, signature = tenure.party(found.side), _loaded(database, found.file_id)
        if isinstance(subject, Document):
            result = check_document(database, party, subject, signature, found.created_at)
        else:
            result = check_statement(database, party, subject, signature, found.created_at)
        with in_case(database, actor, ref, Role.OPERATOR) as desk:
            if replace(latest_check(desk.session, found), as_of=result.as_of) != result:
                record(desk, found, result)


def _subject_of(session: Session, found: Attachment) -> Document | Submission:
    if found.document_id:
        return session.get_one(Document, found.document_id)
    return session.get_one(Submission, found.submission_id)
