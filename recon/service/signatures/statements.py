"""Signatures of uploaded statements."""

import hashlib
from contextlib import suppress

from msgspec import Struct

from recon.i18n import _
from recon.problems import refusal
from recon.service.access.actors import Actor
from recon.service.access.visibility import find_case
from recon.service.cases.attachments import attach, attachments_of
from recon.service.cases.statements import VersionRef, version_of
from recon.service.cases.transaction import Desk, in_case
from recon.service.common.refusals import ForbiddenError, NotFoundError
from recon.service.common.user_input import File, file_name
from recon.service.signatures import checking
from recon.signatures.containers import open_signature
from recon.signatures.outcomes import FlawError, SignatureCheck
from recon.store import blobs
from recon.store.cases import Submission
from recon.store.columns import now
from recon.store.database import Database
from recon.store.parties import Role


class Checked(Struct, frozen=True):
    file: File
    check: SignatureCheck
    # Of the file that it was checked against.
    signed_sha256: str


def require_detached(signature: File) -> None:
    """Any other file could show the other party figures that are not for it."""
    with suppress(FlawError):
        if open_signature(signature.content).content is None:
            return
    raise refusal("signature", _("a detached CMS signature")).in_file(file_name(signature.name))


def checked(database: Database, actor: Actor, content: bytes, signature: File) -> Checked:
    require_detached(signature)
    check = checking.check(database, actor.organisation_id, content, signature.content, now())
    return Checked(signature, check, hashlib.sha256(content).hexdigest())


def keep(desk: Desk, submission: Submission, signature: Checked) -> None:
    """Whatever its outcome, and only once."""
    if signature.signed_sha256 != (submission.original_sha256 or submission.sha256):
        # An unchanged part of a corrected filing stays a part of the earlier file.
        return
    kept = attachments_of(desk.session, desk.case)
    digest = hashlib.sha256(signature.file.content).hexdigest()
    if (submission.id, digest) not in {(found.submission_id, found.sha256) for found in kept}:
        (stored,) = attach(desk, [signature.file], submission_id=submission.id)
        checking.record(desk, stored, signature.check, stored)


def sign_version(database: Database, actor: Actor, ref: VersionRef, signature: File) -> None:
    with database.read() as session:
        _fund, case = find_case(session, actor, ref.case)
        actor.require(Role.OPERATOR)
        if ref.side is not actor.side:
            raise ForbiddenError(_("Only the party that sent a statement can add its signature."))
        if (found := version_of(session, case, ref.side, ref.version)) is None:
            raise NotFoundError(_("There is no such version, or it is not disclosed yet."))
        content = blobs.load(session, found.original_id or found.file_id)
    result = checked(database, actor, content, signature)
    with in_case(database, actor, ref.case, Role.OPERATOR) as desk:
        keep(desk, found, result)
