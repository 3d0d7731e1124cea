"""The administrator adds and changes organisations and funds."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from msgspec import Struct
from sqlmodel import Session, col, select
from stdnum.ru import inn, ogrn

from recon.core.rules.calendar import moscow_date
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.changing import hold
from recon.service.accounts.administration import administering, by_code, inspecting, require_free
from recon.service.audit.log import Event, log
from recon.service.common.paging import Page, Window, page_of
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import bad_field, checked_name, optional_name
from recon.service.funds.listing import FundView, fund_view
from recon.service.funds.proposal_terms import Terms
from recon.service.funds.rulebooks import add_version
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.parties import Fund, Organisation, Tenure
from recon.wording.names import SIDES

# The fields to set; one that is absent stays as it is, and a blank or None clears it.
Details = Mapping[str, Any]


class OrganisationView(Struct, frozen=True):
    code: str
    name: str
    role: Side
    licence: str | None
    inn: str | None
    ogrn: str | None
    address: str | None


def add_organisation(
    database: Database, actor: Actor, code: str, role: Side, details: Details
) -> OrganisationView:
    with administering(database, actor) as session:
        return _view(create_organisation(session, actor, code, role, details))


def create_organisation(
    session: Session, actor: Actor, code: str, role: Side, details: Details
) -> Organisation:
    require_free(session, Organisation, code)
    organisation = save(session, Organisation(code=code, role=role, **checked(details)))
    log(session, actor, Event.ADDED, code=code, details=checked(details))
    return organisation


def change_organisation(
    database: Database, actor: Actor, code: str, details: Details
) -> OrganisationView:
    with administering(database, actor) as session:
        amend(session, actor, organisation := by_code(session, Organisation, code), details)
        return _view(organisation)


def amend(session: Session, actor: Actor, found: Organisation | Fund, details: Details) -> None:
    if isinstance(found, Fund):
        hold(session, [found.id])
    found.sqlmodel_update(checked(details))
    log(session, actor, Event.CHANGED, code=found.code, details=checked(details))


def list_organisations(
    database: Database, actor: Actor, window: Window, role: Side | None = None
) -> Page[OrganisationView]:
    query = select(Organisation).where(col(Organisation.role).in_([role] if role else Side))
    with inspecting(database, actor) as session:
        return page_of(session, query.order_by(col(Organisation.code)), window, _view)


def add_fund(
    database: Database,
    actor: Actor,
    code: str,
    parties: dict[Side, str],
    rules: Procedure,
    details: Details,
) -> FundView:
    with administering(database, actor) as session:
        return fund_view(session, actor, create_fund(session, actor, code, parties, rules, details))


def create_fund(
    session: Session,
    actor: Actor,
    code: str,
    parties: dict[Side, str],
    rules: Procedure,
    details: Details,
) -> Fund:
    require_free(session, Fund, code)
    ids: dict[str, Any] = {f"{side}_id": party_of(session, parties[side], side).id for side in Side}
    fields: dict[str, Any] = {"active_from": moscow_date(now())} | checked(details)
    fund = save(session, Fund(code=code, **ids, **fields))
    hold(session, [fund.id])
    save(session, Tenure(fund_id=fund.id, **ids))
    rulebook = add_version(session, fund, Terms(rulebook=rules))
    log(session, actor, Event.ADDED, seal=[rulebook], code=code, details=fields | parties)
    return fund


def change_fund(database: Database, actor: Actor, code: str, details: Details) -> FundView:
    with administering(database, actor) as session:
        amend(session, actor, fund := by_code(session, Fund, code), details)
        return fund_view(session, actor, fund)


def party_of(session: Session, code: str, side: Side) -> Organisation:
    organisation = by_code(session, Organisation, code)
    if organisation.role is not side:
        raise ConflictError(
            _("The role of {code} is not {role}.", code=code, role=_(SIDES[side]).lower())
        )
    return organisation


def checked(details: Details) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for field, value in details.items():
        if field == "name":
            fields[field] = checked_name(field, value or "")
        elif isinstance(value, dt.date) or field == "active_until":
            fields[field] = value
        elif field != "active_from":
            fields[field] = optional_name(field, value)
    for field, number in (("inn", inn), ("ogrn", ogrn)):
        if (text := fields.get(field)) and not (text.isascii() and number.is_valid(text)):
            raise bad_field(field, text, _("a number with the right length and check digit"))
    return fields


def _view(found: Organisation) -> OrganisationView:
    return OrganisationView(*(getattr(found, name) for name in OrganisationView.__struct_fields__))
