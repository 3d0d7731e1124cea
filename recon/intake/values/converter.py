"""Converts each column by its field's type, and reports every cell that does not fit."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from recon.core.money import EXACT, trimmed
from recon.core.statements.statement import Place
from recon.i18n import _
from recon.intake.common.draft import Cell, CellError, Column, Draft, Heading
from recon.intake.common.fields import HEADER_FIELDS, LINE_FIELDS, NUMBERS, POSITIVE_FIELDS
from recon.intake.common.mapping import Mapping
from recon.intake.values.cash_flows import read_flows
from recon.intake.values.dates import DateStyle, day_comes_first, read_date
from recon.intake.values.numbers import NumberColumn, read_number
from recon.intake.values.texts import WORD_READERS, read_plain_texts

_TYPES = HEADER_FIELDS | LINE_FIELDS

_MONEY_IN_FUND_CURRENCY = frozenset({"value", "nav", "total_assets", "total_liabilities"})


class Converter:
    """Knows the number and date formats of one file."""

    def __init__(self, draft: Draft, mapping: Mapping) -> None:
        self.draft, self.mapping = draft, mapping
        self.currency: str | None = None
        columns = [column for table in draft.tables for column in table.columns]
        self.numbers = {
            id(column): NumberColumn(column.cells)
            for column in columns
            if _type_of(column.heading) in NUMBERS
        }
        totals = [marker.value for table in draft.tables for marker in table.markers]
        totals += [found.cell for found in draft.header if _type_of(found.heading) == "number"]
        marks = {column.mark for column in (*self.numbers.values(), NumberColumn(totals))} - {None}
        self.mark = mapping.decimal or (marks.pop() if len(marks) == 1 else None)
        dates = {found.cell for found in draft.header}
        dates.update(*(column.cells for column in columns if _type_of(column.heading) == "date"))
        self.dates = DateStyle(day_comes_first(dates), draft.dates_from_1904, mapping.date_format)

    def column(self, column: Column, place_of: Callable[[int], Place | None]) -> list[Any]:
        """The column's values; None for a blank, and for a cell that has been reported."""
        heading, cells = column.heading, column.cells
        if _type_of(heading) in NUMBERS:
            numbers = self.numbers.get(id(column)) or NumberColumn(cells)
            mark = self.mapping.decimal or numbers.mark or self.mark
            if mark is None and self.draft.decimal_point and not numbers.has_commas:
                mark = "."
            plain = None if heading.scale else numbers.read_plain(mark)
            if plain is not None and not _breaks_sign_rule(heading, plain):
                return plain
            return self._each(column, lambda cell: self._number(cell, heading, mark), place_of)
        if _type_of(heading) == "date":
            return self._each(column, lambda cell: read_date(cell, self.dates), place_of)
        if _type_of(heading) == "flows":
            return self._each(
                column, lambda cell: read_flows(cell, self.dates, self.mark), place_of
            )
        is_words = _type_of(heading) in ("text", "identifier", "particular")
        if is_words and (texts := read_plain_texts(cells)):
            return texts
        return self._each(column, WORD_READERS[_type_of(heading)], place_of)

    def cell(self, heading: Heading, cell: Cell, place: Place | None) -> Any:
        return self.column(Column(heading, [cell]), lambda _index: place)[0]

    def _each(
        self, column: Column, read: Callable[[Cell], Any], place_of: Callable[[int], Place | None]
    ) -> list[Any]:
        # Each distinct text is read once. Other cells are not keys, since 1.0 equals True.
        known: dict[Cell, Any] = {}
        distinct = {cell for cell in set(column.cells) if isinstance(cell, str)}
        for text in distinct:
            with suppress(CellError):
                known[text] = read(text)
        if all(map(known.__contains__, column.cells)):
            return list(map(known.__getitem__, column.cells))
        values = []
        for index, cell in enumerate(column.cells):
            try:
                values.append(known[cell] if cell in known else read(cell))
            except CellError as error:
                self.draft.complain(error, place_of(index), column.heading.text, cell)
                values.append(None)
        return values

    def _number(self, cell: Cell, heading: Heading, mark: str | None) -> Decimal | None:
        number, unit = read_number(cell, mark)
        if number is None:
            return None
        if unit == "%" and heading.field != "price" and _type_of(heading) != "percent":
            raise CellError("number", _("an amount, not a percent"))
        if heading.field in _MONEY_IN_FUND_CURRENCY and unit not in (None, self.currency):
            expected = _("an amount in the fund's currency, {code}", code=self.currency)
            raise CellError("other_currency", expected)
        if _breaks_sign_rule(heading, [number]):
            raise CellError("not_positive", _("a number above zero, or an empty cell"))
        return trimmed(number.scaleb(heading.scale, EXACT)) if heading.scale else number


def _type_of(heading: Heading) -> str:
    return heading.sort or _TYPES.get(heading.field or "", "text")


def _breaks_sign_rule(heading: Heading, numbers: Sequence[Decimal | None]) -> bool:
    if heading.field == "units" and not heading.sort:
        return any(number is not None and number < 0 for number in numbers)
    return heading.field in POSITIVE_FIELDS and any(n is not None and n <= 0 for n in numbers)
