"""Gathers a period's cases for the explanatory notes to form 0420502."""

import datetime as dt
from collections.abc import Iterable, Iterator

from sqlalchemy import or_
from sqlmodel import Session, col, select

from recon.core.results.recalculation import Period, Recalculation
from recon.core.rules.calendar import moscow_date
from recon.core.rules.groups import LineGroup
from recon.documents.dossier import Dossier
from recon.documents.notes import Episode, Notes, notes_docx
from recon.i18n import _, speaking
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, cases_of, find_fund
from recon.service.cases import lookups
from recon.service.cases.disclosure import note_opened
from recon.service.cases.statuses import ENDED
from recon.service.cases.transaction import Desk
from recon.service.common.user_input import File, bad_field
from recon.service.funds.standing_groups import has_covering_group
from recon.service.paperwork.approving import MEDIA_TYPES
from recon.service.paperwork.contents import dossier_for
from recon.service.recalculations.results import recalculations_of
from recon.service.recalculations.running import Order
from recon.store import blobs
from recon.store.cases import Case, Status
from recon.store.columns import now
from recon.store.database import Database
from recon.store.documents import DocumentKind
from recon.store.parties import Fund
from recon.store.recalculations import StoredRecalculation


def draft_notes(database: Database, actor: Actor, code: str, first: dt.date, last: dt.date) -> File:
    """In Russian, like every document. It is made anew each time, and is not stored."""
    with database.snapshot() as session:
        fund = find_fund(session, actor, code)
        if last < first:
            raise bad_field("date_to", last, _("a date not before the first"))
        wanted = or_(
            col(Case.date).between(first, last), col(Case.detected_on).between(first, last)
        )
        query = select(Case).where(Case.fund_id == fund.id, cases_of(actor), wanted)
        query = query.where(Case.status != Status.WITHDRAWN).order_by(col(Case.date))
        cases, period = session.exec(query).all(), Period(first, last)
        notes = Notes(
            parties=Dossier(fund_name=fund.name, fund_reg_number=fund.reg_number),
            period=period,
            drawn_up_on=moscow_date(now()),
            agreed_dates=sum(c.status in ENDED and first <= c.date <= last for c in cases),
            open_dates=[case.date for case in cases if case.status not in ENDED],
            episodes=[
                _episode(Desk(session, actor, fund, case))
                for case in cases
                if lookups.count_threads(session, case)
            ],
            covering=_covering(session, cases) if has_covering_group(session, fund) else [],
            recalculations=list(_required(session, actor, fund, period)),
        )
    for episode in notes.episodes:
        note_opened(database, actor, CaseRef(fund.code, episode.date))
    with speaking("ru"):
        content = notes_docx(notes)
    return File(f"{fund.code}-0420502-notes-{first}-{last}.docx", content, MEDIA_TYPES["docx"])


def _covering(session: Session, cases: Iterable[Case]) -> list[LineGroup]:
    """The parties' own groups that took in a breach, in the latest version or in the one used."""
    found: dict[object, LineGroup] = {}
    for case in cases:
        latest = lookups.load_result(session, case.comparison_id)
        for result in filter(None, (latest, lookups.load_final(session, case.settlement_id))):
            found |= {group.covers: group for group in result.groups if group.covers}
    return list(found.values())


def _episode(desk: Desk) -> Episode:
    case = desk.case
    final = lookups.load_final(desk.session, case.settlement_id) if case.status in ENDED else None
    return Episode(case.date, case.detected_on, dossier_for(desk, DocumentKind.CAUSES_ACT), final)


def _required(
    session: Session, actor: Actor, fund: Fund, period: Period
) -> Iterator[tuple[Recalculation, Dossier]]:
    query = recalculations_of(actor, fund).where(col(StoredRecalculation.replaced_by_id).is_(None))
    standing = session.exec(query.order_by(col(StoredRecalculation.first_date))).all()
    for stored in standing:
        # One that still waits to replace another is not in force.
        if stored.required and stored.replaces_id not in {other.id for other in standing}:
            found = blobs.load_value(session, stored.summary_id or 0, Recalculation)
            dates = found.period or found.followed
            overlaps = dates.first <= period.last and dates.last >= period.first
            if overlaps or period.first <= found.detected_on <= period.last:
                yield found, blobs.load_value(session, stored.order_id, Order).dossier
