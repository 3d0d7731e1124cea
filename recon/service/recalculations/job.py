"""The job that carries out a recalculation, and puts it in force."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from sqlmodel import Session

from recon.core.results.recalculation import DateTest
from recon.core.statements.statement import Side
from recon.documents.schedule_xlsx import schedule_xlsx
from recon.i18n import _, speaking
from recon.problems import BadInputError, refusal
from recon.recalc.earlier import gist_of
from recon.recalc.following import recalculate
from recon.service.agreements.proposals import propose
from recon.service.agreements.replacing import number_of, replace_recalculation
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.notifications import earlier_notification, is_within
from recon.service.cases.periods import FollowedPeriod, rival_of
from recon.service.cases.transaction import Desk, working_on
from recon.service.funds.proposal_terms import Terms
from recon.service.paperwork.numbering import issue_for_period
from recon.store import blobs
from recon.store.database import Database, save
from recon.store.disputes import ProposalKind
from recon.store.recalculations import StoredRecalculation


def run_recalculation(database: Database, recalculation_id: int) -> Callable[[Session], None]:
    with database.read() as session:
        queued = session.get_one(StoredRecalculation, recalculation_id)
        period = FollowedPeriod(session, queued)
        order, paid = period.order, [old for old in period.lineage if old.paid_on]
        inquiry = replace(
            order.inquiry, replaces_paid=number_of(session, paid[0]) if paid else None
        )
        used = [lookups.load_statement(session, key) for key, _agreed in order.versions]
        agreed = [lookups.load_statement(session, key) for _used, key in order.versions]
    try:
        found = recalculate(used, agreed, inquiry)
    except BadInputError as error:
        return partial(_record_refusal, queued, error)
    with database.read() as session:
        if earlier_notification(session, queued.fund_id, found):
            found = replace(found, notify_by=None)
    files = {
        "result_id": blobs.pack_value(found),
        "summary_id": blobs.pack_value(replace(found, compensation=[])),
        "schedule_id": blobs.pack(schedule_xlsx(found)),
    }

    def record(session: Session) -> None:
        with working_on(session, queued.case_id) as desk:
            stored = session.get_one(StoredRecalculation, recalculation_id)
            if rival := rival_of(FollowedPeriod(session, stored), found):
                # What is stored is in Russian.
                with speaking("ru"):
                    expected = _(
                        "dates that recalculation No. {number} has not taken meanwhile",
                        number=number_of(session, rival),
                    )
                _refuse(desk, stored, refusal("overtaken", expected))
                return
            stored.sqlmodel_update({name: save(session, blob).id for name, blob in files.items()})
            stored.required, stored.notify_by = found.required, found.notify_by
            desk.log(Event.RECALCULATED, [stored], number=number_of(session, stored))
            period = FollowedPeriod(session, stored)
            if period.is_in_force:
                issue_for_period(desk, stored)
            elif not stored.replaced_by_id:
                _take_place(desk, period)

    return record


def _record_refusal(queued: StoredRecalculation, error: BadInputError, session: Session) -> None:
    with working_on(session, queued.case_id) as desk:
        _refuse(desk, session.get_one(StoredRecalculation, queued.id), error)


def _refuse(desk: Desk, stored: StoredRecalculation, error: BadInputError) -> None:
    stored.problems_id = save(desk.session, blobs.pack_value(error.problems)).id
    desk.log(Event.RECALCULATION_REFUSED, [stored], number=number_of(desk.session, stored))


def _take_place(desk: Desk, new: FollowedPeriod) -> None:
    """At once if that lifts nothing; or else once the other party agrees."""
    session, stored = desk.session, new.stored
    old = FollowedPeriod(session, session.get_one(StoredRecalculation, stored.replaces_id))
    if old.stored.replaced_by_id:
        # Another has taken that place meanwhile, so this one lapses.
        return
    if _lifts_nothing(old, new):
        replace_recalculation(session, desk.actor, desk.fund, old.stored.id, stored.id)
        return
    asker = replace(desk.actor, name=stored.author, party=stored.side)
    terms = Terms(replaced=old.stored.id, replacement=stored.id)
    numbers = f"№ {number_of(session, old.stored)} → № {number_of(session, stored)}"
    propose(session, asker, desk.fund, stored.first_date, ProposalKind.REPLACEMENT, terms, numbers)


def _lifts_nothing(old: FollowedPeriod, new: FollowedPeriod) -> bool:
    side = new.stored.side
    is_own_draft = old.stored.side is side and not (old.stored.required or old.is_approved)
    if old.stored.problems_id or is_own_draft:
        return True
    if old.stored.summary_id is None or (old.stored.required and not new.stored.required):
        return False
    stated, restated = (set(map(gist_of, p.result.stated_errors)) for p in (old, new))
    if old.outdated and not stated <= restated:
        # On other figures, a larger deviation does not show that these errors are still in it.
        return False
    if not all(_is_no_smaller(new.deviating.get(t.date), t) for t in old.result.deviating):
        return False
    before, after = old.result.owed, new.result.owed
    if before is None or not old.stored.required:
        return True
    if after is None or old.is_approved:
        return False
    if after.to_holders >= before.to_holders and after.to_fund >= before.to_fund:
        return True
    return side.other not in old.approved_by and _has_only_own_operations(old, side)


def _is_no_smaller(after: DateTest | None, before: DateTest) -> bool:
    return (
        after is not None
        and is_within(before.nav_deviation, [after.nav_deviation])
        and after.largest_item_deviation >= before.largest_item_deviation
    )


def _has_only_own_operations(period: FollowedPeriod, side: Side) -> bool:
    """A party may mend its own file, but not undo one that the other party has supplied."""
    return all(old.side is side for old in period.lineage if old.operations_file_id)
