"""Taking back a wrong file: an operator withdraws it unseen, or a signer seals it once seen."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlmodel import col, select

from recon.core.results.comparison import Result
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import find_fund, lock_fund, require_case
from recon.service.audit.log import Event
from recon.service.cases import lookups, threads
from recon.service.cases.disclosure import Disclosure, opened_by
from recon.service.cases.next_steps import refresh_steps
from recon.service.cases.statements import VersionRef, version_of
from recon.service.cases.statuses import awaiting
from recon.service.cases.transaction import Desk
from recon.service.common.refusals import ConflictError, ForbiddenError, NotFoundError
from recon.service.common.user_input import checked_text
from recon.service.funds.standing_groups import forget_alone
from recon.service.reconciling.comparing import queue_comparison
from recon.service.reconciling.settling import version_used
from recon.store import blobs
from recon.store.cases import Settlement, Status, Submission
from recon.store.columns import now
from recon.store.database import Database
from recon.store.documents import DocumentKind
from recon.store.parties import Role


@contextmanager
def _own_version(
    database: Database, actor: Actor, ref: VersionRef, role: Role
) -> Iterator[tuple[Desk, Submission]]:
    with database.write() as session:
        fund = find_fund(session, actor, ref.case.fund, role)
        lock_fund(session, fund.id)
        case = require_case(session, actor, fund, ref.case.date)
        if ref.side is not actor.side:
            raise ForbiddenError(_("Only the party that sent a statement can take it back."))
        if (found := version_of(session, case, ref.side, ref.version)) is None:
            raise NotFoundError(_("There is no such version, or it is not disclosed yet."))
        if found.withdrawn_at or found.sealed_at:
            raise ConflictError(_("This version has been withdrawn or sealed already."))
        yield Desk(session, actor, fund, case), found
        refresh_steps(session, case)


def withdraw(database: Database, actor: Actor, ref: VersionRef, reason: str) -> None:
    """The version then counts for nothing. The other party sees only that it went, and why."""
    with _own_version(database, actor, ref, Role.OPERATOR) as (desk, found):
        withdraw_version(desk, found, reason)


def withdraw_version(desk: Desk, found: Submission, reason: str) -> None:
    session, case = desk.session, desk.case
    if Disclosure(session, case).was_disclosed(found):
        raise ConflictError(
            _("The other party can see this version already. Upload a correction instead.")
        )
    found.withdrawn_at, found.reason = now(), checked_text("reason", reason)
    desk.log(Event.WITHDRAWN, [found], version=found.version, reason=found.reason)
    if case.comparison_id is None:
        case.status = awaiting(lookups.standing_submissions(session, case))


def seal(database: Database, actor: Actor, ref: VersionRef, reason: str) -> None:
    """Closes the version, and all that shows its lines, to the other party. Nothing is deleted."""
    with _own_version(database, actor, ref, Role.SIGNER) as (desk, found):
        session, case = desk.session, desk.case
        _require_sealable(desk, found)
        found.sealed_at, found.reason = now(), checked_text("reason", reason)
        facts = {"version": found.version, "reason": found.reason, "sha256": found.sha256}
        # The lines that were left alone may be this file's.
        forgotten = forget_alone(session, actor, desk.fund, case.date)
        desk.log(Event.SEALED, [found, *forgotten], **facts, opened_by=opened_by(session, found))
        _close_what_shows(desk, found)
        if case.status in (Status.RESOLVED, Status.MATCHED) and case.settlement_id:
            # The closing documents are drawn up again without its figures.
            queue_comparison(desk, lookups.latest_submissions(session, case))


def _require_sealable(desk: Desk, found: Submission) -> None:
    session, case = desk.session, desk.case
    if not Disclosure(session, case).was_disclosed(found):
        raise ConflictError(_("The other party could not see this version. Withdraw it instead."))
    is_latest = lookups.latest_submissions(session, case)[found.side].id == found.id
    if is_latest or case.status in (Status.COMPARING, Status.FAILED):
        raise ConflictError(_("Upload the right file first, and wait for its comparison."))
    if version_used(session, case)[0].id == found.id:
        # Otherwise a manager could hide its own error from the final test.
        raise ConflictError(
            _("The final test is on this version. Both signers must first record another as used.")
        )


def _close_what_shows(desk: Desk, found: Submission) -> None:
    session, case = desk.session, desk.case
    compared = [
        c
        for c in lookups.comparisons_of(session, case)
        if found.id in (c.manager_id, c.depository_id)
    ]
    settlements = session.exec(select(Settlement).where(col(Settlement.case_id) == case.id)).all()
    tested = [s for s in settlements if found.id in (s.used_id, s.agreed_id)]
    for key in filter(None, [c.result_id for c in compared] + [s.used_result_id for s in tested]):
        threads.blank_out(session, case, threads.sightings(blobs.load_value(session, key, Result)))
    for document in lookups.documents_of(session, case):
        # The act on causes names every discrepancy that the case has had.
        lists_threads = document.kind is DocumentKind.CAUSES_ACT or document.kind.is_notification
        if not document.recalculation_id and (
            document.comparison_id in {c.id for c in compared}
            or document.settlement_id in {s.id for s in tested}
            or (lists_threads and document.superseded_at and document.created_at > found.created_at)
            or (document.kind is DocumentKind.CAUSES_ACT and document.created_at > found.created_at)
        ):
            document.sealed_by = found.side
