"""Orders a recalculation on the stored statements."""

import datetime as dt
from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.core.results.recalculation import Period, Register
from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import YEARS
from recon.documents.dossier import Dossier
from recon.documents.notification import causes_of
from recon.i18n import _, speaking
from recon.intake.lists.operations import read_operations
from recon.intake.lists.stated_errors import read_errors
from recon.recalc.compensation import require_dates
from recon.recalc.following import Inquiry
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.tenures import tenure_on
from recon.service.access.visibility import find_fund, require_served
from recon.service.agreements.replacing import number_of
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.duties import is_breach
from recon.service.cases.error_runs import LONGEST_PERIOD
from recon.service.cases.periods import (
    FollowedPeriod,
    Order,
    Task,
    required_periods,
)
from recon.service.cases.statuses import ENDED
from recon.service.cases.transaction import Desk, at_desk
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import File, bad_field, checked_text, file_name
from recon.service.funds.rulebooks import rules_on
from recon.service.paperwork.contents import dossier_for, parties_dossier
from recon.service.recalculations.building_on import earlier_ones, require_not_built_on
from recon.service.recalculations.results import find_recalculation, require_task
from recon.store import blobs
from recon.store.cases import Case, Comparison, Submission
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.documents import DocumentKind
from recon.store.jobs import Job, JobKind
from recon.store.parties import Fund, Role, Tenure
from recon.store.recalculations import StoredRecalculation
from recon.wording.figures import day


class Request(Struct, frozen=True, kw_only=True):
    first: dt.date
    last: dt.date
    detected_on: dt.date | None = None
    errors: File | None = None
    operations: File | None = None
    causes: str = ""
    measures: str = ""
    replaces: int | None = None


def order_recalculation(database: Database, actor: Actor, code: str, request: Request) -> int:
    """A fault that shows only against the statements is found by the job."""
    with database.read() as session:
        find_fund(session, actor, code, Role.OPERATOR)
    errors = request.errors and read_errors(request.errors.content, file_name(request.errors.name))
    register = request.operations and _read_register(request.operations)
    with changing(database, actor, code, Role.OPERATOR) as (session, fund):
        order, case = _order_of(session, actor, fund, request)
        inquiry = replace(order.inquiry, errors=errors or (), register=register)
        with at_desk(session, actor, fund, case) as desk:
            return _queue(desk, replace(order, inquiry=inquiry), request)


def supply_operations(
    database: Database, actor: Actor, code: str, key: int, operations: File | None
) -> int:
    """Orders the same recalculation with them, in its place. None says that there were none."""
    with database.read() as session:
        find_fund(session, actor, code, Role.OPERATOR)
    file = operations or File("no-operations.csv", b"date,account,type,units,amount\n")
    register = _read_register(file)
    with changing(database, actor, code, Role.OPERATOR) as (session, fund):
        period = require_task(session, actor, fund, key, Task.OPERATIONS)
        stored, order = period.stored, period.order
        request = Request(
            first=stored.first_date, last=stored.last_date, operations=file, replaces=stored.id
        )
        with at_desk(session, actor, fund, session.get_one(Case, stored.case_id)) as desk:
            order = replace(order, inquiry=replace(order.inquiry, register=register))
            return _queue(desk, order, request)


def _read_register(file: File) -> Register:
    return read_operations(file.content, file_name(file.name))


def _queue(desk: Desk, order: Order, request: Request) -> int:
    session, file = desk.session, request.operations
    standing = required_periods(session, col(StoredRecalculation.fund_id) == desk.fund.id)
    order = replace(order, known=tuple(period.stored.id for period in standing))
    if register := order.inquiry.register:
        tested = select(col(Case.date)).join(Submission, col(Submission.case_id) == Case.id)
        tested = tested.where(col(Submission.id).in_([used for used, _agreed in order.versions]))
        require_dates(register, set(session.exec(tested)))
    stored = StoredRecalculation(
        fund_id=desk.fund.id,
        case_id=desk.case.id,
        side=desk.actor.side,
        author=desk.actor.name,
        first_date=request.first,
        last_date=request.last,
        replaces_id=request.replaces,
        order_id=save(session, blobs.pack_value(order)).id,
        operations_file_id=save(session, blobs.pack(file.content)).id if file else None,
    )
    desk.case.recalculated = True
    desk.log(Event.RECALCULATION_ASKED, [stored], number=number_of(session, save(session, stored)))
    save(session, Job(kind=JobKind.RECALCULATE, subject_id=stored.id, case_id=desk.case.id))
    return stored.id


def _order_of(session: Session, actor: Actor, fund: Fund, request: Request) -> tuple[Order, Case]:
    today, first, last = moscow_date(now()), request.first, request.last
    if last < first:
        raise bad_field("date_to", last, _("a date not before the first"))
    if not (first.year in YEARS and last <= today and last - first <= LONGEST_PERIOD):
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
    old = _to_replace(session, actor, fund, request, tenure)
    if old and old.stored.required:
        # A replacement does not restart the term for the notification.
        detected_on = min(detected_on, old.result.detected_on)
    query = select(Case).where(Case.fund_id == fund.id, Case.date >= first, Case.date <= last)
    cases = session.exec(query.order_by(col(Case.date))).all()
    if not (agreed := [case for case in cases if case.status in ENDED]):
        raise ConflictError(
            _("No date of this period has figures that the parties have agreed on.")
        )
    # A group that has been ended since still holds for the dates that were agreed with it.
    since = min(session.get_one(Comparison, case.comparison_id).created_at for case in agreed)
    inquiry = Inquiry(
        rules=rules_on(session, fund, agreed[-1].date, since),
        detected_on=detected_on,
        booked_on=today,
        is_paired=True,
        asked=Period(first, last),
        earlier=earlier_ones(session, actor.side, agreed, old),
        unsettled=tuple(case.date for case in cases if case.status not in ENDED),
    )
    dossier = _dossier(Desk(session, actor, fund, agreed[-1]), agreed, request)
    versions = lookups.agreed_versions(session, fund.id, first, last)
    return Order(list(versions.values()), inquiry, dossier), agreed[-1]


def _dossier(desk: Desk, agreed: Sequence[Case], request: Request) -> Dossier:
    """What the request leaves out is taken from the last case that reached the threshold."""
    session, actor, fund = desk.session, desk.actor, desk.fund
    causes = checked_text("causes", request.causes, required=False) or None
    measures = {}
    if breach := next(filter(is_breach, reversed(agreed)), None):
        stated = dossier_for(Desk(session, actor, fund, breach), DocumentKind.CAUSES_ACT)
        with speaking("ru"):
            causes, measures = causes or causes_of(stated), dict(stated.measures)
    if own := checked_text("measures", request.measures, required=False):
        measures[actor.side] = own
    return replace(parties_dossier(session, fund, request.first), causes=causes, measures=measures)


def _to_replace(
    session: Session, actor: Actor, fund: Fund, request: Request, tenure: Tenure
) -> FollowedPeriod | None:
    if not request.replaces:
        return None
    old = find_recalculation(session, actor, fund, request.replaces)
    if not tenure.covers(old.first_date):
        raise ConflictError(_("That recalculation was between other parties."))
    if old.replaced_by_id:
        raise ConflictError(_("That recalculation has been replaced already."))
    period = FollowedPeriod(session, old)
    if old.required and period.is_in_force:
        require_not_built_on(period)
    return period
