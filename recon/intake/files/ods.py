"""ODS. Read as a stream: a few bytes may repeat a cell a billion times, and errors must show."""

import datetime as dt
import re

from recon.intake.common import limits
from recon.intake.common.draft import Cell, Look, Sheet, Unreadable, Workbook
from recon.intake.files.workbooks import (
    OPENING_ROWS,
    UNCALCULATED,
    Budget,
    Grid,
    as_displayed,
    changes_meaning,
    fill_merged,
    other_forms_address,
)
from recon.intake.files.xml import scan_xml, without_prefixes

CONTENT = "content.xml"

_CELLS = ("table-cell", "covered-table-cell")


def read_ods(parts: dict[str, bytes]) -> Workbook:
    reader = _Reader()
    scan_xml(parts[CONTENT], reader.start, reader.end, reader.text)
    return Workbook("ods", reader.sheets, dates_from_1904=reader.from_1904)


class _Reader:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.budget, self.from_1904 = Budget(), False
        self.style, self.hidden_styles = "", set[str]()
        self.grid: Grid = []
        self.merged: list[tuple[int, int, int]] = []
        self.row: list[Cell] = []
        # Blanks are laid out only when something follows them.
        self.blank_rows = self.blank_cells = 0
        self.row_repeats, self.row_is_hidden = 1, False
        self.look, self.level, self.columns = Look(), 0, 0
        self.cell: dict[str, str] = {}
        self.words: list[str] = []
        self.in_cell = self.in_comment = self.skipping = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self.skipping:
            return
        facts = without_prefixes(attributes)
        if name in _CELLS:
            self.cell, self.words, self.in_cell = facts, [], True
            self.cell["type"] = attributes.get("office:value-type", facts.get("value-type", ""))
            if attributes.get("calcext:value-type") == "error":
                self.cell["type"] = "error"
        elif self.in_cell:
            self.in_comment |= name == "annotation"
            if name in ("p", "s", "tab", "line-break"):
                self.text(" ")
        elif name == "table-row":
            self.row, self.blank_cells = [], 0
            self.row_repeats = _count(facts, "number-rows-repeated")
            self.row_is_hidden = facts.get("visibility", "visible") != "visible"
        elif name == "table":
            self.grid, self.merged, self.blank_rows = [], [], 0
            hidden = facts.get("style-name") in self.hidden_styles
            self.look, self.columns = Look(), 0
            self.sheets.append(Sheet(facts.get("name", ""), self.grid, hidden, self.look))
        else:
            self._note_look(name, facts)

    def _note_look(self, name: str, facts: dict[str, str]) -> None:
        if name == "table-row-group":
            self.level += 1
        elif name == "table-column":
            first, self.columns = (
                self.columns,
                self.columns + _count(facts, "number-columns-repeated"),
            )
            if facts.get("visibility", "visible") != "visible":
                self.look.hidden_columns.update(range(first, min(self.columns, limits.COLUMNS)))
        elif name == "style":
            self.style = facts.get("name", "")
        elif name == "table-properties" and facts.get("display") == "false":
            self.hidden_styles.add(self.style)
        elif name == "null-date":
            self.from_1904 = facts.get("date-value", "").startswith("1904")

    def text(self, text: str) -> None:
        if self.in_cell and not self.in_comment:
            self.words.append(text)

    def end(self, name: str) -> None:
        if self.skipping:
            self.skipping = name != "table"
        elif name in _CELLS:
            self._add_cell()
        elif self.in_cell:
            self.in_comment &= name != "annotation"
        elif name == "table-row" and self.row:
            self.budget.spend(self.blank_rows, 0)
            self.budget.spend(self.row_repeats, len(self.row))
            self.grid += ([] for _row in range(self.blank_rows))
            self.grid += (list(self.row) for _row in range(self.row_repeats))
            self.blank_rows = 0
            added = range(len(self.grid) - self.row_repeats, len(self.grid))
            self.look.hidden_rows.update(added if self.row_is_hidden else ())
            self.look.levels.update(dict.fromkeys(added, self.level) if self.level else {})
            opening = len(self.grid) <= OPENING_ROWS
            self.skipping = opening and other_forms_address(self.row[:1]) is not None
        elif name == "table-row":
            self.blank_rows += self.row_repeats
        elif name == "table":
            self.look.continued = fill_merged(self.grid, self.merged)
        elif name == "table-row-group":
            self.level -= 1

    def _add_cell(self) -> None:
        self.in_cell = False
        value = _value(self.cell, "".join(self.words).strip())
        repeats = _count(self.cell, "number-columns-repeated")
        if value == "":
            self.blank_cells += repeats
            return
        column = len(self.row) + self.blank_cells
        if column + repeats > limits.COLUMNS:
            raise limits.too_many_cells()
        self.row += [""] * self.blank_cells
        self.row += [value] * repeats
        self.blank_cells = 0
        if (height := _count(self.cell, "number-rows-spanned")) > 1:
            top = len(self.grid) + self.blank_rows
            self.merged.append((top, top + height - 1, column))


def _count(facts: dict[str, str], name: str) -> int:
    return max(1, int(facts.get(name, 1)))


def _format_of(number: float, shown: str, currency: str) -> str:
    """The cell's own text tells whether its style shows it in thousands or millions."""
    whole = re.sub("[^0-9]", "", re.sub(r"[.,][0-9]{1,2}(?![0-9]).*", "", shown))
    sizes = ((1, 10**3), (2, 10**6)) if 0 < len(whole) < 16 and int(whole) > 9 else ()
    commas = next((n for n, size in sizes if abs(abs(number) / size - int(whole)) < 1), 0)
    return f"#{',' * commas}" + (f'"{currency}"' if currency else "")


def _value(cell: dict[str, str], shown: str) -> Cell:
    kind = cell["type"]
    if kind == "error" or ("formula" in cell and shown.startswith(("#", "Err:", "Ошибка:"))):
        return Unreadable(shown[:20])
    if kind in ("float", "currency", "percentage") and "value" in cell:
        number = float(cell["value"])
        if kind == "percentage":
            return as_displayed(number, "0%")
        if changes_meaning(shown_as := _format_of(number, shown, cell.get("currency", ""))):
            return as_displayed(number, shown_as)
        padded = shown.startswith("0") and shown.isdecimal() and len(shown) > 1
        return as_displayed(number, "0" * len(shown)) if padded else number
    if kind == "date":
        return dt.date.fromisoformat(cell.get("date-value", "")[:10])
    if kind == "boolean":
        return cell.get("boolean-value") == "true"
    return UNCALCULATED if "formula" in cell and not kind and not shown else shown
