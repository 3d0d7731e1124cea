"""Shows and downloads each version of the parties' statements."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from msgspec import Struct
from sqlmodel import Session

from recon.core.comparison.versions import Revision, revision_between
from recon.core.statements.statement import Side, Statement
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.cases.attachments import SignatureView
from recon.service.cases.disclosure import Disclosure
from recon.service.cases.lookups import load_statement, submissions_of
from recon.service.cases.reading import Reader, reading_case
from recon.service.common.refusals import NotFoundError
from recon.service.common.user_input import File
from recon.store import blobs
from recon.store.cases import Case, Submission
from recon.store.database import Database
from recon.store.disputes import Attachment


class SubmissionView(Struct, frozen=True, kw_only=True):
    """The other side's file and figures are null until both sides have submitted."""

    side: Side
    version: int
    submitted_at: dt.datetime
    author: str
    file: str | None = None
    sha256: str | None = None
    nav: Decimal | None = None
    # The digest of the file of several funds or dates that `file` was cut out of.
    original_sha256: str | None = None
    # Whether its author could already see the other party's figures.
    after_seeing: bool = False
    withdrawn_at: dt.datetime | None = None
    sealed_at: dt.datetime | None = None
    # Why it was withdrawn or sealed.
    reason: str | None = None
    # Whether the other party has ever been able to see it.
    disclosed: bool = False
    # Of a part of a larger file, these sign that file.
    signatures: list[SignatureView] = []


class VersionRef(Struct, frozen=True):
    case: CaseRef
    side: Side
    version: int


def submission_view(
    submission: Submission,
    *,
    disclosed: bool,
    known: Disclosure | None = None,
    signatures: Sequence[tuple[Attachment, SignatureView]] = (),
) -> SubmissionView:
    """`disclosed` says whether the reader may see its file and figures."""
    return SubmissionView(
        side=submission.side,
        version=submission.version,
        submitted_at=submission.created_at,
        author=submission.author,
        file=submission.file_name if disclosed else None,
        sha256=submission.sha256 if disclosed else None,
        nav=submission.nav if disclosed else None,
        original_sha256=submission.original_sha256 if disclosed else None,
        after_seeing=bool(known and known.came_after_seeing(submission)),
        withdrawn_at=submission.withdrawn_at,
        sealed_at=submission.sealed_at,
        reason=submission.reason,
        disclosed=bool(known and known.was_disclosed(submission)),
        signatures=[view for found, view in signatures if found.submission_id == submission.id],
    )


def view_statement(database: Database, actor: Actor, ref: VersionRef) -> Statement:
    with reading_case(database, actor, ref.case) as (reader, case):
        return load_statement(reader.session, _open(reader, case, ref.side, ref.version).id)


def download_statement(
    database: Database, actor: Actor, ref: VersionRef, *, part: bool = False
) -> File:
    with reading_case(database, actor, ref.case) as (reader, case):
        session, submission = reader.session, _open(reader, case, ref.side, ref.version)
        if submission.original_id and _may_see_original(actor, ref) and not part:
            return File(submission.original_name or "", blobs.load(session, submission.original_id))
        return File(submission.file_name, blobs.load(session, submission.file_id))


def has_original(database: Database, actor: Actor, ref: VersionRef) -> bool:
    """Whether this is the actor's own statement, cut out of a larger file."""
    if not _may_see_original(actor, ref):
        return False
    with reading_case(database, actor, ref.case) as (reader, case):
        return bool(_open(reader, case, ref.side, ref.version).original_id)


def _may_see_original(actor: Actor, ref: VersionRef) -> bool:
    return ref.side is actor.side and not actor.funds


def view_revision(database: Database, actor: Actor, ref: VersionRef) -> Revision:
    """What this version changed in the one before it. The actor must be able to see both."""
    with reading_case(database, actor, ref.case) as (reader, case):
        versions = [_open(reader, case, ref.side, n) for n in (ref.version - 1, ref.version)]
        old, new = (load_statement(reader.session, found.id) for found in versions)
    return revision_between(old, new)


def _open(reader: Reader, case: Case, side: Side, version: int) -> Submission:
    found = version_of(reader.session, case, side, version)
    if found is None or not reader.opens(found.id):
        raise NotFoundError(_("There is no such version, or it is not disclosed yet."))
    return found


def version_of(session: Session, case: Case, side: Side, version: int) -> Submission | None:
    found = (s for s in submissions_of(session, case) if (s.side, s.version) == (side, version))
    return next(found, None)
