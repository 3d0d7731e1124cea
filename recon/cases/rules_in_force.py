"""The rules for a fund and date: its rulebook's version, its groups and the amended calendar."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import lru_cache

from msgspec.structs import replace
from sqlalchemy import or_
from sqlmodel import Session, col, select

from recon.cases.standing_groups import groups_of
from recon.core.procedure import Calendar, Procedure
from recon.core.serial import from_json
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
