"""The mapping that a party has saved for a fund's files."""

from sqlmodel import Session, col, select

from recon.intake.common.mapping import Mapping, mapping_text, parse_mapping
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.visibility import find_fund
from recon.service.audit.log import Event, log
from recon.store.database import Database, save
from recon.store.parties import Fund, Role, SavedMapping


def saved_mapping(session: Session, fund: Fund, actor: Actor) -> Mapping:
    query = select(SavedMapping.text).where(
        SavedMapping.fund_id == fund.id, SavedMapping.organisation_id == actor.organisation_id
    )
    text = session.exec(query.order_by(col(SavedMapping.id).desc()).limit(1)).first()
    return parse_mapping(text.encode()) if text else Mapping()


def view_mapping(database: Database, actor: Actor, fund_code: str) -> Mapping:
    with database.read() as session:
        return saved_mapping(session, find_fund(session, actor, fund_code), actor)


def save_mapping(database: Database, actor: Actor, fund_code: str, toml: bytes) -> Mapping:
    with changing(database, actor, fund_code, Role.OPERATOR) as (session, fund):
        mapping = parse_mapping(toml)
        saved = SavedMapping(
            fund_id=fund.id,
            side=actor.side,
            organisation_id=actor.organisation_id,
            text=mapping_text(mapping),
        )
        log(session, actor, Event.MAPPING_SAVED, fund, seal=[save(session, saved)])
        return mapping
