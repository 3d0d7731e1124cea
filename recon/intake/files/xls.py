"""XLS, the binary format of Excel 97–2003."""

import io
from typing import Any

import xlrd

from recon.intake.common import limits
from recon.intake.common.draft import Cell, Look, Sheet, Unreadable, Workbook
from recon.intake.files.workbooks import (
    OPENING_ROWS,
    Budget,
    as_displayed,
    changes_meaning,
    fill_merged,
    other_forms_address,
)
from recon.problems import BadInputError

# 1C 7.7 writes Russian text and names no code page, or a wrong one.
_OLD_CODE_PAGE = "cp1251"


def read_xls(content: bytes, encoding: str | None) -> Workbook:
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            encoding_override=encoding or _OLD_CODE_PAGE,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        budget = Budget()
        sheets = [_sheet(book, index, budget) for index in range(book.nsheets)]
    except BadInputError:
        raise
    except Exception:  # noqa: BLE001 - on a damaged file xlrd raises whatever it runs into
        raise limits.damaged() from None
    return Workbook("xls", sheets, dates_from_1904=bool(book.datemode))


def _sheet(book: Any, index: int, budget: Budget) -> Sheet:
    sheet = book.sheet_by_index(index)
    opening = (row[0].value for row in map(sheet.row, range(sheet.nrows)[:OPENING_ROWS]) if row)
    if address := other_forms_address(opening):
        book.unload_sheet(index)
        return Sheet(sheet.name, [[address]])
    codes = (book.format_map.get(style.format_key) for style in book.xf_list)
    formats = {
        style: code.format_str
        for style, code in enumerate(codes)
        if code and changes_meaning(code.format_str or "")
    }
    grid = []
    for number in range(sheet.nrows):
        row = [_cell(cell, book.datemode, formats) for cell in sheet.row(number)]
        while row and row[-1] == "":
            row.pop()
        budget.spend(1, len(row))
        grid.append(row)
    rows, spans = sheet.rowinfo_map, sheet.merged_cells
    look = Look(
        hidden_rows={number for number, row in rows.items() if row.hidden},
        hidden_columns={number for number, column in sheet.colinfo_map.items() if column.hidden},
        levels={number: row.outline_level for number, row in rows.items() if row.outline_level},
        continued=fill_merged(grid, ((top, end - 1, left) for top, end, left, _right in spans)),
    )
    book.unload_sheet(index)
    return Sheet(sheet.name, grid, bool(sheet.visibility), look)


def _cell(cell: Any, date_mode: int, formats: dict[int, str]) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unreadable(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            day: Cell = xlrd.xldate_as_datetime(cell.value, date_mode).date()
        except (OverflowError, ValueError):
            return Unreadable("####")
        return day
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        number_format = formats.get(cell.xf_index)
        return as_displayed(cell.value, number_format) if number_format else float(cell.value)
    return str(cell.value).strip()
