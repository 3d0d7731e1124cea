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
from recon.service.access.tenures import tenure_on, tenures_of
from recon.service.access.visibility import find_fund
from recon.service.common.paging import Page, Window, page_from
from recon.service.funds.proposal_terms import Terms
from recon.service.funds.standing_groups import agreements_of
from recon.store.database import Database, save
from recon.store.parties import CalendarDay, Fund, Rulebook
from recon.wording.settings import SettingChange, changes_in_words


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
    session: Session,
    fund: Fund,
    rulebook: Rulebook,
    date: dt.date,
    groups_since: dt.datetime | None = None,
) -> Procedure:
    amendments = amendments_for(session, tenure_on(session, fund.id, date).depository_id)
    rules = amended(parse_settings(rulebook.settings), amendments)
    return rules.with_agreements(agreements_of(session, fund, date, groups_since))


def rules_on(
    session: Session, fund: Fund, date: dt.date, groups_since: dt.datetime | None = None
) -> Procedure:
    return rules_of(session, fund, in_force(rulebooks_of(session, fund), date), date, groups_since)


class RulebookView(Struct, frozen=True, kw_only=True):
    version: int
    effective_from: dt.date | None
    agreed_at: dt.datetime
    settings: Procedure
    # Against the version before it.
    changes: tuple[FieldChange, ...]
    changes_in_words: tuple[SettingChange, ...] = ()


def list_rulebooks(
    database: Database, actor: Actor, code: str, window: Window
) -> Page[RulebookView]:
    with database.read() as session:
        fund = find_fund(session, actor, code)
        last = tenures_of(session, fund, actor)[-1].last_date
        versions = [v for v in rulebooks_of(session, fund) if (v.effective_from or last) <= last]
    views = [
        RulebookView(
            version=found.version,
            effective_from=found.effective_from,
            agreed_at=found.created_at,
            settings=parse_settings(found.settings),
            changes=field_changes(parse_settings(before.settings), parse_settings(found.settings)),
            changes_in_words=changes_in_words(
                parse_settings(before.settings), parse_settings(found.settings)
            ),
        )
        for before, found in zip([versions[0], *versions], versions, strict=False)
    ]
    return page_from(views[::-1], window)


def settings_on(session: Session, fund: Fund, date: dt.date) -> Procedure:
    """As agreed, without the calendar's amendments and the standing groups."""
    return parse_settings(in_force(rulebooks_of(session, fund), date).settings)


def add_version(session: Session, fund: Fund, terms: Terms) -> Rulebook:
    rulebook = Rulebook(
        fund_id=fund.id,
        version=len(rulebooks_of(session, fund)) + 1,
        effective_from=terms.effective_from,
        settings=to_json(terms.rulebook).decode(),
    )
    return save(session, rulebook)


def field_changes(before: Procedure, after: Procedure) -> tuple[FieldChange, ...]:
    return () if before == after else revised_fields(as_table(before), as_table(after))
