"""Undoes what printing did to a table: names wrapped over rows, and kinds written once."""

import re
from itertools import pairwise

from recon.core.statements.statement import Notice
from recon.intake.common.draft import Draft, Row, text_of
from recon.intake.common.fields import IDENTIFIERS
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import OF_WHICH, is_signature, label_of, whole_named
from recon.intake.values.numbers import is_blank, looks_like_number

_KOPECKS = re.compile(r"\bкоп(?:\.|еек|ейки)?$", re.IGNORECASE)
_UNFINISHED = re.compile(r"(?:[,(–-]|«[^»]*|\b(?:и|с|по|за|на|от|для|в|к|of|and|for|to))$")


def joined_rows(first: Row, second: Row) -> Row:
    return [
        b if is_blank(a) else a if is_blank(b) or a == b else f"{text_of(a)} {text_of(b)}"
        for a, b in zip(first, second, strict=True)
    ]


def join_wrapped_rows(grid: Grid, draft: Draft) -> Grid:
    if not grid.wordy:
        return grid
    mender = _Mender(grid, {n for n, number in enumerate(grid.numbers) if number in grid.wordy})
    mender.join_merged()
    merged = len(mender.line_of)
    mender.join_wrapped()
    if wrapped := list(mender.line_of)[merged:]:
        facts = {"count": str(len(wrapped))}
        draft.warnings.append(Notice("names_wrapped", facts, (grid.place(min(wrapped)),)))
        draft.is_guessed = True
    return grid.without(set(mender.line_of), mender.rows)


def join_kopecks(grid: Grid) -> None:
    """Old forms have one column for the roubles and the next for the kopecks."""
    for at, heading in enumerate(grid.headings):
        cells = list(map(text_of, grid.sample(at))) if at and _KOPECKS.search(heading.text) else []
        if (
            cells
            and all(len(text) <= 2 for text in cells if text.isdecimal())
            and not any("," in t or "." in t for t in cells)
        ):
            grid.rows = [_with_kopecks(row, at) for row in grid.rows]


def _with_kopecks(row: Row, at: int) -> Row:
    roubles, kopecks = text_of(row[at - 1]), text_of(row[at])
    if not (kopecks.isdecimal() and roubles[-1:].isdecimal()):
        return row
    return [*row[: at - 1], f"{roubles}-{kopecks:0>2}", "", *row[at + 1 :]]


def fill_kinds_down(grid: Grid, draft: Draft) -> Grid:
    """Some reports write a kind once, on the first line of its group."""
    kinds, names = grid.having("kind"), grid.having("name")
    if not kinds or grid.headings[kinds[0]].rank == 0 or all(grid.columns[kinds[0]]):
        return grid
    at, rows = kinds[0], list(grid.rows)
    lines = [
        index
        for index, number in enumerate(grid.numbers)
        if number not in grid.wordy and index not in grid.said
        if any(rows[index][other] for other in grid.having(*IDENTIFIERS))
    ]
    stated = [rows[index][at] for index in lines if rows[index][at]]
    if not (len(set(stated)) == len(stated) > 1 and rows[lines[0]][at]):
        return grid
    filled = []
    for above, index in pairwise(lines):
        name = text_of(rows[index][names[0]]) if names else ""
        has_own = not grid.has_inputs(index) and grid.named_kind(name)
        if rows[above][at] and not (rows[index][at] or has_own) and index == above + 1:
            rows[index] = [*rows[index][:at], rows[above][at], *rows[index][at + 1 :]]
            filled.append(grid.place(index))
    if filled:
        facts = {"count": str(len(filled))}
        draft.warnings.append(Notice("kind_from_above", facts, tuple(filled[:1])))
        draft.is_guessed = True
    return grid.without(set(), rows)


class _Mender:
    def __init__(self, grid: Grid, loose: set[int]) -> None:
        self.grid, self.loose, self.rows = grid, loose, list(grid.rows)
        self.names = grid.having(*IDENTIFIERS)
        # For each row that was joined to a line: that line.
        self.line_of: dict[int, int] = {}

    def _line_beside(self, index: int, step: int) -> int | None:
        other, numbers = index + step, self.grid.numbers
        if not 0 <= other < len(numbers) or numbers[other] != numbers[index] + step:
            return None
        return self.line_of.get(other) if other in self.loose else other

    def _name(self, index: int) -> str:
        cells = (self.rows[index][at] for at in sorted(self.names, reverse=True))
        return next((text_of(c) for c in cells if not (is_blank(c) or looks_like_number(c))), "")

    def join_merged(self) -> None:
        """With an id of its own a row is another item, which must not share a merged value."""
        grid = self.grid
        for index in sorted(self.loose):
            above = self._line_beside(index, -1)
            if above is None or grid.numbers[index] - 1 not in grid.sheet.look.continued:
                continue
            row, line = self.rows[index], self.rows[above]
            if all(row[at] in ("", line[at]) for at in grid.having("id", "isin")):
                self.rows[above], self.line_of[index] = joined_rows(line, row), above

    def join_wrapped(self) -> None:
        """Half a name must not be taken for a section's heading: that changes the kinds below."""
        labels = {n: label_of(self.rows[n]) for n in sorted(self.loose - self.line_of.keys())}
        halves = {
            index: label
            for index, label in labels.items()
            if label == self._name(index) and not (OF_WHICH.match(label) or whole_named(label))
        }
        # Where the first heading is in small letters, a small letter says nothing.
        by_case = not labels.get(0, "")[:1].islower()

        def continues(start: str, rest: str) -> bool:
            is_small = by_case and rest[:1].islower() and not start[:1].islower()
            return bool(start and rest) and (is_small or _UNFINISHED.search(start) is not None)

        for index, rest in halves.items():
            above = self._line_beside(index, -1)
            if above is not None and not is_signature(rest) and continues(self._name(above), rest):
                self.rows[above] = joined_rows(self.rows[above], self.rows[index])
                self.line_of[index] = above
        for index, start in reversed(halves.items()):
            below = self._line_beside(index, 1)
            is_heading = self.grid.mapping.exact_kind(start) or start.endswith(":")
            if below is None or index in self.line_of or is_heading:
                continue
            if continues(start, self._name(below)) and not self._lists_small(below):
                self.rows[below] = joined_rows(self.rows[index], self.rows[below])
                self.line_of[index] = below

    def _lists_small(self, index: int) -> bool:
        """Several lines in small letters are a list under a heading, not the ends of its name."""
        after = self._line_beside(index, 1)
        return after is not None and self._name(after)[:1].islower()
