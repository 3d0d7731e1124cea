"""Gathers a period's cases for the explanatory notes to form 0420502."""

import datetime as dt
from collections.abc import Iterable, Iterator

from msgspec.structs import replace
from sqlalchemy import or_
from sqlmodel import Session, col, select

from recon.core.results.recalculation import Period
from recon.core.rules.calendar import moscow_date
from recon.core.rules.groups import LineGroup
from recon.documents.dossier import Dossier
from recon.documents.notes import Episode, Notes, Recalculated, notes_docx
from recon.i18n import _, speaking
from recon.service.access.actors import Actor
from recon.service.access.tenures import served_by
from recon.service.access.visibility import cases_of
from recon.service.cases import lookups
from recon.service.cases.periods import required_periods
from recon.service.cases.reading import Reader, reading
from recon.service.cases.statuses import ENDED
from recon.service.cases.transaction import Desk
from recon.service.common.user_input import File, bad_field
from recon.service.funds.standing_groups import has_covering_group
from recon.service.paperwork.approving import MEDIA_TYPES
from recon.service.paperwork.contents import dossier_for, payment_of
from recon.store.cases import Case, Status
from recon.store.columns import now
from recon.store.database import Database
from recon.store.documents import DocumentKind
from recon.store.recalculations import StoredRecalculation


def draft_notes(database: Database, actor: Actor, code: str, first: dt.date, last: dt.date) -> File:
    """In Russian, like every document. It is made anew each time, and is not stored."""
    with reading(database, actor, code) as reader:
        session, fund = reader.session, reader.fund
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
            recalculations=list(_required(reader, period)),
        )
        for episode in notes.episodes:
            reader.open_discrepancies(reader.case(episode.date))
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


def _required(reader: Reader, period: Period) -> Iterator[Recalculated]:
    of_fund = col(StoredRecalculation.fund_id) == reader.fund.id
    served = served_by(reader.actor, reader.fund.id, col(StoredRecalculation.first_date))
    in_force = required_periods(reader.session, of_fund, served)
    for followed in sorted(in_force, key=lambda found: found.stored.first_date):
        found = followed.result
        dates = found.period or found.followed
        overlaps = dates.first <= period.last and dates.last >= period.first
        if overlaps or period.first <= found.detected_on <= period.last:
            dossier = replace(followed.order.dossier, paid=payment_of(followed.stored))
            yield Recalculated(found, dossier, followed.is_approved, bool(followed.outdated))
