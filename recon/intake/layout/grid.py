"""One table of a sheet, before it is known which of its rows are lines."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple

from recon.core.statements.identifiers import account_in
from recon.core.statements.statement import Place
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Heading, Row, Sheet, joined_text, text_of
from recon.intake.common.fields import IDENTIFIERS, LINE_FIELDS
from recon.intake.common.mapping import Mapping
from recon.intake.layout import row_roles
from recon.intake.layout.row_roles import Said, label_of
from recon.intake.values.dates import is_date
from recon.intake.values.numbers import is_blank, looks_like_number

_SAMPLE = 120
_MOST_ROWS_TO_GUESS = 2000
_ISIN_LENGTH = 12
# Words in these columns are codes, and no part of what a row is called.
_CODED = ("currency", "price_source", "price_type", "fx_source", "recognized", "level")
_CODE = re.compile(r"(?:[0-9]{1,5}|[IVX]{1,4}|[А-ЯA-Z])(?:[.\-][0-9А-ЯA-Z]{1,4})*[.)]?")
_LEADING_CODE = re.compile(r"[0-9]{1,3}(?:\.[0-9]{1,3})*(?=[.),]?\s)")


class Title(NamedTuple):
    text: str
    place: Place


class Grid:
    """`rows` are as wide as `headings`, and `numbers` are their numbers on the sheet."""

    def __init__(
        self, sheet: Sheet, headings: Sequence[Heading], heading_row: int | None, mapping: Mapping
    ) -> None:
        self.sheet, self.heading_row, self.mapping = sheet, heading_row, mapping
        self.headings = list(headings)
        self.rows: list[Row] = []
        self.numbers: list[int] = []
        # The numbers of the rows that hold no figure.
        self.wordy: set[int] = set()
        # The free text above it, back to the table before.
        self.titles: list[Title] = []
        # The power of ten that a title multiplies its amounts by.
        self.scale = 0
        # The sheet's column at which it begins.
        self.left = 0
        self.named_kind = cache(mapping.kind)
        self._labels: dict[int, str] = {}

    def without(self, dropped: set[int], rows: list[Row]) -> "Grid":
        """The same table with these rows in place of its own, less the dropped ones."""
        grid = Grid(self.sheet, self.headings, self.heading_row, self.mapping)
        grid.titles, grid.left = self.titles, self.left
        kept = [index for index in range(len(rows)) if index not in dropped]
        grid.rows = [rows[index] for index in kept]
        grid.numbers = [self.numbers[index] for index in kept]
        grid.wordy = self.wordy
        return grid

    @property
    def is_long(self) -> bool:
        """Among this many rows there is no time for faint guesses, and some would fit by chance."""
        return len(self.rows) > _MOST_ROWS_TO_GUESS

    def place(self, index: int) -> Place:
        return Place(self.numbers[index], self.sheet.name)

    @property
    def heading_place(self) -> Place:
        return Place(self.heading_row or min(self.numbers, default=1), self.sheet.name)

    def having(self, *fields: str) -> list[int]:
        """The columns of these fields, the best first."""
        found = [at for at, heading in enumerate(self.headings) if heading.field in fields]
        return sorted(found, key=lambda at: self.headings[at].rank)

    @cached_property
    def columns(self) -> list[Sequence[Cell]]:
        return self.columns_of(self.rows)

    def columns_of(self, rows: Iterable[Row]) -> list[Sequence[Cell]]:
        cells, width = list(chain.from_iterable(rows)), len(self.headings)
        return [cells[at::width] for at in range(width)]

    def sample(self, at: int) -> list[Cell]:
        """Some filled cells from all over the column."""
        step = len(self.rows) // _SAMPLE + 1
        cells = [row[at] for row in self.rows[::step]]
        return [cell for cell in cells if not is_blank(cell)]

    @cached_property
    def _private(self) -> set[int]:
        return {at for at, h in enumerate(self.headings) if vocabulary.is_private(h.text)}

    @cached_property
    def text_columns(self) -> list[int]:
        """The columns that say what a row is: not figures, dates, or the row's own number."""
        found = []
        for at, heading in enumerate(self.headings):
            if heading.field in (*IDENTIFIERS, "kind"):
                found.append(at)
            elif at in self._private:
                continue
            elif LINE_FIELDS.get(heading.field or "", "particular") == "particular":
                cells = self.sample(at)
                if 2 * sum(map(_is_wording, cells)) > len(cells):
                    found.append(at)
        return found

    @cached_property
    def varying_columns(self) -> list[int]:
        """A flat export repeats its fund's name on every row, the totals too."""
        return [
            at
            for at in self.text_columns
            if len(self.rows) < 3 or any(row[at] != self.rows[0][at] for row in self.rows)
        ]

    def words(self, index: int) -> list[str]:
        """The row's texts, left to right. A heading or a total may stand in any column."""
        row, names = self.rows[index], self.having(*IDENTIFIERS)
        if self._private:
            row = ["" if at in self._private else cell for at, cell in enumerate(row)]
        found = [
            text_of(cell)
            for at, cell in enumerate(row)
            if at in self.varying_columns
            or not (at in self.text_columns or (self.headings[at].field and self.items[index]))
            if self.headings[at].field not in _CODED or at == 0
            if _is_wording(cell) or (at in names and text_of(cell).isalpha())
        ]
        return found or [text_of(cell) for cell in row if _is_wording(cell)][:1]

    def label(self, index: int) -> str:
        if index not in self._labels:
            self._labels[index] = label_of(list(dict.fromkeys(self.words(index))))
        return self._labels[index]

    @cached_property
    def items(self) -> list[bool]:
        """Which rows have what only a line has: a price, an ISIN, or a kind and an identifier."""
        others: Sequence[int] = range(len(self.rows))
        # Where they do not apply, these columns hold a dash, a cross or the words of a total.
        for field, is_filled in (("price", _is_price), ("isin", _is_isin)):
            for cells in (self.columns[at] for at in self.having(field)):
                others = [index for index in others if not is_filled(cells[index])]
        names, is_kind = self.having(*IDENTIFIERS), cache(self._is_kind)
        for kinds in (self.columns[at] for at in self.having("kind")):
            others = [
                index
                for index in others
                if not (is_kind(kinds[index]) and any(map(self.rows[index].__getitem__, names)))
            ]
        found = [True] * len(self.rows)
        for index in others:
            found[index] = False
        return found

    def _is_kind(self, cell: Cell) -> bool:
        text = text_of(cell)
        return self.named_kind(text) is not None and not vocabulary.header_field(text)

    @cached_property
    def said(self) -> dict[int, Said]:
        """The few rows whose words say that they are no lines."""
        others = [index for index, is_item in enumerate(self.items) if not is_item]
        suspects: set[int] = set()
        for at, column in enumerate(self.columns):
            if at in self.text_columns:
                suspects.update(_marked(column, row_roles.MARKS_OF_TOTALS))
            marks = (*row_roles.MARKS_OF_TOTALS, *row_roles.MARKS_OF_HEADER)
            suspects.update(others[n] for n in _marked([column[n] for n in others], marks))
        found = {index: self._said_by(index) for index in suspects}
        found |= {index: Said.TOTAL for index in others if self._is_bare(index)}
        for index, role in self.pointed.items():
            found[index] = Said(role) if role in set(Said) else None
        return {index: said for index, said in found.items() if said}

    @cached_property
    def has_parts(self) -> bool:
        return Said.PART in self.said.values()

    def _is_bare(self, index: int) -> bool:
        """A figure with no word beside it can only be a total."""
        row = self.rows[index]
        is_named = any(not is_blank(row[at]) for at in self.varying_columns)
        if is_named or self.words(index) or self.has_inputs(index):
            return False
        return not any(
            isinstance(c, dt.date) or is_date(text_of(c)) or account_in(text_of(c)) for c in row
        ) or len(self.text_columns) > len(self.varying_columns)

    def _said_by(self, index: int) -> Said | None:
        label, is_item = self.label(index), self.items[index]
        row = self.rows[index]
        names = [text_of(row[at]) for at in self.having("name") if _is_wording(row[at])]
        main = label_of(names[:1]) or max(self.words(index), key=len, default="")
        totals = (
            row_roles.said_of_total(text, is_item=is_item)
            for text in (main, *([] if is_item else (label, *self.words(index))))
        )
        said = next(filter(None, totals), None)
        if is_item and not names and len(self.words(index)) > 1:
            said = row_roles.said_of_total(self.words(index)[1], is_item=True)
        if said is None and not all(map(row_roles.without_total_word, self.words(index))):
            # A column of a flat export says which rows are totals.
            said = Said.TOTAL
        if said is Said.TOTAL or not (is_item or said is Said.PART):
            header = row_roles.said_of_header(label)
            if header is None and (said is Said.TOTAL or main == label or not _is_side_word(main)):
                header = row_roles.said_of_header(main)
            is_memo = said is Said.MEMO and header not in (Said.UNITS, Said.UNIT_VALUE)
            return said if is_memo else header or said
        return said

    @cached_property
    def pointed(self) -> dict[int, str]:
        """What the mapping says of rows, by their index."""
        roles = {vocabulary.key_of(text): role for text, role in self.mapping.rows.items()}
        keys = (vocabulary.key_of(self.label(n)) for n in range(len(self.rows) if roles else 0))
        return {index: roles[key] for index, key in enumerate(keys) if key in roles}

    def has_inputs(self, index: int) -> bool:
        row = self.rows[index]
        return any(looks_like_number(row[at]) for at in self._input_columns)

    @cached_property
    def _input_columns(self) -> list[int]:
        return self.having("quantity", "price", "amount")

    @cached_property
    def depth_column(self) -> int | None:
        """A column «Уровень» that the totals fill too gives the depth, not the fair value level."""
        totals = [self.rows[index] for index, said in self.said.items() if said is not Said.PART]
        for at, heading in enumerate(self.headings) if totals else ():
            is_named = vocabulary.heading_hints("depth", heading.text) and heading.text != "level"
            if is_named and any(text_of(row[at]).isdecimal() for row in totals):
                return at
        return None

    def code(self, index: int) -> str:
        """The row's own number or account, such as 1.2 or 76.09, without a closing point."""
        for cell in self.rows[index]:
            if not is_blank(cell):
                text = text_of(cell)
                found = _CODE.fullmatch(text) or _LEADING_CODE.match(text)
                return found[0].rstrip(".)") if found else ""
        return ""


def _is_side_word(text: str) -> bool:
    """A cell «Актив» beside a short name gives the line's side, and makes no total of it."""
    return vocabulary.meaning("sides", text) is not None


def _is_wording(cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) < 2 or not any(map(str.isalpha, cell)):
        return False
    return not (looks_like_number(cell) or is_date(cell))


def _is_price(cell: Cell) -> bool:
    return type(cell) is not str or cell[-1:].isdigit()


def _is_isin(cell: Cell) -> bool:
    return (
        type(cell) is str and len(cell) == _ISIN_LENGTH and cell[-1].isdigit() and cell[0].isalpha()
    )


def _marked(cells: Sequence[Cell], marks: Sequence[str]) -> list[int]:
    """The indexes of the cells that have one of these marks in them, in any case."""
    joined = joined_text(cells, "\n") or "\n".join(c for c in cells if isinstance(c, str))
    joined = joined.lower()
    present = [mark for mark in marks if mark in joined]
    texts = [c.lower() if isinstance(c, str) else "" for c in cells] if present else []
    return [index for mark in present for index, text in enumerate(texts) if mark in text]
