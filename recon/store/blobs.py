"""Files and large values. They live in the database, so that workers need no shared disk."""

import hashlib
import zlib
from typing import TypeVar

from sqlmodel import Session

from recon.core.serial import from_json, to_json
from recon.store.base import Record

Value = TypeVar("Value")


class Blob(Record, table=True):
    sha256: str
    size: int
    compressed: bytes


def pack(content: bytes) -> Blob:
    """Done apart from `save`, so that no lock is held while a large file is compressed."""
    digest = hashlib.sha256(content).hexdigest()
    return Blob(sha256=digest, size=len(content), compressed=zlib.compress(content, 3))


def pack_value(value: object) -> Blob:
    return pack(to_json(value))


def load(session: Session, blob_id: int) -> bytes:
    return zlib.decompress(session.get_one(Blob, blob_id).compressed)


def load_value(session: Session, blob_id: int, kind: type[Value]) -> Value:
    return from_json(load(session, blob_id), kind)
