"""Orders a recalculation on the stored statements, and runs it as a job."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.core.results.comparison import Verdict
from recon.core.results.recalculation import Period, Recalculation
from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import YEARS, Side, Statement
from recon.documents.dossier import Dossier, Enclosure
from recon.documents.schedule_xlsx import schedule_xlsx
from recon.i18n import _
from recon.intake.lists.operations import read_operations
from recon.intake.lists.stated_errors import read_errors
from recon.recalc.following import Earlier, Inquiry, recalculate
from recon.service.access.actors import Actor
from recon.service.access.tenures import tenure_on
from recon.service.access.visibility import find_fund, lock_fund, require_served
from recon.service.agreements.proposals import propose
from recon.service.agreements.replacing import number_of, replace_recalculation
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.statuses import ENDED
from recon.service.cases.transaction import Desk, working_on
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import File, bad_field, checked_text, file_name
from recon.service.funds.proposal_terms import Terms
from recon.service.funds.rulebooks import rules_on
from recon.service.paperwork import numbering
from recon.service.paperwork.contents import parties_dossier
from recon.service.recalculations.results import find_recalculation
from recon.store import blobs
from recon.store.cases import Case, Comparison, Settlement
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.disputes import ProposalKind
from recon.store.documents import DocumentKind
from recon.store.jobs import Job, JobKind
from recon.store.parties import Fund, Role
from recon.store.recalculations import StoredRecalculation
from recon.wording.figures import day

# Supporting data is kept for three years, so no error is followed further back.
_LONGEST = dt.timedelta(days=3 * 366)


class Request(Struct, frozen=True, kw_only=True):
    first: dt.date
    last: dt.date
    detected_on: dt.date | None = None
    errors: File | None = None
    operations: File | None = None
    causes: str = ""
    measures: str = ""
    replaces: int | None = None


class Order(Struct, frozen=True):
    # For each date, the submission that was used and the one agreed.
    versions: list[tuple[int, int]]
    inquiry: Inquiry
    dossier: Dossier


def order_recalculation(database: Database, actor: Actor, code: str, request: Request) -> int:
    with database.read() as session:
        fund = find_fund(session, actor, code, Role.OPERATOR)
        order, case_id = _order_of(session, actor, fund, request)
    if order.inquiry.errors or order.inquiry.register:
        # A fault in either file shows only against the statements, and is told at once.
        _carry_out(database, order)
    packed = blobs.pack_value(order)
    with database.write() as session:
        lock_fund(session, fund.id)
        stored = StoredRecalculation(
            fund_id=fund.id,
            case_id=case_id,
            side=actor.side,
            author=actor.name,
            first_date=request.first,
            last_date=request.last,
            replaces_id=request.replaces,
            order_id=save(session, packed).id,
            operations_file_id=save(session, blobs.pack(file.content)).id
            if (file := request.operations)
            else None,
        )
        desk = Desk(session, actor, fund, session.get_one(Case, case_id))
        desk.case.recalculated = True
        number = number_of(session, save(session, stored))
        desk.log(Event.RECALCULATION_ASKED, [stored], number=number)
        if request.replaces:
            _replace(desk, stored)
        save(session, Job(kind=JobKind.RECALCULATE, subject_id=stored.id, case_id=case_id))
        return stored.id


def _order_of(session: Session, actor: Actor, fund: Fund, request: Request) -> tuple[Order, int]:
    today, first, last = moscow_date(now()), request.first, request.last
    if last < first:
        raise bad_field("date_to", last, _("a date not before the first"))
    if not (first.year in YEARS and last <= today and last - first <= _LONGEST):
        raise bad_field("date_to", last, _("a period of up to three years that ends by today"))
    if not first <= (detected_on := request.detected_on or today) <= today:
        raise bad_field("detected_on", detected_on, _("a date from the NAV date to today"))
    require_served(session, actor, fund, first)
    tenure = tenure_on(session, fund.id, first)
    if not tenure.covers(last):
        expected = _(
            "a date up to {date}, after which the fund changed a party", date=day(tenure.last_date)
        )
        raise bad_field("date_to", last, expected)
    if request.replaces:
        old = find_recalculation(session, actor, fund, request.replaces)
        if not tenure.covers(old.first_date):
            raise ConflictError(_("That recalculation was between other parties."))
        if old.replaced_by_id:
            raise ConflictError(_("That recalculation has been replaced already."))
        if old.required:
            # A replacement does not restart the term for the notification.
            before = blobs.load_value(session, old.order_id, Order).inquiry.detected_on
            detected_on = min(detected_on, before)
    earlier = _in_force(session, fund, request)
    query = select(Case).where(Case.fund_id == fund.id, Case.date >= first, Case.date <= last)
    cases = session.exec(query.order_by(col(Case.date))).all()
    if not (agreed := [case for case in cases if case.status in ENDED]):
        raise ConflictError(
            _("No date of this period has figures that the parties have agreed on.")
        )
    errors, operations = request.errors, request.operations
    # A group that has been ended since still holds for the dates that were agreed with it.
    since = min(session.get_one(Comparison, case.comparison_id).created_at for case in agreed)
    inquiry = Inquiry(
        rules=rules_on(session, fund, agreed[-1].date, since),
        detected_on=detected_on,
        booked_on=today,
        is_paired=True,
        errors=read_errors(errors.content, file_name(errors.name)) if errors else (),
        register=read_operations(operations.content, file_name(operations.name))
        if operations
        else None,
        asked=Period(first, last),
        earlier=tuple(
            Earlier(n, r.followed, r.stated_errors, r.required) for n, _stored, r in earlier
        ),
        notified=_notified(cases, [found[1:] for found in earlier]),
        unsettled=tuple(case.date for case in cases if case.status not in ENDED),
    )
    measures = checked_text("measures", request.measures, required=False)
    dossier = replace(
        parties_dossier(session, fund, first),
        causes=checked_text("causes", request.causes, required=False) or None,
        measures={actor.side: measures} if measures else {},
    )
    return Order([_versions(session, case) for case in agreed], inquiry, dossier), agreed[-1].id


def _versions(session: Session, case: Case) -> tuple[int, int]:
    if case.settlement_id:
        settlement = session.get_one(Settlement, case.settlement_id)
        return settlement.used_id, settlement.agreed_id
    comparison = session.get_one(Comparison, case.comparison_id)
    return comparison.manager_id, comparison.depository_id


def _replace(desk: Desk, stored: StoredRecalculation) -> None:
    """At once if that lifts nothing of the other party's; or else once that party agrees."""
    session, actor = desk.session, desk.actor
    old = session.get_one(StoredRecalculation, stored.replaces_id)
    if old.replaced_by_id:
        return
    lifts_duty = stored.side is Side.MANAGER and old.required and not stored.required
    if old.side is stored.side and not lifts_duty:
        replace_recalculation(session, actor, desk.fund, old.id, stored.id)
    elif stored.required is not None:
        asker = replace(actor, name=stored.author, party=stored.side)
        terms = Terms(replaced=old.id, replacement=stored.id)
        numbers = f"№ {number_of(session, old)} → № {number_of(session, stored)}"
        propose(
            session, asker, desk.fund, stored.first_date, ProposalKind.REPLACEMENT, terms, numbers
        )


def _in_force(
    session: Session, fund: Fund, request: Request
) -> list[tuple[int, StoredRecalculation, Recalculation]]:
    """The finished recalculations that share dates with this one, with their numbers."""
    other = StoredRecalculation
    query = select(other).where(
        other.fund_id == fund.id,
        other.id != (request.replaces or 0),
        col(other.replaced_by_id).is_(None),
        col(other.summary_id).is_not(None),
        other.first_date <= request.last,
        other.last_date >= request.first,
    )
    found = session.exec(query.order_by(col(other.id))).all()
    # One that still waits to replace another is not in force.
    replaced = {s.id for s in found} | {request.replaces}
    return [
        (number_of(session, s), s, blobs.load_value(session, s.summary_id or 0, Recalculation))
        for s in found
        if s.replaces_id is None or s.replaces_id not in replaced
    ]


def _notified(
    cases: Sequence[Case], periods: Iterable[tuple[StoredRecalculation, Recalculation]]
) -> dict[dt.date, Decimal]:
    notified = {
        case.date: case.nav_difference
        for case in cases
        if case.notified_on
        and case.verdict is Verdict.RECALCULATION
        and case.nav_difference is not None
    }
    for stored, found in periods:
        notified |= {t.date: t.nav_deviation for t in found.deviating if stored.notified_on}
    return notified


def _carry_out(database: Database, order: Order) -> Recalculation:
    def series(side: int) -> list[Statement]:
        with database.read() as session:
            return [lookups.load_statement(session, ids[side]) for ids in order.versions]

    return recalculate(series(0), series(1), order.inquiry)


def run_recalculation(database: Database, recalculation_id: int) -> Callable[[Session], None]:
    with database.read() as session:
        queued = session.get_one(StoredRecalculation, recalculation_id)
        order = blobs.load_value(session, queued.order_id, Order)
    found = _carry_out(database, order)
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
            if stored.replaces_id and not stored.replaced_by_id:
                _replace(desk, stored)
            if stored.replaced_by_id or not found.deviating:
                return
            act = numbering.order_for_period(
                desk, DocumentKind.PERIOD_ACT, order.dossier, stored.id
            )
            if found.notify_by:
                enclosed = (Enclosure("deviation_act", act.number, moscow_date(act.created_at)),)
                dossier = replace(order.dossier, enclosures=enclosed)
                numbering.order_for_period(
                    desk, DocumentKind.PERIOD_NOTIFICATION, dossier, stored.id
                )

    return record
