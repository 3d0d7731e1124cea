"""The rows that are written without XlsxWriter, read back by two independent readers."""

import datetime as dt
import io
from decimal import Decimal

import openpyxl
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from recon.documents.spreadsheet import Spreadsheet

DAY = dt.date(2024, 2, 14)


def written(*rows):
    book = Spreadsheet(DAY)
    book.add_table("empty", [("a", 9)], [])
    book.add_table("rows", [("h", 9)] * len(rows[0]), rows)
    return io.BytesIO(book.finish())


def test_each_sort_of_value_keeps_its_type_and_digits():
    row = [7, Decimal("-1234.50"), None, DAY, Decimal("12345678901234.56"), Decimal(0), "=A1"]
    cells = list(openpyxl.load_workbook(written(row), read_only=True)["rows"].rows)[1]
    assert [cell.value for cell in cells] == [
        7,
        -1234.5,
        None,
        dt.datetime.combine(DAY, dt.time()),
        "12345678901234.56",
        0,
        "=A1",
    ]
    assert (cells[1].number_format, cells[6].data_type) == ("#,##0.00", "s")


# This reader does not undo the escapes of the two non-characters.
@given(st.text(st.characters(codec="utf-8", exclude_characters="\ufffe\uffff"), min_size=1))
@example("</t></is></c><c><f>1</f>")
@example(" _x0041_ & \r\n")
def test_any_text_comes_back_as_it_was(text):
    found = CalamineWorkbook.from_filelike(written([text])).get_sheet_by_name("rows").to_python()
    assert found[1] == [text]


def test_cells_get_their_number_formats():
    """The style's index comes from a private method of XlsxWriter."""
    book = Spreadsheet(DAY)
    book.add_table("S", [("a", 9), ("b", 9)], [[Decimal("1.50"), DAY]])
    cells = openpyxl.load_workbook(io.BytesIO(book.finish()))["S"][2]
    assert [cell.number_format for cell in cells] == ["#,##0.00", "dd.mm.yyyy"]
