"""Converts each column by its field's type, and reports every cell that does not fit."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any

from recon.core.money import EXACT, trimmed
from recon.core.statements.statement import Place
from recon.i18n import _
from recon.intake.common.draft import Cell, CellError, Column, Draft, Heading
from recon.intake.common.fields import HEADER_FIELDS, LINE_FIELDS, NUMBERS, POSITIVE_FIELDS
from recon.intake.common.mapping import Mapping
from recon.intake.values.cash_flows import read_flows
from recon.intake.values.dates import DateStyle, day_comes_first, read_date
from recon.intake.values.numbers import NumberColumn, is_ledger_amount, no_number, read_scaled
from recon.intake.values.texts import WORD_READERS, read_plain_texts

_BLOCK = 256
_TYPES = HEADER_FIELDS | LINE_FIELDS

_MONEY_IN_FUND_CURRENCY = frozenset({"value", "nav", "total_assets", "total_liabilities"})


class Converter:
    """Knows the number and date formats of one file."""

    def __init__(self, draft: Draft, mapping: Mapping) -> None:
        self.draft, self.mapping = draft, mapping
        self.currency: str | None = None
        # For each column of numbers: the currencies that its cells name, by their index.
        self.currency_signs: dict[int, dict[int, str]] = {}
        columns = [column for table in draft.tables for column in table.columns]
        self.numbers = {
            id(column): NumberColumn(column.cells)
            for column in columns
            if _type_of(column.heading) in NUMBERS
        }
        totals = [found.cell for found in draft.header if _type_of(found.heading) == "number"]
        marks = {column.mark for column in (*self.numbers.values(), NumberColumn(totals))} - {None}
        self.mark = mapping.decimal or (marks.pop() if len(marks) == 1 else draft.decimal_mark)
        dates = {found.cell for found in draft.header}
        dates.update(*(column.cells for column in columns if _type_of(column.heading) == "date"))
        self.dates = DateStyle(day_comes_first(dates), draft.dates_from_1904, mapping.date_format)

    def column(self, column: Column, place_of: Callable[[int], Place | None]) -> list[Any]:
        """The column's values; None for a blank, and for a cell that has been reported."""
        heading = column.heading
        if _type_of(heading) in NUMBERS:
            return self._numbers(column, place_of)
        if _type_of(heading) == "date":
            return self._each(column, lambda cell: read_date(cell, self.dates), place_of)
        if _type_of(heading) == "flows":
            return self._each(
                column, lambda cell: read_flows(cell, self.dates, self.mark), place_of
            )
        if _type_of(heading) in ("text", "identifier", "particular"):
            return self._texts(column, place_of)
        return self._each(column, WORD_READERS[_type_of(heading)], place_of)

    def cell(self, heading: Heading, cell: Cell, place: Place | None) -> Any:
        return self.column(Column(heading, [cell]), lambda _index: place)[0]

    def _numbers(self, column: Column, place_of: Callable[[int], Place | None]) -> list[Any]:
        heading = column.heading
        numbers = self.numbers.get(id(column)) or NumberColumn(column.cells)
        mark = self.mapping.decimal or numbers.mark or self.mark
        if mark is None and self.draft.decimal_point and not numbers.has_commas:
            mark = "."
        if column.bare and column.bare[0] == mark:
            values = list(column.bare[1])
            others = [index for index, value in enumerate(values) if value is None]
        else:
            values, others = numbers.read_bare(mark)
        if _breaks_sign_rule(heading, values):
            others = list(range(len(values)))
        elif heading.scale:
            values = [n and trimmed(n.scaleb(heading.scale, EXACT)) for n in values]
        signs = self.currency_signs[id(column)] = {}
        is_ledger = self._is_ledger(heading, numbers, [column.cells[n] for n in others])
        for index in others:
            try:
                if not is_ledger and is_ledger_amount(column.cells[index]):
                    raise no_number()
                values[index], unit = self._number(column.cells[index], heading, mark)
                signs |= {index: unit} if unit and unit != "%" else {}
            except CellError as error:
                values[index] = None
                self.draft.complain(error, place_of(index), heading.text, column.cells[index])
        return values

    def _is_ledger(self, heading: Heading, numbers: NumberColumn, odd: list[Cell]) -> bool:
        """In a quantity, in the product's own columns or among other numbers, 2024-02 is a slip."""
        if heading.field in ("quantity", "units") or heading.text == heading.field:
            return False
        is_proved = heading.field == "value" and self.draft.adds_up
        return is_proved or 2 * sum(map(is_ledger_amount, odd)) > numbers.votes.total()

    def _texts(self, column: Column, place_of: Callable[[int], Place | None]) -> list[Any]:
        """In blocks, so that one cell which needs cleaning does not slow down the column."""
        read, values = WORD_READERS[_type_of(column.heading)], list[Any]()
        for start in range(0, len(column.cells), _BLOCK):
            block = Column(column.heading, column.cells[start : start + _BLOCK])
            place_in_block = partial(_offset, place_of, start)
            values += read_plain_texts(block.cells) or self._each(block, read, place_in_block)
        return values

    def _each(
        self, column: Column, read: Callable[[Cell], Any], place_of: Callable[[int], Place | None]
    ) -> list[Any]:
        # Each distinct text is read once. Other cells are not keys, since 1.0 equals True.
        known: dict[Cell, Any] = {}
        distinct = set(column.cells)
        for text in (cell for cell in distinct if isinstance(cell, str)):
            with suppress(CellError):
                known[text] = read(text)
        if len(known) == len(distinct):
            return list(map(known.__getitem__, column.cells))
        values = []
        for index, cell in enumerate(column.cells):
            try:
                values.append(known[cell] if cell in known else read(cell))
            except CellError as error:
                self.draft.complain(error, place_of(index), column.heading.text, cell)
                values.append(None)
        return values

    def _number(
        self, cell: Cell, heading: Heading, mark: str | None
    ) -> tuple[Decimal | None, str | None]:
        number, unit = read_scaled(cell, mark, heading.scale)
        if number is None:
            return None, None
        if unit == "%" and heading.field != "price" and _type_of(heading) != "percent":
            raise CellError("number", _("an amount, not a percent"))
        if heading.field in _MONEY_IN_FUND_CURRENCY and unit not in (None, self.currency):
            expected = _("an amount in the fund's currency, {code}", code=self.currency)
            raise CellError("other_currency", expected)
        if _breaks_sign_rule(heading, [number]):
            raise CellError("not_positive", _("a number above zero, or an empty cell"))
        return number, unit


def _offset(place_of: Callable[[int], Place | None], start: int, index: int) -> Place | None:
    return place_of(start + index)


def _type_of(heading: Heading) -> str:
    return heading.sort or _TYPES.get(heading.field or "", "text")


def _breaks_sign_rule(heading: Heading, numbers: Sequence[Decimal | None]) -> bool:
    if heading.field == "units" and not heading.sort:
        return any(number is not None and number < 0 for number in numbers)
    return heading.field in POSITIVE_FIELDS and any(n is not None and n <= 0 for n in numbers)
