"""Looks observations up, refuses those on which files disagree, and notes which files were used."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from recon.core.results.advice import MarketSource
from recon.core.statements.statement import folded
from recon.market.data import MOEX, Listing, MarketFile, Point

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
SESSION = ("trades", "close", "bid", "waprice", "settlement")
_SIDE_BOARDS = ("SMAL", "SPEQ", "SPOB", "PS", "PT", "RP", "EQR")

# By date, each observation with the number of its file.
_Series = dict[dt.date, list[tuple[Point, int]]]


class ConflictingDataError(Exception):
    def __init__(self, point: Point, files: Iterable[str]) -> None:
        super().__init__(point.id)
        self.point, self.files = point, ", ".join(sorted(set(files)))


class MarketIndex:
    """Built once for a set of files, and shared between checks. `base` is never changed."""

    def __init__(self, files: Sequence[MarketFile], base: "MarketIndex | None" = None) -> None:
        self.sources: list[MarketSource] = [*base.sources] if base else []
        self.listings: dict[str, tuple[Listing, int]] = dict(base.listings) if base else {}
        series: dict[tuple[str, str], _Series] = defaultdict(lambda: defaultdict(list))
        boards: dict[str, set[str]] = defaultdict(set)
        for number, file in enumerate(files, len(self.sources)):
            self.sources.append(file.source)
            for point in file.data.points:
                key = folded(point.id)
                series[key, point.type][point.date].append((point, number))
                boards[key].update([point.part] if point.source == MOEX and point.part else [])
            for listing in file.data.listings:
                for name in filter(None, (listing.secid, listing.isin, listing.reg_number)):
                    if listing.board or folded(name) not in self.listings:
                        self.listings[folded(name)] = listing, number
        self.series: dict[tuple[str, str], _Series] = dict(base.series) if base else {}
        for topic, added in series.items():
            before = self.series.get(topic, {})
            self.series[topic] = before | {day: before.get(day, []) + added[day] for day in added}
        # Every name that has a figure, with the boards that it trades on.
        self.boards: dict[str, set[str]] = dict(base.boards) if base else {}
        self.boards |= {key: found | self.boards.get(key, set()) for key, found in boards.items()}


class Market:
    def __init__(self, index: MarketIndex) -> None:
        self._index, self._used = index, set[int]()

    @property
    def used(self) -> tuple[MarketSource, ...]:
        sources = {self._index.sources[number] for number in self._used}
        return tuple(sorted(sources, key=lambda source: (source.name, source.sha256)))

    def names_of(self, *identifiers: str | None) -> list[str]:
        """The names under which the data holds this security."""
        names = dict.fromkeys(folded(name) for name in identifiers if name)
        for listing, number in filter(None, [self._index.listings.get(name) for name in names]):
            self._used.add(number)
            names |= dict.fromkeys(folded(name) for name in (listing.secid, listing.isin) if name)
        return [name for name in names if name in self._index.boards]

    def boards(self, names: Sequence[str]) -> list[str]:
        """The order books that the security has traded on, the main one first."""
        boards = sorted(board for name in names for board in self._index.boards.get(name, ()))
        listed = [found[0].board for name in names if (found := self._index.listings.get(name))]
        preferred = (board for board in (*listed, *_MAIN_BOARDS, *boards) if board in boards)
        return list(dict.fromkeys(b for b in preferred if b and not b.startswith(_SIDE_BOARDS)))

    def main_board(self, names: Sequence[str], date: dt.date | None = None) -> str:
        """A security moves between boards, so only those with results for the date count."""
        boards = self.boards(names)
        if date and len(boards) > 1:
            series = (self._index.series.get((n, kind), {}) for n in names for kind in SESSION)
            active = {point.part for one in series for point, _file in one.get(date, ())}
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
            for pair in self._index.series.get((folded(name), kind), {}).get(date, ())
            if _fits(pair[0], source, part)
        ]
        self._used.update(number for _point, number in found)
        if len(found) > 1 and len({per_unit(point) for point, _number in found}) > 1:
            raise ConflictingDataError(
                found[0][0], (self._index.sources[n].name for _point, n in found)
            )
        return found[0][0] if found else None

    def dates(
        self, names: Sequence[str], kind: str, source: str | None = None, part: str = ""
    ) -> list[dt.date]:
        series = (self._index.series.get((folded(name), kind), {}) for name in names)
        return sorted(
            {
                d
                for one in series
                for d, pairs in one.items()
                if any(_fits(p, source, part) for p, _n in pairs)
            }
        )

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
        series = self._index.series.get((folded(name), kind), {})
        return {point.part for pairs in series.values() for point, _number in pairs}


def per_unit(point: Point) -> Fraction:
    return Fraction(point.value) / Fraction(point.nominal)


def _fits(point: Point, source: str | None, part: str) -> bool:
    """A row of a plain table names no board, and counts for whichever is asked."""
    return point.part in (part, "") and (
        source is None or point.source.casefold() == source.casefold()
    )
