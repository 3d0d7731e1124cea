"""Looks observations up, refuses those on which files disagree, and notes which files were used."""

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

from recon.core.results.advice import MarketSource
from recon.core.statements.statement import Line, folded
from recon.market.data import Point
from recon.market.shelves import MarketIndex as MarketIndex  # noqa: PLC0414
from recon.market.shelves import Shelf

# The main order books. The others trade odd lots, negotiated deals or repos.
_MAIN_BOARDS = (
    "TQBR",
    "TQOB",
    "TQCB",
    "TQTF",
    "TQIF",
    "TQDE",
    "TQPI",
    "TQIR",
    "TQOD",
    "TQOY",
    "EQOB",
    "EQBR",
)
# Any of these shows that the data covers a day's session.
SESSION = ("trades", "close", "bid", "waprice", "settlement", "yield")
_SIDE_BOARDS = ("SMAL", "SPEQ", "SPOB", "PS", "PT", "RP", "EQR")


Sourced = tuple[Point, MarketSource]


class ConflictingDataError(Exception):
    def __init__(self, point: Point, files: Iterable[str]) -> None:
        super().__init__(point.id)
        self.point, self.files = point, ", ".join(sorted(set(files)))


class Market:
    """`accepted` are the digests of the files that prevail where files differ."""

    def __init__(self, index: MarketIndex, accepted: Collection[str] = ()) -> None:
        self._index, self._accepted, self._used = index, accepted, set[MarketSource]()
        self._shelves: dict[str, Shelf] = {}
        # Who supplied the files used since this was last cleared.
        self.suppliers: set[str] = set()

    @property
    def used(self) -> tuple[MarketSource, ...]:
        return in_order(self._used)

    @property
    def consulted(self) -> set[MarketSource]:
        """A file can change an answer without being used: it may add a board, or a date."""
        shelved = {part.source for shelf in self._shelves.values() for part in shelf.parts}
        return shelved | self._used

    def _use(self, file: MarketSource) -> None:
        self._used.add(file)
        self.suppliers.add(file.supplied_by)

    def _prevailing(self, found: list[Sourced]) -> list[Sourced]:
        accepted = [pair for pair in found if pair[1].sha256 in self._accepted]
        for _point, file in (kept := accepted or found):
            self._use(file)
        return kept

    def prepare(self, lines: Iterable[Line]) -> None:
        names = {folded(n) for line in lines for n in (line.id, line.isin, line.reg_number) if n}
        listed = (found[0] for name in names if (found := self._index.listings.get(name)))
        self._index.prepare(
            names | {folded(n) for one in listed for n in (one.secid, one.isin) if n}
        )

    def _shelf(self, name: str) -> Shelf:
        if name not in self._shelves:
            self._shelves[name] = self._index.shelf(folded(name))
        return self._shelves[name]

    def names_of(self, *identifiers: str | None) -> list[str]:
        """The names under which the data holds this security."""
        names = dict.fromkeys(folded(name) for name in identifiers if name)
        for listing, file in filter(None, [self._index.listings.get(name) for name in names]):
            self._used.add(file)
            names |= dict.fromkeys(folded(name) for name in (listing.secid, listing.isin) if name)
        return [name for name in names if self._shelf(name).parts]

    def boards(self, names: Sequence[str]) -> list[str]:
        """The order books that the security has traded on, the main one first."""
        boards = sorted(board for name in names for board in self._shelf(name).boards)
        listed = [found[0].board for name in names if (found := self._index.listings.get(name))]
        preferred = (board for board in (*listed, *_MAIN_BOARDS, *boards) if board in boards)
        return list(dict.fromkeys(b for b in preferred if b and not b.startswith(_SIDE_BOARDS)))

    def main_board(self, names: Sequence[str], date: dt.date | None = None) -> str:
        """A security moves between boards, so only those with results for the date count."""
        boards = self.boards(names)
        if date and len(boards) > 1:
            found = (self._shelf(name).on(kind, date) for name in names for kind in SESSION)
            active = {point.part for pairs in found for point, _file in pairs}
            boards = [board for board in boards if board in active] or boards
        return boards[0] if boards else ""

    def at(
        self,
        names: Sequence[str],
        kind: str,
        date: dt.date,
        source: str | None = None,
        part: str = "",
    ) -> Point | None:
        found = [
            pair
            for name in names
            for pair in self._shelf(name).on(kind, date)
            if _fits(pair[0], source, part)
        ]
        found = self._prevailing(found)
        if len(found) > 1 and len({per_unit(point) for point, _file in found}) > 1:
            raise ConflictingDataError(found[0][0], (file.name for _point, file in found))
        return found[0][0] if found else None

    def all_on(self, name: str, kind: str, date: dt.date) -> list[Sourced]:
        by_subject: dict[tuple[str, str], list[Sourced]] = {}
        for point, file in self._shelf(name).on(kind, date):
            by_subject.setdefault((point.source, point.part), []).append((point, file))
        return [pair for found in by_subject.values() for pair in self._prevailing(found)]

    def dates(
        self, names: Sequence[str], kind: str, source: str | None = None, part: str = ""
    ) -> list[dt.date]:
        points = (point for name in names for point in self._shelf(name).every(kind))
        return sorted({point.date for point in points if _fits(point, source, part)})

    def latest(
        self,
        names: Sequence[str],
        kind: str,
        date: dt.date,
        source: str | None = None,
        part: str = "",
    ) -> Point | None:
        if exact := self.at(names, kind, date, source, part):
            return exact
        earlier = [day for day in self.dates(names, kind, source, part) if day < date]
        return self.at(names, kind, earlier[-1], source, part) if earlier else None

    def parts(self, name: str, kind: str) -> set[str]:
        return {point.part for point in self._shelf(name).every(kind)}


def in_order(sources: Iterable[MarketSource]) -> tuple[MarketSource, ...]:
    return tuple(sorted(sources, key=lambda source: (source.name, source.sha256)))


def per_unit(point: Point) -> Fraction:
    return Fraction(point.value) / Fraction(point.nominal)


def _fits(point: Point, source: str | None, part: str) -> bool:
    """A row of a plain table names no board, and counts for whichever is asked."""
    return point.part in (part, "") and (
        source is None or point.source.casefold() == source.casefold()
    )
