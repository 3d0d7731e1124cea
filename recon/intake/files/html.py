"""The HTML table that some systems save as .xls. Text outside the tables gives the titles."""

import re
from html.parser import HTMLParser

from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.draft import Cell, Sheet, Unreadable
from recon.intake.files.workbooks import Budget, Grid, fill_merged
from recon.problems import refusal

_UNSEEN = frozenset({"script", "style", "title", "xml", "sup"})

_BLOCKS = frozenset({"p", "div", "br", "caption", "li", "h1", "h2", "h3", "h4", "h5", "h6"})

_EXACT_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?(E[-+]?[0-9]{1,3})?")


def read_html(text: str) -> Sheet:
    reader = _Reader()
    try:
        reader.feed(text)
        reader.close()
    except (AssertionError, ValueError):
        raise limits.damaged() from None
    if reader.depth:
        raise refusal("damaged", _("a whole table, but the file ends before </table>"))
    reader.end_row()
    fill_merged(reader.grid, reader.merged)
    return Sheet(None, reader.grid)


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.grid: Grid = []
        self.merged: list[tuple[int, int, int]] = []
        self.budget, self.depth = Budget(), 0
        self.row: list[Cell] | None = None
        self.cell: dict[str, str | None] | None = None
        self.words: list[str] = []
        self.unseen: str | None = None
        # For each column, the last row that a cell above reaches down to.
        self.covered: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th", "tr", "table", "body"):
            self.unseen = None
        if tag in ("td", "th"):
            self._end_cell()
            self.cell, self.row = dict(attrs), self.row or []
        elif tag == "tr":
            self.end_row()
            self.row = []
        elif tag == "table":
            self.end_row()
            self.depth, self.covered = self.depth + 1, {}
            if self.depth > limits.NESTING:
                raise limits.too_deep()
        elif tag in _UNSEEN:
            self.unseen = self.unseen or tag
        elif tag in _BLOCKS:
            self._break_line()

    def handle_endtag(self, tag: str) -> None:
        if tag == self.unseen:
            self.unseen = None
        elif tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_row()
            self.depth -= tag == "table" and self.depth > 0
        elif tag in _BLOCKS:
            self._break_line()

    def handle_data(self, data: str) -> None:
        if self.unseen is None:
            self.words.append(data)

    def end_row(self) -> None:
        self._end_cell()
        if self.row is not None:
            self._add_row(self.row)
        self.row = None

    def _break_line(self) -> None:
        if self.cell is None:
            self._end_cell()
        else:
            self.words.append(" ")

    def _add_row(self, row: list[Cell]) -> None:
        while row and row[-1] == "":
            row.pop()
        self.budget.spend(1, len(row))
        self.grid.append(row)

    def _end_cell(self) -> None:
        text, self.words = " ".join("".join(self.words).split()), []
        cell, self.cell = self.cell, None
        if cell is None or self.row is None:
            if text and self.row is None:
                self._add_row([text])
            return
        top = len(self.grid)
        while self.covered.get(len(self.row), -1) >= top:
            self.row.append("")
        column, width, height = len(self.row), _span(cell, "colspan"), _span(cell, "rowspan")
        if column >= limits.COLUMNS:
            raise limits.too_many_cells()
        self.row += [_value(cell, text), *[""] * (min(width, limits.COLUMNS) - 1)]
        if height > 1:
            self.covered |= dict.fromkeys(range(column, len(self.row)), top + height - 1)
            self.merged.append((top, top + height - 1, column))


def _span(cell: dict[str, str | None], name: str) -> int:
    text = (cell.get(name) or "").strip()
    return max(1, int(text)) if text.isdecimal() and len(text) < 7 else 1


def _value(cell: dict[str, str | None], text: str) -> Cell:
    if error := cell.get("x:err"):
        return Unreadable(error[:20])
    # Excel and LibreOffice keep the whole number here when they show it rounded.
    exact = cell.get("x:num") or cell.get("sdval") or ""
    shown_as_amount = re.fullmatch(r"-?(0[.,]|[1-9])[0-9\s]*([.,][0-9\s]+){0,4}", text)
    is_date = re.fullmatch(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2,4}", text)
    if shown_as_amount and not is_date and _EXACT_NUMBER.fullmatch(exact):
        return float(exact)
    return text
