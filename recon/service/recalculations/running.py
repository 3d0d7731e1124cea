"""Orders a recalculation on the stored statements, and runs it as a job."""

import datetime as dt
from collections.abc import Callable

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.core.results.recalculation import Period, Recalculation
from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import YEARS, Statement
from recon.documents.dossier import Dossier, Enclosure
from recon.documents.schedule_xlsx import schedule_xlsx
from recon.i18n import _
from recon.intake.lists.operations import read_operations
from recon.intake.lists.stated_errors import read_errors
from recon.recalc.following import Inquiry, recalculate
from recon.service.access.actors import Actor
from recon.service.access.visibility import find_fund, lock_fund
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.next_steps import refresh_steps
from recon.service.cases.statuses import ENDED
from recon.service.cases.transaction import Desk, working_on
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import File, bad_field, checked_text, file_name
from recon.service.funds.rulebooks import rules_on
from recon.service.paperwork import numbering
from recon.service.paperwork.contents import parties_dossier
from recon.service.recalculations.results import find_recalculation
from recon.store import blobs
from recon.store.cases import Case, Comparison, Settlement
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.documents import Document, DocumentKind
from recon.store.jobs import Job, JobKind
from recon.store.parties import Fund, Role
from recon.store.recalculations import StoredRecalculation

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
            order_id=save(session, packed).id,
            operations_file_id=save(session, blobs.pack(file.content)).id
            if (file := request.operations)
            else None,
        )
        desk = Desk(session, actor, fund, session.get_one(Case, case_id))
        desk.case.recalculated = True
        desk.log(Event.RECALCULATION_ASKED, [save(session, stored)], number=stored.id)
        if request.replaces:
            _replace(desk, find_recalculation(session, fund, request.replaces), stored)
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
        errors=read_errors(errors.content, file_name(errors.name)) if errors else (),
        register=read_operations(operations.content, file_name(operations.name))
        if operations
        else None,
        asked=Period(first, last),
        unsettled=tuple(case.date for case in cases if case.status not in ENDED),
    )
    measures = checked_text("measures", request.measures, required=False)
    dossier = replace(
        parties_dossier(session, fund),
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


def _replace(desk: Desk, old: StoredRecalculation, new: StoredRecalculation) -> None:
    if old.replaced_by_id or old.id == new.id:
        raise ConflictError(_("That recalculation has been replaced already."))
    old.replaced_by_id = new.id
    numbering.supersede(
        desk.session.exec(select(Document).where(Document.recalculation_id == old.id))
    )
    desk.log(Event.RECALCULATION_REPLACED, [old], number=old.id)
    refresh_steps(desk.session, desk.session.get_one(Case, old.case_id))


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
            desk.log(Event.RECALCULATED, [stored], number=stored.id)
            if stored.replaced_by_id or not found.deviating:
                return
            act = numbering.order_for_period(
                desk, DocumentKind.PERIOD_ACT, order.dossier, stored.id
            )
            if found.required:
                enclosed = (Enclosure("deviation_act", act.number, moscow_date(act.created_at)),)
                dossier = replace(order.dossier, enclosures=enclosed)
                numbering.order_for_period(
                    desk, DocumentKind.PERIOD_NOTIFICATION, dossier, stored.id
                )

    return record
