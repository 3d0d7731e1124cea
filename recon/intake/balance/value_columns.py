"""Which of a grid's columns may hold what enters NAV, the likeliest first."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from enum import Enum, auto
from itertools import combinations

from msgspec import Struct

from recon.core.money import EXACT
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, CellError, Draft, Heading, text_of
from recon.intake.common.mapping import MAPPED_RANK
from recon.intake.common.vocabulary import heading_hints
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import SIDE_TOTALS, Said
from recon.intake.layout.titles import scale_in
from recon.intake.values.numbers import NumberColumn, looks_like_number, read_scaled

_ROWS_TRIED = 200
_MOST_COLUMNS = 12
# From this score on a heading is known to name the value.
KNOWN = 8
_MAPPED = 100
_SHORTEST_IDENTIFIER = 15
_LEAST_ROUND_AMOUNT = 50
_LARGE_WITH_KOPECKS = re.compile(r"(?:[0-9]\s?){6,}[.,][0-9]{2}")


class Way(Enum):
    ALONE = auto()
    # Each row fills one of the columns, as where subtotals stand a step to the right.
    EITHER = auto()
    DEBIT_LESS_CREDIT = auto()
    PLUS_INTEREST = auto()


class Choice(Struct, frozen=True):
    columns: tuple[int, ...]
    way: Way
    # How strongly the headings speak for it.
    score: int


class Figures:
    """Reads the columns of a file's grids as numbers, each column once."""

    def __init__(self, grids: list[Grid], draft: Draft) -> None:
        self.draft = draft
        self._read: dict[tuple[Grid, int], list[Decimal | None]] = {}
        # The decimal mark of each column that has been read, and its bare numbers, unscaled.
        self.bare: dict[tuple[Grid, int], tuple[str | None, list[Decimal | None]]] = {}
        votes: Counter[str] = Counter()
        for grid in grids:
            for at in _money_columns(grid):
                votes += NumberColumn(grid.sample(at)).votes
        draft.decimal_mark = min(votes) if len(votes) == 1 else None
        self.mark = draft.decimal_mark or ("." if draft.decimal_point else None)

    def column(self, grid: Grid, at: int) -> list[Decimal | None]:
        """None for a blank, and for a cell that is no number, which is reported if a line's."""
        if (grid, at) not in self._read:
            numbers, scale = NumberColumn(grid.columns[at]), scale_of(grid, at)
            mark = grid.mapping.decimal or numbers.mark or self.mark
            bare, others = numbers.read_bare(mark)
            self.bare[grid, at] = mark, bare
            values = [n and n.scaleb(scale, EXACT) for n in bare] if scale else list(bare)
            for index in others:
                values[index] = _number(numbers.cells[index], mark, scale)
            self._read[grid, at] = values
        return self._read[grid, at]

    def cell(self, cell: Cell, scale: int) -> Decimal | None:
        return _number(cell, NumberColumn([cell]).mark or self.mark, scale)

    def values(self, grid: Grid, choice: Choice) -> list[Decimal | None]:
        first, *others = (self.column(grid, at) for at in choice.columns)
        if choice.way is Way.ALONE:
            return first
        if choice.way is Way.EITHER:
            return [next(filter(None, row), row[0]) for row in zip(first, *others, strict=True)]
        # A credit column may have the minus already.
        is_added = choice.way is Way.PLUS_INTEREST or all((n or 0) <= 0 for n in others[0])
        sign = 1 if is_added else -1
        return [
            one if other is None else (one or 0) + sign * other
            for one, other in zip(first, others[0], strict=True)
        ]

    def choices(self, grid: Grid) -> list[Choice]:
        columns = _money_columns(grid)
        found = [Choice((at,), Way.ALONE, self._score(grid, at, columns)) for at in columns]
        if mapped := [choice for choice in found if choice.score >= _MAPPED]:
            return mapped
        found.sort(key=lambda choice: (choice.score, choice.columns), reverse=True)
        if found and grid.headings[found[0].columns[0]].text == "value":
            return found[:1]
        found += [*self._pairs(grid, found), *_with_interest(grid, found)]
        found.sort(key=lambda choice: choice.score, reverse=True)
        if found and found[0].score >= KNOWN:
            # A cost that happens to give the stated NAV shows an error in the NAV.
            found = [choice for choice in found if not _is_other_money(grid, choice)]
        return self._where_totals_stand(grid, found)

    def _score(self, grid: Grid, at: int, columns: list[int]) -> int:
        heading = grid.headings[at]
        if heading.field == "value" and heading.rank == MAPPED_RANK:
            return _MAPPED
        score = _score_of_words(heading)
        if heading.currency:
            score += 2 if heading.currency == self._currency else -12
        if len(columns) > 1 and self._includes_interest(grid, at, columns):
            score += 12
        return score - bool(scale_of(grid, at)) + self._is_sum_of_others(grid, at, columns)

    def _is_sum_of_others(self, grid: Grid, at: int, columns: list[int]) -> bool:
        """A table by building or by custodian has the whole fund in a column of its own."""
        if len(columns) < 4:
            # Of three, one may be the change between the other two.
            return False
        others = (self.column(grid, other) for other in columns if other != at)
        rows = zip(self.column(grid, at)[:_ROWS_TRIED], *others, strict=False)
        sums = [whole == sum(filter(None, parts)) for whole, *parts in rows if any(parts)]
        return len(sums) > 2 and all(sums)

    @property
    def _currency(self) -> str:
        stated = (found.cell for found in self.draft.header if found.heading.field == "currency")
        return vocabulary.currency(text_of(next(stated, ""))) or "RUB"

    def _includes_interest(self, grid: Grid, at: int, columns: list[int]) -> bool:
        """«Стоимость, НКД, Итого»: the last is the one that enters NAV."""
        for interest in _interest_columns(grid):
            for principal in set(columns) - {at, interest} if interest != at else ():
                cells = (self.column(grid, n)[:_ROWS_TRIED] for n in (at, principal, interest))
                rows = [row for row in zip(*cells, strict=True) if all(row)]
                if rows and all(whole == sum(parts) for whole, *parts in rows):
                    return True
        return False

    def _pairs(self, grid: Grid, singles: list[Choice]) -> Iterator[Choice]:
        columns = sorted(choice.columns[0] for choice in singles if choice.score >= 0)
        best = max((choice.score for choice in singles), default=0)
        debits, credits_ = (
            [at for at, h in enumerate(grid.headings) if _is_balance(h, side)]
            for side in ("debit", "credit")
        )
        if debits and credits_ and debits[-1] != credits_[-1]:
            pair = (debits[-1], credits_[-1])
            yield Choice(pair, Way.DEBIT_LESS_CREDIT, max(best + 2, KNOWN))
        # A column of footnotes' numbers is filled where the amounts are not.
        columns = [at for at in columns if any(map(_is_amount, self.column(grid, at)))]
        apart = [
            pair
            for pair in combinations(columns, 2)
            if _apart(grid, *(self.column(grid, at) for at in pair))
        ]
        if steps := sorted({at for pair in apart for at in pair}):
            if len(apart) == len(steps) * (len(steps) - 1) // 2:
                is_best = singles[0].columns[0] in steps
                yield Choice(tuple(steps), Way.EITHER, best + 1 if is_best else 0)
            yield Choice(apart[-1], Way.DEBIT_LESS_CREDIT, -1)

    def _where_totals_stand(self, grid: Grid, found: list[Choice]) -> list[Choice]:
        """A column with a NAV of its own is never given up for another that happens to add up."""
        for wanted in ((Said.NAV,), SIDE_TOTALS):
            rows = [grid.rows[index] for index, said in grid.said.items() if said in wanted]
            filled = [
                choice
                for choice in found
                if any(looks_like_number(row[at]) for row in rows for at in choice.columns)
            ]
            columns = {c.columns for c in filled if c.way is Way.ALONE}
            if len(columns) > 1 or (filled and filled[0] is found[0] and found[0].score >= KNOWN):
                return [c for c in filled if c.columns[0] in filled[0].columns or _ties(c, filled)]
        return found


def _is_other_money(grid: Grid, choice: Choice) -> bool:
    is_named = heading_hints("other_money", grid.headings[choice.columns[0]].text)
    return is_named and choice.way is Way.ALONE and choice.score < KNOWN


def _ties(choice: Choice, found: list[Choice]) -> bool:
    return choice.score == found[0].score or choice.way is not Way.ALONE


def _number(cell: Cell, mark: str | None, scale: int) -> Decimal | None:
    with suppress(CellError):
        return read_scaled(cell, mark, scale)[0]
    return None


def scale_of(grid: Grid, at: int) -> int:
    heading = grid.headings[at]
    own = heading.scale or scale_in(heading.text)
    units = vocabulary.with_units(heading.bare_name or heading.text, None)
    return own or units.scale or (0 if heading.currency or units.currency else grid.scale)


def _money_columns(grid: Grid) -> list[int]:
    first_words = min(grid.text_columns, default=0)
    found = []
    for at, heading in enumerate(grid.headings):
        text = heading.text
        if heading.field == "value":
            found.append(at)
        elif heading.field in (None, "amount") and not heading.is_earlier:
            is_named = (
                heading_hints("value", text) and "%" not in text and "дол" not in text.lower()
            )
            if at in grid.text_columns or grid.mapping.ignores(text):
                continue
            is_other = heading_hints("no_money", text) and not any(
                map(_has_kopecks, grid.sample(at))
            )
            if is_named or not (at < first_words or is_other):
                found += [at] if any(map(_may_be_money, grid.sample(at))) else []
    return found[-_MOST_COLUMNS:]


def _is_amount(figure: Decimal | None) -> bool:
    return figure is not None and (abs(figure) >= _LEAST_ROUND_AMOUNT or figure != int(figure))


def _has_kopecks(cell: Cell) -> bool:
    """Whether the figure is too large and too fine for a code, a rate or a share."""
    return _LARGE_WITH_KOPECKS.fullmatch(text_of(cell)) is not None


def _may_be_money(cell: Cell) -> bool:
    text = text_of(cell)
    is_number = text.isdecimal() and len(text) >= _SHORTEST_IDENTIFIER
    return looks_like_number(cell) and not is_number and not text.endswith("%")


def _score_of_words(heading: Heading) -> int:
    text = heading.text
    preferred = 5 * heading_hints("preferred", text)
    if heading.field == "value":
        if heading.rank >= vocabulary.LAST_RANK:
            return KNOWN + preferred
        return 10 + preferred + 3 * (4 - heading.rank)
    if heading_hints("other_money", text) and not (preferred and heading_hints("value", text)):
        return -3
    if heading.field == "amount":
        return 3
    if heading.bare_name is not None and not heading.bare_name.strip(" ,."):
        # The heading is only the reporting date.
        return KNOWN + preferred
    return 6 + preferred if heading_hints("value", text) else preferred


def _is_balance(heading: Heading, side: str) -> bool:
    is_movement = heading.is_earlier or heading_hints("other_money", heading.text)
    return (
        heading_hints(side, heading.text)
        and not is_movement
        and heading.field in (None, "value", "amount")
    )


def _apart(grid: Grid, first: list[Decimal | None], second: list[Decimal | None]) -> bool:
    """Whether lines fill one of these columns, or at times both with one figure."""
    pairs = enumerate(zip(first[:_ROWS_TRIED], second, strict=False))
    filled = [values for index, values in pairs if index not in grid.said and any(values)]
    both = [values for values in filled if all(values)]
    return all(one == other for one, other in both) and 3 * len(both) <= len(filled)


def _interest_columns(grid: Grid) -> list[int]:
    return [
        at
        for at, heading in enumerate(grid.headings)
        if heading.field == "accrued"
        or (heading.field is None and heading_hints("interest", heading.text))
    ]


def _with_interest(grid: Grid, singles: list[Choice]) -> Iterator[Choice]:
    for interest in _interest_columns(grid) if grid.mapping.value_includes_accrued else ():
        for choice in [found for found in singles if found.columns != (interest,)][:1]:
            yield Choice((*choice.columns, interest), Way.PLUS_INTEREST, min(choice.score - 1, -1))
