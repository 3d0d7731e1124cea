"""Writes XLSX so that text stays text and no number loses a digit."""

import datetime as dt
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import xlsxwriter

from recon.core.money import decimals, plain

Value = str | int | Decimal | dt.date | None

# A spreadsheet's number holds this many digits; a longer one is written as text.
_EXACT_DIGITS = 15


class Spreadsheet:
    def __init__(self, created: dt.date) -> None:
        self._buffer = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._buffer, {"constant_memory": True})
        self.book.set_properties({"created": dt.datetime.combine(created, dt.time())})
        self._heading = self.book.add_format(
            {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8ECF1", "bottom": 1}
        )
        self._date = self.book.add_format({"num_format": "dd.mm.yyyy"})
        self._long_number = self.book.add_format({"align": "right"})
        self._numbers: dict[int, Any] = {}

    def add_table(
        self, name: str, columns: Sequence[tuple[str, int]], rows: Iterable[Sequence[Value]]
    ) -> Any:
        """`columns` are headings with their widths."""
        sheet = self.book.add_worksheet(name)
        for index, (heading, width) in enumerate(columns):
            sheet.set_column(index, index, width)
            sheet.write_string(0, index, heading, self._heading)
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows, 1):
            self.write_row(sheet, number, row)
        return sheet

    def write_row(self, sheet: Any, number: int, row: Sequence[Value]) -> None:
        for index, value in enumerate(row):
            if value is None or value == "":
                continue
            if isinstance(value, str):
                sheet.write_string(number, index, _inert(value))
            elif isinstance(value, Decimal):
                self._write_decimal(sheet, number, index, value)
            elif isinstance(value, int):
                sheet.write_number(number, index, value)
            else:
                sheet.write_datetime(number, index, value, self._date)

    def finish(self) -> bytes:
        self.book.close()
        return self._buffer.getvalue()

    def _write_decimal(self, sheet: Any, row: int, column: int, value: Decimal) -> None:
        if len(value.as_tuple().digits) > _EXACT_DIGITS:
            sheet.write_string(row, column, plain(value), self._long_number)
            return
        places = decimals(value)
        if places not in self._numbers:
            pattern = f"#,##0.{'0' * places}".rstrip(".")
            self._numbers[places] = self.book.add_format({"num_format": pattern})
        sheet.write_number(row, column, value, self._numbers[places])


def _inert(text: str) -> str:
    # XlsxWriter takes a string shaped like this for its own rich-text XML, and does not escape it.
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text
