"""Writes an entry to the audit log, in the same transaction as the change that it records."""

import datetime as dt
import hashlib
import json
from collections.abc import Iterable
from enum import StrEnum

from msgspec import Struct
from sqlalchemy import text
from sqlmodel import Session, col, select

from recon.core.serial import to_json
from recon.service.access.actors import Actor
from recon.service.access.tenures import covering, present_date
from recon.store.audit import ADMINISTRATION, AuditEntry
from recon.store.base import Record
from recon.store.blobs import Blob
from recon.store.cases import Case
from recon.store.database import save
from recon.store.events import Channel, Delivery
from recon.store.jobs import Job, JobKind
from recon.store.parties import Fund, Tenure

# Any number would do; it only has to be the same in every process.
_ADMINISTRATION_LOCK = 3759

# What may change after a row is sealed. A later entry seals what these come to hold.
_UNSEALED = frozenset({"superseded_at", "sealed_by", "sealed_by_both"})


class Event(StrEnum):
    SUBMITTED = "statement.submitted"
    WITHDRAWN = "statement.withdrawn"
    SEALED = "statement.sealed"
    COMPARISON_ASKED = "comparison.asked"
    COMPARED = "case.compared"
    FAILED = "job.failed"
    RETRIED = "job.retried"
    SETTLED = "case.settled"
    CLOSED = "case.closed"
    RESPONDED = "discrepancy.responded"
    REQUESTED = "request.made"
    ANSWERED = "request.answered"
    MEASURES_STATED = "measures.stated"
    PROVISION_STATED = "provision.stated"
    PROPOSED = "proposal.made"
    AGREED = "proposal.agreed"
    DECLINED = "proposal.declined"
    GROUPS_REFUSED = "groups.refused"
    LINES_LEFT_ALONE = "lines.left_alone"
    EXACT_REFUSED = "accept_exact.refused"
    GROUP_ENDED = "group.ended"
    ORDERED = "document.ordered"
    ISSUED = "document.issued"
    APPROVED = "document.approved"
    CONSENTED = "document.approved_in_advance"
    SIGNATURE_STORED = "signature.stored"
    SIGNATURE_CHECKED = "signature.checked"
    RECALCULATION_ASKED = "recalculation.asked"
    RECALCULATED = "recalculation.finished"
    RECALCULATION_REPLACED = "recalculation.replaced"
    NOTIFIED = "notification.sent"
    PAID = "compensation.paid"
    NOTICE_SENT = "removal_notice.sent"
    RECALCULATION_REFUSED = "recalculation.refused"
    EVIDENCE_ACCEPTED = "evidence.accepted"
    EXPORTED = "evidence.exported"
    DUE = "deadline.due"
    OVERDUE = "deadline.overdue"
    HANDED_OVER = "fund.handed_over"
    MAPPING_SAVED = "mapping.saved"
    CALENDAR_AMENDED = "calendar.amended"
    MARKET_ADDED = "market.added"
    MARKET_WITHDRAWN = "market.withdrawn"
    SIGNED_IN = "user.signed_in"
    ADDED = "setup.added"
    CHANGED = "setup.changed"


# The events that go out by mail and webhook.
ANNOUNCED = frozenset(Event) - {
    *(Event.COMPARISON_ASKED, Event.RETRIED, Event.PROVISION_STATED, Event.ORDERED),
    Event.SIGNATURE_CHECKED,
    *(Event.SIGNATURE_STORED, Event.EXPORTED, Event.MAPPING_SAVED, Event.ADDED, Event.CHANGED),
}


class Seal(Struct, frozen=True):
    """The fields are named, so that a column added later does not break the seal."""

    table: str
    id: int
    fields: list[str]
    sha256: str


def seal_of(session: Session, row: Record, fields: list[str] | None = None) -> Seal:
    table = row.__table__  # type: ignore[attr-defined]
    if fields is None:
        fields = [str(c.name) for c in table.columns if getattr(row, c.name) is not None]
        fields = [name for name in fields if name not in _UNSEALED]
    values = []
    for name in fields:
        value = getattr(row, name)
        if any(key.column.table.name == "blob" for key in table.columns[name].foreign_keys):
            value = session.exec(select(Blob.sha256).where(Blob.id == value)).first()
        values.append(value)
    return Seal(str(table.name), row.id, fields, hashlib.sha256(to_json(values)).hexdigest())


def hash_of(entry: AuditEntry, previous: str) -> str:
    parts = [previous, entry.chain, entry.serial, entry.created_at.isoformat(), entry.case_id]
    parts += [entry.actor, entry.side, entry.action, entry.facts, entry.seals]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def lock_administration(session: Session) -> None:
    if session.get_bind().dialect.name == "postgresql":
        session.connection().execute(text(f"SELECT pg_advisory_xact_lock({_ADMINISTRATION_LOCK})"))


def log(
    session: Session,
    actor: Actor,
    event: Event,
    fund: Fund | None = None,
    case_id: int | None = None,
    seal: Iterable[Record | Seal] = (),
    about: dt.date | None = None,
    **facts: object,
) -> None:
    """The caller holds the fund's lock or, if there is no fund, the administration's.

    An entry without a case is for the parties of the date `about`: by default, the actor's own.
    """
    if fund and about is None:
        about = (
            session.get_one(Case, case_id).date if case_id else present_date(session, actor, fund)
        )
    chain = fund.id if fund else ADMINISTRATION
    newest = select(AuditEntry.serial, AuditEntry.sha256).where(AuditEntry.chain == chain)
    last = session.exec(newest.order_by(col(AuditEntry.serial).desc()).limit(1)).first()
    serial, previous = last or (0, "")
    seals = [row if isinstance(row, Seal) else seal_of(session, row) for row in seal]
    entry = AuditEntry(
        chain=chain,
        serial=serial + 1,
        case_id=case_id,
        actor=actor.name,
        side=actor.party,
        action=event.value,
        facts=to_json(facts).decode(),
        seals=to_json(seals).decode(),
        sha256="",
        about=about,
    )
    entry.sha256 = hash_of(entry, previous)
    save(session, entry)
    if fund and event in ANNOUNCED:
        _announce(session, fund, entry)


def _announce(session: Session, fund: Fund, entry: AuditEntry) -> None:
    is_party = col(Channel.organisation_id).in_([col(Tenure.manager_id), col(Tenure.depository_id)])
    channels = (
        select(Channel.id)
        .join(Tenure, is_party)
        .where(covering(fund.id, entry.about), col(Channel.disabled_at).is_(None))
    )
    for channel_id in session.exec(channels).all():
        delivery = save(session, Delivery(channel_id=channel_id, entry_id=entry.id))
        save(session, Job(kind=JobKind.DELIVER, subject_id=delivery.id))
