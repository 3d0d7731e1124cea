"""The job that carries out a recalculation, and puts it in force."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from sqlmodel import Session

from recon.documents.schedule_xlsx import schedule_xlsx
from recon.problems import BadInputError
from recon.recalc.following import recalculate
from recon.service.agreements.proposals import propose
from recon.service.agreements.replacing import number_of, replace_recalculation
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.notifications import earlier_notification
from recon.service.cases.periods import FollowedPeriod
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
        order = FollowedPeriod(session, queued).order
        used = [lookups.load_statement(session, key) for key, _agreed in order.versions]
        agreed = [lookups.load_statement(session, key) for _used, key in order.versions]
    try:
        found = recalculate(used, agreed, order.inquiry)
    except BadInputError as error:
        return partial(_refuse, queued, error)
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
            stored.sqlmodel_update({name: save(session, blob).id for name, blob in files.items()})
            stored.required, stored.notify_by = found.required, found.notify_by
            desk.log(Event.RECALCULATED, [stored], number=number_of(session, stored))
            period = FollowedPeriod(session, stored)
            if period.is_in_force:
                issue_for_period(desk, stored)
            elif not stored.replaced_by_id:
                _take_place(desk, period)

    return record


def _refuse(queued: StoredRecalculation, error: BadInputError, session: Session) -> None:
    with working_on(session, queued.case_id) as desk:
        stored = session.get_one(StoredRecalculation, queued.id)
        stored.problems_id = save(session, blobs.pack_value(error.problems)).id
        desk.log(Event.RECALCULATION_REFUSED, [stored], number=number_of(session, stored))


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
    is_own = old.stored.side is side
    if not old.stored.required:
        return is_own or bool(new.stored.required or old.stored.problems_id)
    before, after = old.result, new.result
    if not set(before.deviating) <= set(after.deviating):
        return False
    if before.owed is None:
        return True
    # A party may mend its own file of operations, until the other has approved what they give.
    return is_own and after.owed is not None and side.other not in old.approved_by
