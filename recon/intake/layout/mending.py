"""Undoes what printing did to a table: names wrapped over rows, and rows that sum up a group."""

import re
from decimal import Decimal

from recon.core.money import total
from recon.core.statements.statement import Notice, Place
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Draft, Marker, Row, text_of
from recon.intake.layout.row_roles import RowReader, is_signature, label_of
from recon.intake.values.numbers import NumberColumn, is_blank, read_number

_UNFINISHED = re.compile(r"(?:[,(–-]|«[^»]*|\b(?:и|с|по|за|на|от|для|в|к|of|and|for|to))$")


def joined_rows(first: Row, second: Row) -> Row:
    return [
        b if is_blank(a) else a if is_blank(b) or a == b else f"{text_of(a)} {text_of(b)}"
        for a, b in zip(first, second, strict=True)
    ]


class Mender:
    """Changes `lines`, which are keyed by their rows' numbers, and `markers` in place."""

    def __init__(
        self,
        reader: RowReader,
        lines: dict[int, Row],
        markers: list[Marker],
        sheet: str | None,
        draft: Draft,
    ) -> None:
        self.reader, self.lines, self.markers = reader, lines, markers
        self.sheet, self.draft = sheet, draft

    def _warn(self, code: str, rows: list[int]) -> None:
        if rows:
            places = (Place(min(rows), self.sheet),)
            self.draft.warnings.append(Notice(code, {"count": str(len(rows))}, places))

    def _name(self, row: Row) -> str:
        return (self.reader.names(row) or [""])[-1]

    def join_wrapped(self, loose: dict[int, Row]) -> None:
        """Half a name must not be taken for a section's heading: that changes the kinds below."""
        if not loose:
            return
        halves = {n: row for n, row in loose.items() if self._name(row) == label_of(row) != ""}
        line_of = {number: number for number in self.lines} if halves else {}
        # Where the first heading is in small letters, a small letter says nothing.
        first = min(loose)
        by_case = not (first < min(self.lines, default=0) and label_of(loose[first])[:1].islower())

        def continues(start: str, rest: str) -> bool:
            is_small = by_case and rest[:1].islower() and not start[:1].islower()
            return bool(start and rest) and (is_small or _UNFINISHED.search(start) is not None)

        for number, row in halves.items():
            above = line_of.get(number - 1)
            if (
                above
                and not is_signature(rest := label_of(row))
                and continues(self._name(self.lines[above]), rest)
            ):
                self.lines[above], line_of[number] = joined_rows(self.lines[above], row), above
        for number, row in reversed(halves.items()):
            below, start = line_of.get(number + 1), label_of(row)
            is_heading = self.reader.mapping.exact_kind(start) or vocabulary.group(start)
            is_free = number not in line_of and not (is_heading or start.endswith(":"))
            if below and is_free and continues(start, self._name(self.lines[below])):
                self.lines[below], line_of[number] = joined_rows(row, self.lines[below]), below
        self.markers[:] = (marker for marker in self.markers if marker.row not in line_of)
        self._warn("names_wrapped", [number for number in halves if number in line_of])

    def drop_group_rows(self, levels: dict[int, int]) -> None:
        """In an outline, the row just above or below a group may be the group's sum."""
        if not levels:
            return
        numbers, values = list(self.lines), self._values()
        depths = [levels.get(number - 1, 0) for number in numbers]
        sums = []
        for index, number in enumerate(numbers):
            if any(_sums_up(index, step, depths, values) for step in (1, -1)):
                sums.append(number)
        for number in sums:
            words = self.reader.words(self.lines.pop(number))
            if named := [w for w in words if self.reader.mapping.kind(w) or vocabulary.group(w)]:
                self.markers.append(Marker(number, named[0]))
        self._warn("group_rows", sums)

    def _values(self) -> list[Decimal | None]:
        cells = [row[self.reader.value_at] for row in self.lines.values()]
        mark, values = NumberColumn(cells).mark, list[Decimal | None]()
        for cell in cells:
            try:
                values.append(read_number(cell, mark)[0])
            except CellError:
                values.append(None)
        return values


def _sums_up(index: int, step: int, depths: list[int], values: list[Decimal | None]) -> bool:
    inside, at = [], index + step
    while 0 <= at < len(depths) and depths[at] > depths[index]:
        inside.append(at)
        at += step
    top = min((depths[n] for n in inside), default=0)
    parts = [values[n] or Decimal(0) for n in inside if depths[n] == top]
    return bool(parts and values[index]) and total(parts) == values[index]
