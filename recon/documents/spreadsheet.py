"""Writes XLSX so that text stays text and no number loses a digit.

XlsxWriter makes the workbook, its styles and its headings. The rows are written here and put into
its sheets: through XlsxWriter, 100,000 of them took 20 seconds.
"""

import datetime as dt
import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache, lru_cache
from html import escape
from typing import IO

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from recon.core.money import plain

Value = str | int | Decimal | dt.date | None

# A spreadsheet's number holds this many digits; a longer one is written as text.
_EXACT_DIGITS = 15
_LONGEST_TEXT = 32_767
_DAY_ZERO = dt.date(1899, 12, 30)
# What XML cannot hold, and an underscore that would be read as the start of such an escape.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_END_OF_ROWS = b"</sheetData>"


class Spreadsheet:
    def __init__(self, created: dt.date) -> None:
        self._frame = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._frame, {"in_memory": True})
        self._book.set_properties({"created": dt.datetime.combine(created, dt.time())})
        self._heading = self._book.add_format(
            {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8ECF1", "bottom": 1}
        )
        self._style = cache(self._new_style)
        # For each sheet's part in the archive: its rows, and its last cell.
        self._sheets: dict[str, tuple[IO[bytes], str]] = {}

    def add_table(
        self, name: str, columns: Sequence[tuple[str, int]], rows: Iterable[Sequence[Value]]
    ) -> None:
        """`columns` are headings with their widths."""
        sheet = self._book.add_worksheet(name)
        for index, (heading, width) in enumerate(columns):
            sheet.set_column(index, index, width)
            sheet.write_string(0, index, heading, self._heading)
        sheet.freeze_panes(1, 0)
        letters, number = [xl_col_to_name(index) for index in range(len(columns))], 1
        body = tempfile.SpooledTemporaryFile(10**7)  # noqa: SIM115 - closed by `finish`
        for number, row in enumerate(rows, 2):
            cells = [
                f'<c r="{letters[index]}{number}"{self._cell(value)}</c>'
                for index, value in enumerate(row)
                if value is not None and value != ""
            ]
            body.write(f'<row r="{number}">{"".join(cells)}</row>'.encode())
        sheet.autofilter(0, 0, number - 1, len(columns) - 1)
        self._sheets[f"xl/worksheets/sheet{len(self._sheets) + 1}.xml"] = (
            body,
            f"{letters[-1]}{number}",
        )

    def finish(self) -> bytes:
        self._book.close()
        result = io.BytesIO()
        with zipfile.ZipFile(self._frame) as frame, zipfile.ZipFile(result, "w") as archive:
            for entry in frame.infolist():
                content = frame.read(entry)
                with archive.open(entry, "w") as part:
                    if entry.filename in self._sheets:
                        _write_sheet(part, content, *self._sheets[entry.filename])
                    else:
                        part.write(content)
        return result.getvalue()

    def _cell(self, value: str | int | Decimal | dt.date) -> str:
        if isinstance(value, str):
            return _text(value)
        if isinstance(value, Decimal):
            digits = plain(value)
            if len(digits) > _EXACT_DIGITS and len(value.as_tuple().digits) > _EXACT_DIGITS:
                return self._style("@") + _text(digits)
            return f"{self._style(len(digits.partition('.')[2]))}><v>{digits}</v>"
        if isinstance(value, int):
            return f"><v>{value:d}</v>"
        return f"{self._style('dd.mm.yyyy')}><v>{(value - _DAY_ZERO).days}</v>"

    def _new_style(self, shown: int | str) -> str:
        """`shown` is a number of decimal places, or a format's code."""
        code = shown if isinstance(shown, str) else f"#,##0.{'0' * shown}".rstrip(".")
        style = self._book.add_format({"num_format": code, "align": "right"})
        return f' s="{style._get_xf_index()}"'


@lru_cache(maxsize=256)
def _text(text: str) -> str:
    inert = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(inert, quote=False)}</t></is>'


def _write_sheet(part: IO[bytes], frame: bytes, body: IO[bytes], last_cell: str) -> None:
    head, tail = frame.split(_END_OF_ROWS)
    part.write(
        re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="A1:{last_cell}"'.encode(), head)
    )
    with body:
        body.seek(0)
        shutil.copyfileobj(body, part)
    part.write(_END_OF_ROWS + tail)
