"""Files that the parties add to a case. They are stored as they came, and only ever downloaded."""

import datetime as dt
from collections.abc import Sequence

from msgspec import Struct
from sqlmodel import Session, col, select

from recon.core.statements.statement import Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, find_case
from recon.service.cases.transaction import Desk
from recon.service.common.refusals import NotFoundError
from recon.service.common.user_input import File, bad_field, file_name
from recon.store import blobs
from recon.store.cases import Case
from recon.store.database import Database, save
from recon.store.disputes import Attachment

MOST_FILES = 20


class AttachmentView(Struct, frozen=True):
    id: int
    name: str
    size: int
    sha256: str
    side: Side
    author: str
    added_at: dt.datetime


def attach(
    desk: Desk,
    files: Sequence[File],
    *,
    message_id: int | None = None,
    document_id: int | None = None,
) -> list[Attachment]:
    if len(files) > MOST_FILES:
        raise bad_field("files", len(files), _("at most 20 files at once"))
    attachments = []
    for file in files:
        if not file.content:
            raise bad_field("files", file.name, _("a file that is not empty"))
        blob = save(desk.session, blobs.pack(file.content))
        attachment = Attachment(
            case_id=desk.case.id,
            message_id=message_id,
            document_id=document_id,
            side=desk.actor.side,
            author=desk.actor.name,
            name=file_name(file.name),
            sha256=blob.sha256,
            size=blob.size,
            file_id=blob.id,
        )
        attachments.append(save(desk.session, attachment))
    return attachments


def attachments_of(session: Session, case: Case) -> Sequence[Attachment]:
    query = select(Attachment).where(Attachment.case_id == case.id)
    return session.exec(query.order_by(col(Attachment.id))).all()


def attachment_view(found: Attachment) -> AttachmentView:
    return AttachmentView(
        found.id, found.name, found.size, found.sha256, found.side, found.author, found.created_at
    )


def download_attachment(database: Database, actor: Actor, ref: CaseRef, attachment_id: int) -> File:
    with database.read() as session:
        _fund, case = find_case(session, actor, ref)
        for found in attachments_of(session, case):
            if found.id == attachment_id:
                return File(found.name, blobs.load(session, found.file_id))
    raise NotFoundError(_("There is no such attachment."))
