"""Checks the audit chains, every row that they seal, and every stored file."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterator

import msgspec
from sqlmodel import Session, col, select

from recon.core.serial import from_json
from recon.i18n import _
from recon.service.audit.log import Seal, hash_of, seal_of
from recon.store.audit import AuditEntry
from recon.store.base import Record
from recon.store.blobs import Blob
from recon.store.cases import Comparison, Settlement, Submission
from recon.store.database import Database
from recon.store.disputes import Attachment, Message, Proposal, StandingGroup
from recon.store.documents import Approval, Consent, Dispatch, Document
from recon.store.market import Acceptance, StoredMarketFile
from recon.store.parties import CalendarDay, Rulebook, SavedMapping
from recon.store.recalculations import StoredRecalculation
from recon.store.safekeeping.secrets import unreadable
from recon.store.signatures import StoredCheck, TrustFile

# For each chain, its length and last hash. Kept elsewhere, they expose a rewritten or cut chain.
Anchors = dict[int, tuple[int, str]]

_SEALED: tuple[type[Record], ...] = (
    *(Submission, Comparison, Settlement, Message, Attachment, Proposal, Document, Approval),
    *(Dispatch, Rulebook, SavedMapping, CalendarDay, StoredMarketFile, StoredRecalculation),
    *(StandingGroup, Consent, TrustFile, StoredCheck, Acceptance),
)

_TABLES = {str(table.__tablename__): table for table in _SEALED}

# These are sealed only once this column is filled in.
_OUTCOMES = {
    Comparison: col(Comparison.result_id),
    Settlement: col(Settlement.used_result_id),
    StandingGroup: col(StandingGroup.author),
}

_BATCH = 200


class Verification(msgspec.Struct):
    entries: int = 0
    files: int = 0
    faults: list[str] = msgspec.field(default_factory=list)
    anchors: Anchors = msgspec.field(default_factory=dict)


def verify(database: Database, anchors: Anchors) -> Verification:
    found = Verification()
    sealed: dict[str, set[int]] = defaultdict(set)
    with database.snapshot() as session:
        entries = select(AuditEntry).order_by(col(AuditEntry.chain), col(AuditEntry.serial))
        for entry in session.exec(entries.execution_options(yield_per=_BATCH)):
            found.faults += _check_entry(session, entry, found.anchors, anchors, sealed)
            found.entries += 1
        for chain, (length, _hash) in anchors.items():
            if found.anchors.get(chain, (0, ""))[0] < length:
                found.faults.append(
                    _("Audit chain {chain} is shorter than its anchor.", chain=chain)
                )
        found.faults += _unsealed(session, sealed)
        for blob in session.exec(select(Blob).execution_options(yield_per=10)):
            found.files += 1
            if not _is_whole(blob):
                found.faults.append(_("Stored file {id} has been changed.", id=blob.id))
    found.faults += filter(None, [unreadable(database)])
    return found


def _check_entry(
    session: Session,
    entry: AuditEntry,
    heads: Anchors,
    anchors: Anchors,
    sealed: dict[str, set[int]],
) -> Iterator[str]:
    serial, previous = heads.get(entry.chain, (0, ""))
    heads[entry.chain] = entry.serial, entry.sha256
    anchor = anchors.get(entry.chain, (0, ""))
    anchored = anchor[0] != entry.serial or anchor[1] == entry.sha256
    if entry.serial != serial + 1 or entry.sha256 != hash_of(entry, previous) or not anchored:
        yield _(
            "Audit entry {serial} of chain {chain} has been changed, or one before it is missing.",
            serial=entry.serial,
            chain=entry.chain,
        )
    try:
        seals = from_json(entry.seals.encode(), list[Seal])
    except msgspec.DecodeError:
        return
    for seal in seals:
        sealed[seal.table].add(seal.id)
        row = session.get(_TABLES[seal.table], seal.id) if seal.table in _TABLES else None
        if row is None or seal_of(session, row, seal.fields) != seal:
            yield _(
                "Row {id} of {table} has been changed or removed.", id=seal.id, table=seal.table
            )


def _unsealed(session: Session, sealed: dict[str, set[int]]) -> Iterator[str]:
    for name, table in _TABLES.items():
        ids = select(table.id)
        for outcome in (column for kind, column in _OUTCOMES.items() if kind is table):
            ids = ids.where(outcome.is_not(None))
        for row_id in sorted(set(session.exec(ids)) - sealed[name]):
            yield _("Row {id} of {table} has no audit entry.", id=row_id, table=name)


def _is_whole(blob: Blob) -> bool:
    try:
        return hashlib.sha256(zlib.decompress(blob.compressed)).hexdigest() == blob.sha256
    except zlib.error:
        return False
