"""Shows and downloads each version of the parties' statements."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct
from sqlmodel import Session

from recon.core.comparison.versions import Revision, revision_between
from recon.core.statements.statement import Side, Statement
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, find_case, may_see
from recon.service.cases.lookups import load_statement, submissions_of
from recon.service.common.refusals import NotFoundError
from recon.service.common.user_input import File
from recon.store import blobs
from recon.store.cases import Submission
from recon.store.database import Database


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


class VersionRef(Struct, frozen=True):
    case: CaseRef
    side: Side
    version: int


def submission_view(submission: Submission, *, disclosed: bool) -> SubmissionView:
    return SubmissionView(
        side=submission.side,
        version=submission.version,
        submitted_at=submission.created_at,
        author=submission.author,
        file=submission.file_name if disclosed else None,
        sha256=submission.sha256 if disclosed else None,
        nav=submission.nav if disclosed else None,
        original_sha256=submission.original_sha256 if disclosed else None,
    )


def view_statement(database: Database, actor: Actor, ref: VersionRef) -> Statement:
    with database.read() as session:
        return load_statement(session, _find(session, actor, ref, ref.version).id)


def download_statement(
    database: Database, actor: Actor, ref: VersionRef, *, part: bool = False
) -> File:
    with database.read() as session:
        submission = _find(session, actor, ref, ref.version)
        if submission.original_id and submission.side is actor.side and not part:
            return File(submission.original_name or "", blobs.load(session, submission.original_id))
        return File(submission.file_name, blobs.load(session, submission.file_id))


def has_original(database: Database, actor: Actor, ref: VersionRef) -> bool:
    """Whether this is the actor's own statement, cut out of a larger file."""
    with database.read() as session:
        return ref.side is actor.side and bool(_find(session, actor, ref, ref.version).original_id)


def view_revision(database: Database, actor: Actor, ref: VersionRef) -> Revision:
    """What this version changed in the one before it."""
    with database.read() as session:
        old, new = (
            load_statement(session, _find(session, actor, ref, version).id)
            for version in (ref.version - 1, ref.version)
        )
    return revision_between(old, new)


def _find(session: Session, actor: Actor, ref: VersionRef, version: int) -> Submission:
    _fund, case = find_case(session, actor, ref.case)
    for submission in submissions_of(session, case) if may_see(actor, case, ref.side) else ():
        if (submission.side, submission.version) == (ref.side, version):
            return submission
    raise NotFoundError(_("There is no such version, or it is not disclosed yet."))
