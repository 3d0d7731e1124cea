"""What a fund's parties have said of their lines: groups, refusals, lines left alone."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import or_
from sqlmodel import Session, col, select

from recon.core.rules.groups import Agreements, Group, LeftAlone, Member
from recon.core.rules.procedure import Procedure
from recon.core.serial import from_json, to_json
from recon.core.statements.statement import Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.tenures import dated, present_date, tenure_on, within
from recon.service.access.visibility import find_fund
from recon.service.audit.log import Event, log
from recon.service.common.paging import Page, Window, page_from
from recon.service.common.refusals import ForbiddenError, NotFoundError
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.disputes import PairingTerm, StandingGroup
from recon.store.parties import Fund, Role


class GroupView(Struct, frozen=True, kw_only=True):
    id: int
    manager: tuple[Member, ...]
    depository: tuple[Member, ...]
    since: dt.datetime
    # None for a group that both parties have agreed on.
    refused_by: Side | None


def _group_in(row: StandingGroup) -> Group:
    return replace(from_json(row.members.encode(), Group), refused=row.refused_by is not None)


def _every_row(session: Session, fund: Fund, date: dt.date) -> Sequence[StandingGroup]:
    """A group joins two parties' lines, so it holds only within their tenure."""
    its_tenure = within(tenure_on(session, fund.id, date), dated(StandingGroup.about))
    is_lasting = col(StandingGroup.term).is_distinct_from(PairingTerm.ALONE)
    its_date = or_(is_lasting, col(StandingGroup.about) == date)
    query = select(StandingGroup).where(
        StandingGroup.fund_id == fund.id,
        col(StandingGroup.sealed_at).is_(None),
        its_tenure,
        its_date,
    )
    return session.exec(query.order_by(col(StandingGroup.id))).all()


def _rows(
    session: Session, fund: Fund, date: dt.date, term: PairingTerm | None = None
) -> list[StandingGroup]:
    """Those that stand."""
    return [row for row in _every_row(session, fund, date) if row.term is term and not row.ended_at]


def agreements_of(
    session: Session, fund: Fund, date: dt.date, since: dt.datetime | None = None
) -> Agreements:
    """The oldest first. What was agreed and has been ended after `since` counts as standing."""
    groups, alone, accept_exact = [], [], False
    for row in _every_row(session, fund, date):
        is_kept = row.ended_at and since and row.ended_at > since and not row.refused_by
        stands = bool(is_kept or not row.ended_at)
        if row.term is None and (stands or not row.refused_by):
            groups.append(replace(_group_in(row), ended=not stands))
        elif row.term is PairingTerm.ALONE and not row.ended_at:
            alone.append(from_json(row.members.encode(), LeftAlone))
        elif row.term is PairingTerm.ACCEPT_EXACT and stands and not row.refused_by:
            # On the date when it was agreed, the parties saw every proposal and made their choice.
            accept_exact |= row.about != date
    return Agreements(groups=tuple(groups), alone=tuple(alone), accept_exact=accept_exact)


def is_exact_accepted(session: Session, fund: Fund, date: dt.date) -> bool:
    return any(not row.refused_by for row in _rows(session, fund, date, PairingTerm.ACCEPT_EXACT))


def groups_of(session: Session, fund: Fund, date: dt.date) -> list[Group]:
    return list(map(_group_in, _rows(session, fund, date)))


def has_covering_group(session: Session, fund: Fund) -> bool:
    """Whether the fund has ever had a group that took in a breach."""
    query = select(StandingGroup).where(
        StandingGroup.fund_id == fund.id, col(StandingGroup.term).is_(None)
    )
    return any(_group_in(row).covers for row in session.exec(query))


def aliases_of(session: Session, fund: Fund, date: dt.date) -> dict[str, str]:
    """The agreed groups of one line a side, as the depository's id by the manager's."""
    pairs = (g for g in groups_of(session, fund, date) if len(g.manager + g.depository) == 2)
    return {group.manager[0].id: group.depository[0].id for group in pairs if not group.refused}


def add(
    session: Session, actor: Actor, fund: Fund, date: dt.date, groups: Iterable[Group]
) -> list[StandingGroup]:
    """Returns the new rows, for the audit log to seal."""
    # A group that signers agree to anew is a new row.
    known = {(g.id, g.refused, g.unsigned, g.covers) for g in groups_of(session, fund, date)}
    rows = (
        StandingGroup(
            fund_id=fund.id,
            members=to_json(replace(group, refused=False)).decode(),
            refused_by=actor.side if group.refused else None,
            author=actor.name,
            about=date,
        )
        for group in groups
        if (group.id, group.refused, group.unsigned, group.covers) not in known
    )
    return [save(session, row) for row in rows]


def leave_alone(
    session: Session, actor: Actor, fund: Fund, alone: LeftAlone
) -> list[StandingGroup]:
    """Returns the new row, unless these lines were left alone already."""
    members = to_json(alone).decode()
    if any(row.members == members for row in _rows(session, fund, alone.date, PairingTerm.ALONE)):
        return []
    row = StandingGroup(
        fund_id=fund.id,
        term=PairingTerm.ALONE,
        members=members,
        author=actor.name,
        about=alone.date,
    )
    return [save(session, row)]


def seal_naming(
    session: Session, fund: Fund, date: dt.date, side: Side, is_secret: Callable[[Member], bool]
) -> list[StandingGroup]:
    """Closes what was said on this date of a sealed file's lines. Returns the rows changed."""
    sealed = []
    for row in _every_row(session, fund, date):
        if row.about != date or row.term is PairingTerm.ACCEPT_EXACT:
            continue
        if row.term is PairingTerm.ALONE:
            # They were left alone beside the wrong file, whichever side they are on.
            names_secret = True
        else:
            group = _group_in(row)
            named = [*group.of(side), *(Member(id=breach.name) for breach in group.covers)]
            names_secret = any(map(is_secret, named))
        if names_secret:
            row.sealed_at = now()
            sealed.append(row)
    return sealed


def without_sealed(session: Session, fund: Fund, rules: Procedure) -> Procedure:
    """A stored result repeats the fund's agreements, those sealed since included."""
    if not (rules.groups or rules.alone):
        return rules
    query = select(StandingGroup).where(
        StandingGroup.fund_id == fund.id, col(StandingGroup.sealed_at).is_not(None)
    )
    if not (rows := session.exec(query).all()):
        return rules
    groups = {_gist(_group_in(row)) for row in rows if row.term is None}
    alone = {from_json(r.members.encode(), LeftAlone) for r in rows if r.term is PairingTerm.ALONE}
    return replace(
        rules,
        groups=tuple(group for group in rules.groups if _gist(group) not in groups),
        alone=tuple(found for found in rules.alone if found not in alone),
    )


def _gist(group: Group) -> Group:
    return replace(group, ended=False)


def has_refused_exact(session: Session, fund: Fund, date: dt.date, side: Side) -> bool:
    rows = _rows(session, fund, date, PairingTerm.ACCEPT_EXACT)
    return any(row.refused_by is side for row in rows)


def _exact_row(
    session: Session, actor: Actor, fund: Fund, date: dt.date, refused_by: Side | None
) -> StandingGroup:
    row = StandingGroup(
        fund_id=fund.id,
        term=PairingTerm.ACCEPT_EXACT,
        members="",
        refused_by=refused_by,
        author=actor.name,
        about=date,
    )
    return save(session, row)


def agree_to_exact(
    session: Session, actor: Actor, fund: Fund, date: dt.date
) -> list[StandingGroup]:
    """Returns the new row. There is none if it holds already, or a party's refusal stands."""
    if _rows(session, fund, date, PairingTerm.ACCEPT_EXACT):
        return []
    return [_exact_row(session, actor, fund, date, None)]


def refuse_exact(session: Session, actor: Actor, fund: Fund, date: dt.date) -> list[StandingGroup]:
    """Returns the rows changed."""
    if has_refused_exact(session, fund, date, actor.side):
        return []
    rows = _rows(session, fund, date, PairingTerm.ACCEPT_EXACT)
    ended = [_ended(row, actor) for row in rows if not row.refused_by]
    return [*ended, _exact_row(session, actor, fund, date, actor.side)]


def lift_refusal_of_exact(
    session: Session, actor: Actor, fund: Fund, date: dt.date
) -> list[StandingGroup]:
    rows = _rows(session, fund, date, PairingTerm.ACCEPT_EXACT)
    return [_ended(row, actor) for row in rows if row.refused_by is actor.side]


def accepts_exact(database: Database, actor: Actor, code: str) -> bool:
    with database.read() as session:
        fund = find_fund(session, actor, code)
        return is_exact_accepted(session, fund, present_date(session, actor, fund))


def end_accept_exact(database: Database, actor: Actor, code: str) -> None:
    """New groups need both parties again. Comparisons already made stay as they are."""
    with changing(database, actor, code, Role.OPERATOR) as (session, fund):
        date = present_date(session, actor, fund)
        if rows := refuse_exact(session, actor, fund, date):
            log(session, actor, Event.EXACT_REFUSED, fund, None, rows)


def end_aliases(
    session: Session, actor: Actor, fund: Fund, date: dt.date, manager_id: str
) -> list[StandingGroup]:
    def is_it(group: Group) -> bool:
        is_pair = len(group.manager + group.depository) == 2 and not group.refused
        return is_pair and group.manager[0].id == manager_id

    return [_ended(row, actor) for row in _rows(session, fund, date) if is_it(_group_in(row))]


def _ended(row: StandingGroup, actor: Actor) -> StandingGroup:
    row.ended_by, row.ended_at = actor.name, now()
    return row


def list_groups(database: Database, actor: Actor, code: str, window: Window) -> Page[GroupView]:
    with database.read() as session:
        fund = find_fund(session, actor, code)
        rows = _rows(session, fund, present_date(session, actor, fund))
    return page_from(list(map(_view, reversed(rows))), window)


def _view(row: StandingGroup) -> GroupView:
    group = _group_in(row)
    return GroupView(
        id=row.id,
        manager=group.manager,
        depository=group.depository,
        since=row.created_at,
        refused_by=row.refused_by,
    )


def end_group(database: Database, actor: Actor, code: str, group_id: int) -> GroupView:
    """It no longer applies to new comparisons. Those already made stay as they are."""
    with changing(database, actor, code, Role.OPERATOR) as (session, fund):
        row = session.get(StandingGroup, group_id)
        if row is None or row not in _rows(session, fund, present_date(session, actor, fund)):
            raise NotFoundError(_("There is no such group."))
        if row.refused_by is actor.side.other:
            raise ForbiddenError(_("Only the party that refused a group can lift its refusal."))
        log(session, actor, Event.GROUP_ENDED, fund, None, [_ended(row, actor)], group=row.id)
        return _view(row)
