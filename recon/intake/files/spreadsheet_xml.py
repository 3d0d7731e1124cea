"""The XML spreadsheet of Excel 2003, which is also saved as .xls."""

from xml.etree.ElementTree import Element

from recon.intake.common import limits
from recon.intake.common.draft import Cell, Sheet, Unreadable, Workbook
from recon.intake.files.workbooks import UNCALCULATED, Budget, Grid, fill_merged
from recon.intake.files.xml import text_at


def read_spreadsheet_xml(root: Element) -> Workbook:
    budget = Budget()
    try:
        sheets = [_sheet(sheet, budget) for sheet in root.iterfind("Worksheet")]
    except ValueError:
        raise limits.damaged() from None
    from_1904 = root.find("ExcelWorkbook/Date1904") is not None
    return Workbook("xml-spreadsheet", sheets, dates_from_1904=from_1904)


def _sheet(sheet: Element, budget: Budget) -> Sheet:
    grid: Grid = []
    merged = []
    for row in sheet.iterfind("Table/Row"):
        skipped = max(0, int(row.get("Index", 0)) - 1 - len(grid))
        budget.spend(skipped, 0)
        grid += ([] for _row in range(skipped))
        cells: list[Cell] = []
        column = 0
        for cell in row.iterfind("Cell"):
            column = max(column, int(cell.get("Index", 0)) - 1)
            if (value := _value(cell)) != "":
                budget.spend(0, column + 1)
                cells += [*[""] * (column - len(cells)), value]
                merged.append((len(grid), len(grid) + int(cell.get("MergeDown", 0)), column))
            column += 1 + max(0, int(cell.get("MergeAcross", 0)))
        budget.spend(1, len(cells))
        grid.append(cells)
    fill_merged(grid, merged)
    hidden = "Hidden" in text_at(sheet, "WorksheetOptions/Visible")
    return Sheet(sheet.get("Name", ""), grid, hidden)


def _value(cell: Element) -> Cell:
    data = cell.find("Data")
    kind, text = ("", "") if data is None else (data.get("Type"), "".join(data.itertext()).strip())
    if kind == "Error":
        return Unreadable(text[:20])
    if not text:
        return UNCALCULATED if cell.get("Formula") and kind != "String" else ""
    return float(text) if kind == "Number" else text
