"""Keeps each stored file's figures by name, and loads them as a check asks for them."""

import datetime as dt
import hashlib
import json
import zlib
from functools import lru_cache
from itertools import islice

import sqlalchemy
from sqlalchemy import ColumnElement, insert
from sqlmodel import Session, col, select

from recon.core.results.advice import MarketSource
from recon.core.serial import from_json, to_json
from recon.market.data import Dataset, Listing, MarketFile
from recon.market.reader import read_market
from recon.market.shelves import EMPTY, MarketIndex, Part, Shelf, parts_of
from recon.problems import BadInputError
from recon.service.audit.log import lock_administration
from recon.store import blobs
from recon.store.columns import now
from recon.store.database import Database
from recon.store.market import MarketPart
from recon.store.market import StoredMarketFile as Stored

# Every shelved file has a row of this name, with its list of securities if it has one.
_LISTINGS = " listings"
# Each day's lists repeat those before them, so only the latest are read.
_MOST_LISTS = 100
# Bounds a worker's memory. Beyond it the shelves are dropped, and loaded again on demand.
_MOST_PARTS = 500_000
_NAMES_A_QUERY = 500
_LOADED = ("name", "file_id", "first_date", "last_date", "boards", "packed")


def shelve(session: Session, file_id: int, file: MarketFile) -> None:
    listings = file.data.listings
    rows: list[tuple[str, dt.date | None, dt.date | None, str, bytes]] = [
        (_key(name), part.first, part.last, json.dumps(part.boards), part.packed())
        for name, part in parts_of(file)
    ]
    rows.append((_LISTINGS, None, None, "", zlib.compress(to_json(listings)) if listings else b""))
    columns = ("name", "first_date", "last_date", "boards", "packed")
    common = {"file_id": file_id, "created_at": now()}
    session.execute(insert(MarketPart), [common | dict(zip(columns, r, strict=True)) for r in rows])


class StoredIndex(MarketIndex):
    """The files in `scope` that stood when it was made. Later ones need a new index."""

    def __init__(
        self, database: Database, scope: ColumnElement[bool], base: MarketIndex | None = None
    ) -> None:
        super().__init__((), base)
        self._database, self._scope, self._parts = database, scope, 0
        _shelve_older_files(database, scope)
        standing = (scope, col(Stored.withdrawn_at).is_(None))
        files = select(Stored.id, Stored.name, Stored.sha256, Stored.supplied_by).where(*standing)
        lists = (
            select(MarketPart.file_id, MarketPart.packed)
            .join(Stored)
            .where(*standing, MarketPart.name == _LISTINGS, MarketPart.packed != b"")
            .order_by(col(MarketPart.file_id).desc())
            .limit(_MOST_LISTS)
        )
        with database.read() as session:
            self._files = {key: MarketSource(*rest) for key, *rest in session.exec(files)}
            for key, packed in reversed(session.exec(lists).all()):
                if source := self._files.get(key):
                    self._list(from_json(zlib.decompress(packed), list[Listing]), source)
        self.sources += self._files.values()

    def prepare(self, names: set[str]) -> None:
        super().prepare(names)
        if self._parts > _MOST_PARTS:
            self._shelves, self._parts = {}, 0
        missing = iter(names - self._shelves.keys() if self._files else ())
        while batch := list(islice(missing, _NAMES_A_QUERY)):
            self._load(batch)

    def _own_shelf(self, name: str) -> Shelf:
        return self._shelves.get(name) or (self._load([name])[name] if self._files else EMPTY)

    def _load(self, names: list[str]) -> dict[str, Shelf]:
        keys = {_key(name): name for name in names}
        query = (
            sqlalchemy.select(*(getattr(MarketPart, name) for name in _LOADED))
            .join(Stored)
            .where(self._scope, col(MarketPart.name).in_(keys))
            .order_by(col(MarketPart.file_id))
        )
        found: dict[str, list[Part]] = {name: [] for name in names}
        with self._database.read() as session:
            for name, key, first, last, boards, packed in session.execute(query):
                if source := self._files.get(key):
                    found[keys[name]].append(Part(source, first, last, _boards(boards), packed))
        shelves = {name: Shelf(parts) if parts else EMPTY for name, parts in found.items()}
        self._parts += sum(len(parts) or 1 for parts in found.values())
        self._shelves.update(shelves)
        return shelves


def _key(name: str) -> str:
    """An index cannot hold just any text."""
    is_plain = len(name) < 100 and name.isprintable() and name != _LISTINGS
    return name if is_plain else hashlib.sha256(name.encode(errors="replace")).hexdigest()


@lru_cache(maxsize=1000)
def _boards(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))


def _shelve_older_files(database: Database, scope: ColumnElement[bool]) -> None:
    """Files of release 0.1.0 are read anew, since it misread the currency of some coupons."""
    shelved = select(MarketPart.file_id).where(MarketPart.name == _LISTINGS)
    query = select(Stored).where(scope, col(Stored.id).not_in(shelved))
    with database.read() as session:
        keys = [stored.id for stored in session.exec(query)]
    for key in keys:
        with database.write() as session:
            lock_administration(session)
            if stored := session.exec(query.where(Stored.id == key)).first():
                shelve(session, stored.id, _read_again(session, stored))


def _read_again(session: Session, stored: Stored) -> MarketFile:
    try:
        return read_market(blobs.load(session, stored.file_id), stored.name, stored.supplied_by)
    except BadInputError:
        source = MarketSource(stored.name, stored.sha256, stored.supplied_by)
        return MarketFile(source, blobs.load_value(session, stored.data_id, Dataset))
