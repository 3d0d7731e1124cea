"""The versions of a fund's rulebook, and the rules in force on a date."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import lru_cache

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import or_
from sqlmodel import Session, col, select

from recon.core.comparison.changes import FieldChange, revised_fields
from recon.core.rules.procedure import Calendar, Procedure
from recon.core.serial import from_json, to_json
from recon.rules.rulebook import as_table
from recon.service.access.actors import Actor
from recon.service.access.visibility import find_fund
from recon.service.common.paging import Page, Window, page_from
from recon.service.funds.proposal_terms import Terms
from recon.service.funds.standing_groups import groups_of
from recon.store.database import Database, save
from recon.store.parties import CalendarDay, Fund, Rulebook


def rulebooks_of(session: Session, fund: Fund) -> Sequence[Rulebook]:
    query = select(Rulebook).where(Rulebook.fund_id == fund.id)
    return session.exec(query.order_by(col(Rulebook.version))).all()


def in_force(versions: Iterable[Rulebook], date: dt.date) -> Rulebook:
    effective = (found for found in versions if (found.effective_from or date) <= date)
    return max(effective, key=lambda found: (found.effective_from or dt.date.min, found.version))


@lru_cache(maxsize=256)
def parse_settings(settings: str) -> Procedure:
    return from_json(settings.encode(), Procedure)


def amendments_for(session: Session, depository_id: int | None) -> Sequence[CalendarDay]:
    scope = or_(
        col(CalendarDay.depository_id).is_(None), col(CalendarDay.depository_id) == depository_id
    )
    return session.exec(select(CalendarDay).where(scope).order_by(col(CalendarDay.id))).all()


def amended(rules: Procedure, amendments: Iterable[CalendarDay]) -> Procedure:
    own = rules.calendar
    days = dict.fromkeys(own.days_off, False) | dict.fromkeys(own.working_days, True)
    days |= {day.date: day.working for day in amendments}
    working = tuple(sorted(day for day in days if days[day]))
    return replace(rules, calendar=Calendar(working, tuple(sorted(days.keys() - {*working}))))


def rules_of(
    session: Session, fund: Fund, rulebook: Rulebook, groups_since: dt.datetime | None = None
) -> Procedure:
    rules = amended(parse_settings(rulebook.settings), amendments_for(session, fund.depository_id))
    return replace(rules, groups=rules.groups + groups_of(session, fund, groups_since))


def rules_on(
    session: Session, fund: Fund, date: dt.date, groups_since: dt.datetime | None = None
) -> Procedure:
    return rules_of(session, fund, in_force(rulebooks_of(session, fund), date), groups_since)


class RulebookView(Struct, frozen=True, kw_only=True):
    version: int
    effective_from: dt.date | None
    agreed_at: dt.datetime
    settings: Procedure
    # Against the version before it.
    changes: tuple[FieldChange, ...]


def list_rulebooks(
    database: Database, actor: Actor, code: str, window: Window
) -> Page[RulebookView]:
    with database.read() as session:
        versions = rulebooks_of(session, find_fund(session, actor, code))
    views = [
        RulebookView(
            version=found.version,
            effective_from=found.effective_from,
            agreed_at=found.created_at,
            settings=parse_settings(found.settings),
            changes=_changes(before, parse_settings(found.settings)),
        )
        for before, found in zip([versions[0], *versions], versions, strict=False)
    ]
    return page_from(views[::-1], window)


def changes_from_present(session: Session, fund: Fund, terms: Terms) -> tuple[FieldChange, ...]:
    if terms.rulebook is None or terms.effective_from is None:
        return ()
    return _changes(in_force(rulebooks_of(session, fund), terms.effective_from), terms.rulebook)


def add_version(session: Session, fund: Fund, terms: Terms) -> Rulebook:
    rulebook = Rulebook(
        fund_id=fund.id,
        version=len(rulebooks_of(session, fund)) + 1,
        effective_from=terms.effective_from,
        settings=to_json(terms.rulebook).decode(),
    )
    return save(session, rulebook)


def _changes(before: Rulebook, after: Procedure) -> tuple[FieldChange, ...]:
    earlier = parse_settings(before.settings)
    return () if earlier == after else revised_fields(as_table(earlier), as_table(after))
