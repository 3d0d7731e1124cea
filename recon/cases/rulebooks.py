"""The versions of a fund's rulebook."""

import datetime as dt

from msgspec import Struct
from sqlmodel import Session

from recon.cases.access import Actor, find_fund
from recon.cases.rules_in_force import in_force, parse_settings, rulebooks_of
from recon.cases.shapes import Page, Window, page_from
from recon.cases.terms import Terms
from recon.core.changes import FieldChange, revised_fields
from recon.core.procedure import Procedure
from recon.core.serial import to_json
from recon.rules.rulebook import as_table
from recon.store.database import Database, save
from recon.store.parties import Fund, Rulebook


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
