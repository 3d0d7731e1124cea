"""The one model of form 0420502: its tables for one fund and date, whatever shape they came in."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from msgspec import Struct

from recon.core.statements.statement import Place
from recon.intake.common.draft import Cell, text_of
from recon.intake.filings import labels
from recon.intake.values.numbers import is_blank
from recon.intake.values.texts import clean

_CODE = re.compile(r"[0-9]{1,2}(?:[.,][0-9]{1,2})*\.?")
_TOTAL = re.compile(r"(?:итого|всего)\b[\s:.]*", re.IGNORECASE)
_LONGEST_LABEL = 1000
# No line code has a third part above this, so a later year was added by a spreadsheet.
_LAST_YEAR_IN_A_CODE = 2009


class FormRow(Struct, frozen=True, gc=False):
    place: Place
    # What stands before the figures: a line's label and code, or the keys of a breakdown's row.
    stub: list[str]
    cells: list[Cell]

    @property
    def is_total(self) -> bool:
        return any(map(is_total_word, self.stub))

    @property
    def is_empty(self) -> bool:
        return all(map(is_blank, self.cells))

    @property
    def code(self) -> tuple[int, ...]:
        """08.02 is (8, 2); empty for a row without a code."""
        code = next((text for text in self.stub[:0:-1] if _CODE.fullmatch(text)), "")
        return tuple(map(int, re.findall("[0-9]+", code)))

    @property
    def label(self) -> str:
        return next((text for text in self.stub[::-1] if text and not _CODE.fullmatch(text)), "")


class FormTable(Struct, frozen=True):
    title: str
    labels: list[str]
    rows: list[FormRow]
    # "assets" or "liabilities": derivatives have the same label on both sides.
    side: str

    @property
    def fields(self) -> list[str | None]:
        return list(map(labels.column_field, self.labels))

    def column(self, field: str) -> int | None:
        fields = self.fields
        return fields.index(field) if field in fields else None

    @property
    def line_column(self) -> int | None:
        """The column of today's figures, if this is a table of the form's own lines."""
        if (column := self.column("current")) is not None:
            return column
        coded = len(self.labels) == 1 and all(row.code and row.label for row in self.rows)
        return self.column("value") if coded else None

    @property
    def has_figures(self) -> bool:
        column = self.line_column
        return column is not None and any(not is_blank(row.cells[column]) for row in self.rows)


def particulars_in(tables: Iterable[FormTable]) -> Iterator[tuple[str, str, Cell, Place]]:
    """The fund's name and number, the date and the currency: field, label, cell and place."""
    for table in tables:
        # The breakdown of other funds' units has their names and numbers under like labels.
        if table.line_column is not None or table.column("value") is not None:
            continue
        for row in table.rows:
            for label, cell in zip(table.labels, row.cells, strict=True):
                if (field := labels.particular(label)) and not is_blank(cell):
                    yield field, label, cell, row.place


def is_total_word(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def label_in(cell: Cell) -> str:
    if isinstance(cell, dt.date):
        # A spreadsheet takes the code 01.02 for the first of February.
        third = f".{cell:%y}" if 2000 < cell.year <= _LAST_YEAR_IN_A_CODE else ""
        return f"{cell:%d.%m}{third}"
    return " ".join(clean(text_of(cell)[:_LONGEST_LABEL]).split())


def numbered_columns(row: Iterable[Cell]) -> list[int]:
    """The columns of a row such as «1 2 3 …»; none for any other row."""
    filled = {index: text for index, cell in enumerate(row) if (text := label_in(cell))}
    # A remark in the margin may follow the numbers.
    numbers = list(takewhile(lambda index: _CODE.fullmatch(filled[index]), filled))
    is_numbering = numbers and filled[numbers[0]] == "1" and len(filled) - len(numbers) <= 1
    second = filled[numbers[1]] if numbers[1:] else "2"
    return numbers if is_numbering and (second == "2" or len(numbers) == len(filled)) else []
