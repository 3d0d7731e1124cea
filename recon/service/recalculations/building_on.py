"""Which recalculations in force a new one builds on, so that each operation is compensated once."""

import datetime as dt
from collections.abc import Sequence

from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.core.statements.statement import Side
from recon.i18n import _
from recon.recalc.earlier import Earlier
from recon.service.agreements.replacing import number_of
from recon.service.cases.duties import is_breach
from recon.service.cases.periods import FollowedPeriod, in_force, required_periods
from recon.service.common.refusals import ConflictError
from recon.store.cases import Case
from recon.store.recalculations import StoredRecalculation


def earlier_ones(
    session: Session, side: Side, agreed: Sequence[Case], old: FollowedPeriod | None
) -> tuple[Earlier, ...]:
    """First what has been compensated, and then the errors that are only known."""
    other, dates = StoredRecalculation, {case.date for case in agreed}
    query = select(other).where(
        other.fund_id == agreed[0].fund_id,
        other.id != (old.stored.id if old else 0),
        other.first_date <= max(dates),
        other.last_date >= min(dates),
        in_force(),
    )
    periods = [FollowedPeriod(session, stored) for stored in session.exec(query).all()]
    compensated, known = [], []
    for period in sorted(periods, key=lambda found: found.lineage[-1].id):
        if period.stored.required:
            compensated += _compensated_by(period, dates, old)
        elif period.is_approved or (period.stored.side is side and not any(map(is_breach, agreed))):
            # One party's stated error must not lessen the other's finding, or an agreed breach.
            known.append(_as_earlier(period))
    return (*compensated, *known)


def _as_earlier(period: FollowedPeriod) -> Earlier:
    found, number = period.result, number_of(period.session, period.stored)
    return Earlier(number, found.followed, found.stated_errors, found.required)


def _compensated_by(
    period: FollowedPeriod, dates: set[dt.date], old: FollowedPeriod | None
) -> list[Earlier]:
    """A required one, after the small errors that it took in from others."""
    own, is_outdated = _as_earlier(period), not period.outdated.isdisjoint(dates)
    if is_outdated and not (old and old.stored.required and old.outdated):
        raise ConflictError(
            _(
                "Recalculation No. {number} compensates these dates on figures that have "
                "since been agreed anew. Ask for the new one in its place.",
                number=own.number,
            )
        )
    skipped = tuple(sorted(dates - (period.deviating.keys() & period.tested)))
    elsewhere = dates - period.deviating.keys()
    taken_in = [
        replace(small, left_out=tuple(sorted(elsewhere.union(small.left_out))))
        for small in period.order.inquiry.earlier
        if not small.required
    ]
    return [*taken_in, replace(own, skipped=skipped, is_outdated=is_outdated)]


def require_not_built_on(old: FollowedPeriod) -> None:
    """One that builds on it owes only what it adds, so the rest would be lost or paid twice."""
    session = old.session
    numbers = {number_of(session, stored) for stored in old.lineage}
    for later in required_periods(session, col(StoredRecalculation.fund_id) == old.stored.fund_id):
        shared = (later.deviating.keys() & old.deviating.keys()) - later.outdated
        bases = (base for base in later.order.inquiry.earlier if base.number in numbers)
        if (
            later.stored.id != old.stored.id
            and shared
            and any(base.has_recalculated(date) for base in bases for date in shared)
        ):
            raise ConflictError(
                _(
                    "Recalculation No. {number} builds on that one. First replace it with one "
                    "that states no errors, and state them again afterwards.",
                    number=number_of(session, later.stored),
                )
            )
