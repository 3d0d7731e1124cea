"""A fund changes its management company or its depository from a date."""

import datetime as dt
from itertools import groupby

from sqlmodel import Session, col, func, select

from recon.core.rules.calendar import DAY
from recon.core.statements.statement import YEARS
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.changing import hold
from recon.service.access.tenures import covering, tenures_of
from recon.service.accounts.administration import administering, by_code
from recon.service.audit.log import Event, log
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import bad_field
from recon.service.funds.listing import FundView, fund_view
from recon.store.cases import Case, Submission
from recon.store.database import Database, save
from recon.store.disputes import Proposal, ProposalState
from recon.store.parties import Fund, Organisation, Tenure
from recon.wording.figures import day


def change_party(
    database: Database, actor: Actor, code: str, organisation: str, since: dt.date
) -> FundView:
    """The organisation's role says which party it replaces."""
    with administering(database, actor) as session:
        fund = by_code(session, Fund, code)
        hand_over(session, actor, fund, by_code(session, Organisation, organisation), since)
        return fund_view(session, actor, fund)


def hand_over(
    session: Session, actor: Actor, fund: Fund, successor: Organisation, since: dt.date
) -> None:
    """For every date from `since` on, so that a later call can undo a mistaken one."""
    if since.year not in YEARS:
        raise bad_field("date", since, _("a real date, such as 14.02.2024 or 2024-02-14"))
    hold(session, [fund.id])
    side, tenures = successor.role, list(tenures_of(session, fund))
    if all(found.party(side) == successor.id for found in tenures if found.last_date >= since):
        return
    used = _last_date_of_others(session, fund, successor)
    if used and used >= since:
        raise ConflictError(
            _(
                "The outgoing party has submitted a statement for {date}. The change can only "
                "take effect after that date.",
                date=day(used),
            )
        )
    for tenure in _split(session, tenures, since):
        if tenure.first_date >= since:
            tenure.sqlmodel_update({f"{side}_id": successor.id})
    _merge(session, fund)
    # The successor is not bound by what the outgoing party had proposed.
    offers = select(Proposal).where(Proposal.fund_id == fund.id, col(Proposal.about) >= since)
    for offer in session.exec(
        offers.where(Proposal.state == ProposalState.OPEN, Proposal.side == side)
    ):
        offer.state = ProposalState.OVERTAKEN
    fund.sqlmodel_update({f"{side}_id": successor.id})
    log(
        session, actor, Event.CHANGED, code=fund.code, details={side: successor.code, "from": since}
    )
    # For the parties of the day before, so that the one that leaves learns of it.
    log(
        session,
        actor,
        Event.HANDED_OVER,
        fund,
        about=since - DAY,
        date=since,
        party=side,
        name=successor.name,
    )


def _last_date_of_others(session: Session, fund: Fund, successor: Organisation) -> dt.date | None:
    """A statement must stay with the organisation that sent it, even a withdrawn one."""
    query = (
        select(func.max(Case.date))
        .select_from(Case)
        .join(Submission)
        .join(Tenure, covering(fund.id, Case.date))
        .where(Case.fund_id == fund.id, Submission.side == successor.role)
    )
    return session.exec(query.where(getattr(Tenure, f"{successor.role}_id") != successor.id)).one()


def _split(session: Session, tenures: list[Tenure], date: dt.date) -> list[Tenure]:
    cut = next(tenure for tenure in tenures if tenure.covers(date))
    if cut.first_date == date:
        return tenures
    later = Tenure(**cut.model_dump(exclude={"id", "created_at", "first_date"}), first_date=date)
    cut.last_date = date - DAY
    return [*tenures, save(session, later)]


def _merge(session: Session, fund: Fund) -> None:
    for _parties, run in groupby(
        tenures_of(session, fund), lambda t: (t.manager_id, t.depository_id)
    ):
        kept, *others = run
        for tenure in others:
            kept.last_date = tenure.last_date
            session.delete(tenure)
