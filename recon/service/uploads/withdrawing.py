"""Taking back a wrong file: an operator withdraws it unseen, or a signer seals it once seen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlmodel import col, select

from recon.core.results.comparison import Result
from recon.core.rules.groups import Member
from recon.core.statements.statement import Side, folded
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.agreements.replacing import overtake_replacements
from recon.service.audit.log import Event
from recon.service.cases import lookups, threads
from recon.service.cases.disclosure import Disclosure, opened_by
from recon.service.cases.periods import FollowedPeriod, queued_periods, required_periods
from recon.service.cases.statements import VersionRef, version_of
from recon.service.cases.statuses import awaiting
from recon.service.cases.transaction import Desk, in_case
from recon.service.common.refusals import ConflictError, ForbiddenError, NotFoundError
from recon.service.common.user_input import checked_text
from recon.service.funds.proposal_terms import terms_of
from recon.service.funds.standing_groups import seal_naming
from recon.service.reconciling.comparing import queue_comparison
from recon.service.reconciling.settling import version_used
from recon.store import blobs
from recon.store.cases import Comparison, Settlement, Status, Submission
from recon.store.columns import now
from recon.store.database import Database
from recon.store.disputes import ProposalKind, ProposalState
from recon.store.documents import Document, DocumentKind
from recon.store.parties import Role
from recon.store.recalculations import StoredRecalculation


@contextmanager
def _own_version(
    database: Database, actor: Actor, ref: VersionRef, role: Role
) -> Iterator[tuple[Desk, Submission]]:
    with in_case(database, actor, ref.case, role) as desk:
        if ref.side is not actor.side:
            raise ForbiddenError(_("Only the party that sent a statement can take it back."))
        if (found := version_of(desk.session, desk.case, ref.side, ref.version)) is None:
            raise NotFoundError(_("There is no such version, or it is not disclosed yet."))
        if found.withdrawn_at or found.sealed_at:
            raise ConflictError(_("This version has been withdrawn or sealed already."))
        yield desk, found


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
        groups = seal_naming(session, desk.fund, case.date, found.side, _secrets_of(desk))
        desk.log(Event.SEALED, [found, *groups], **facts, opened_by=opened_by(session, found))
        _close_what_shows(desk, found)
        _overtake_proposals(desk, found)
        was_tested = session.get_one(Comparison, case.comparison_id).used_id == found.id
        if case.status is not Status.CLOSED and (case.settlement_id or groups or was_tested):
            # The verdict and its documents are drawn up again without it.
            queue_comparison(desk, lookups.latest_submissions(session, case))


def _secrets_of(desk: Desk) -> Callable[[Member], bool]:
    """A line is secret unless a version that the other party can still see has it."""
    session, known = desk.session, Disclosure(desk.session, desk.case)
    lines = [
        line
        for version in lookups.submissions_of(session, desk.case)
        if known.was_disclosed(version) and not version.sealed_at
        for line in lookups.load_statement(session, version.id).lines
    ]
    names = {folded(text) for x in lines for text in (x.label, x.name, x.isin) if text}
    return lambda member: not all(folded(t) in names for t in (member.id, member.name) if t)


def _overtake_proposals(desk: Desk, found: Submission) -> None:
    kinds = ProposalKind.USED_VERSION, ProposalKind.ALIAS, ProposalKind.PAIRING
    for offer in lookups.proposals_of(desk.session, desk.case, ProposalState.OPEN, *kinds):
        version = terms_of(offer).version
        if version is None or (found.side, found.version) == (Side.MANAGER, version):
            offer.state = ProposalState.OVERTAKEN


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
    periods = required_periods(session, col(StoredRecalculation.fund_id) == case.fund_id)
    periods += queued_periods(session, case.fund_id)
    if any(found.id in period.submissions for period in periods):
        raise ConflictError(_("A required recalculation rests on this version. Replace it first."))


def _close_what_shows(desk: Desk, found: Submission) -> None:
    session, case = desk.session, desk.case
    compared = [
        c
        for c in lookups.comparisons_of(session, case)
        if found.id in (c.manager_id, c.depository_id, c.used_id)
    ]
    settlements = session.exec(select(Settlement).where(col(Settlement.case_id) == case.id)).all()
    tested = [s for s in settlements if found.id in (s.used_id, s.agreed_id)]
    results = [c.result_id for c in compared if c.used_id != found.id]
    for key in filter(None, results + [s.used_result_id for s in tested]):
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
            document.seal(found.side)
    covering = select(StoredRecalculation).where(
        StoredRecalculation.fund_id == case.fund_id,
        StoredRecalculation.first_date <= case.date,
        StoredRecalculation.last_date >= case.date,
    )
    for period in (FollowedPeriod(session, stored) for stored in session.exec(covering).all()):
        if found.id in period.submissions:
            overtake_replacements(session, period.stored)
            filed = select(Document).where(Document.recalculation_id == period.stored.id)
            for document in session.exec(filed):
                document.seal(found.side)
