"""Figures filed under each name, so that a check opens only the securities and days it needs."""

import datetime as dt
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from msgspec import Struct

from recon.core.results.advice import MarketSource
from recon.core.serial import from_json, to_json
from recon.core.statements.statement import folded
from recon.market.data import MOEX, Listing, MarketFile, Point

_Table = dict[tuple[str, dt.date], list[Point]]


class Part(Struct, frozen=True, gc=False):
    """What one file says about one name."""

    source: MarketSource
    first: dt.date
    last: dt.date
    boards: tuple[str, ...]
    content: bytes | _Table

    @property
    def table(self) -> _Table:
        return _unpacked(self.content) if isinstance(self.content, bytes) else self.content

    def packed(self) -> bytes:
        return zlib.compress(to_json([p for points in self.table.values() for p in points]))


# A day of a security is about a dozen figures, so this holds some 100 MB.
@lru_cache(maxsize=20_000)
def _unpacked(content: bytes) -> _Table:
    return _table_of(from_json(zlib.decompress(content), list[Point]))


def _table_of(points: Iterable[Point]) -> _Table:
    table: _Table = {}
    for point in points:
        table.setdefault((point.type, point.date), []).append(point)
    return table


def parts_of(file: MarketFile) -> Iterator[tuple[str, Part]]:
    by_name: dict[str, list[Point]] = {}
    for point in file.data.points:
        by_name.setdefault(folded(point.id), []).append(point)
    for name, points in by_name.items():
        dates = [point.date for point in points]
        boards = tuple(sorted({p.part for p in points if p.source == MOEX and p.part}))
        yield name, Part(file.source, min(dates), max(dates), boards, _table_of(points))


class Shelf:
    """Every file's part for one name."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.boards = {board for part in parts for board in part.boards}
        self._spanning = [part for part in parts if part.first != part.last]
        self._by_day: dict[dt.date, tuple[Part, ...]] = {}
        for part in parts:
            if part.first == part.last:
                self._by_day[part.first] = (*self._by_day.get(part.first, ()), part)

    def on(self, kind: str, date: dt.date) -> list[tuple[Point, MarketSource]]:
        return [
            (point, part.source)
            for part in (*self._spanning, *self._by_day.get(date, ()))
            if part.first <= date <= part.last
            for point in part.table.get((kind, date), ())
        ]

    def every(self, kind: str) -> Iterator[Point]:
        for part in self.parts:
            for (own, _date), points in part.table.items():
                if own == kind:
                    yield from points


EMPTY = Shelf(())


class MarketIndex:
    """Built once for a set of files, and shared between checks. `base` is never changed."""

    def __init__(self, files: Sequence[MarketFile], base: "MarketIndex | None" = None) -> None:
        self._base = base
        self.sources: list[MarketSource] = [
            *(base.sources if base else ()),
            *(file.source for file in files),
        ]
        self.listings: dict[str, tuple[Listing, MarketSource]] = dict(base.listings) if base else {}
        by_name: dict[str, list[Part]] = {}
        for file in files:
            self._list(file.data.listings, file.source)
            for name, part in parts_of(file):
                by_name.setdefault(name, []).append(part)
        self._shelves = {name: Shelf(parts) for name, parts in by_name.items()}

    def _list(self, listings: Iterable[Listing], source: MarketSource) -> None:
        for listing in listings:
            for name in map(
                folded, filter(None, (listing.secid, listing.isin, listing.reg_number))
            ):
                if listing.board or name not in self.listings:
                    self.listings[name] = listing, source

    def prepare(self, names: set[str]) -> None:
        """A hint that these names will be asked for, so that they can be loaded at once."""
        if self._base:
            self._base.prepare(names)

    def shelf(self, name: str) -> Shelf:
        own, below = self._own_shelf(name), self._base.shelf(name) if self._base else EMPTY
        if own.parts and below.parts:
            return Shelf([*below.parts, *own.parts])
        return own if own.parts else below

    def _own_shelf(self, name: str) -> Shelf:
        return self._shelves.get(name, EMPTY)
