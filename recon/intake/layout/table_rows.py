"""Goes down a table and sorts its rows into lines, section headings and totals."""

import re
from bisect import bisect_left
from collections.abc import Sequence

from msgspec.structs import replace

from recon.core.statements.statement import Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import (
    CellError,
    Column,
    Draft,
    HeaderCell,
    Look,
    Marker,
    Row,
    Table,
    text_of,
)
from recon.intake.common.fields import HEADER_FIELDS
from recon.intake.common.mapping import Mapping
from recon.intake.layout.column_names import Headings
from recon.intake.layout.mending import Mender, joined_rows
from recon.intake.layout.row_roles import (
    OF_WHICH,
    RowReader,
    is_memo,
    is_page_counter,
    label_of,
    numbers_the_columns,
    without_total_word,
)
from recon.intake.layout.titles import header_cells
from recon.intake.values.numbers import is_blank, looks_like_number

_MONEY_TOTALS = ("nav", "total_assets", "total_liabilities")

_LOOK_BACK = 200
_FIRST_BLOCK, _LARGEST_BLOCK = 64, 8192
_GRAND_TOTAL = re.compile(r"\W*(?:grand\s+total|общий\s+итог|всего|итого|total)\W*", re.IGNORECASE)


class Body:
    def __init__(self, headings: Headings, place: Place, draft: Draft, mapping: Mapping) -> None:
        self.headings, self.place, self.draft = headings, place, draft
        self.reader = RowReader(headings, mapping)
        self.width = len(headings.columns)
        self.lines: list[Row] = []
        self.numbers: list[int] = []
        self.markers: list[Marker] = []
        self.overlong: list[tuple[int, Row]] = []
        # A fund or date named below the lines is a signature's, unless another table follows.
        self.header_of_next_table: list[HeaderCell] = []
        self.in_footer = self.in_memo = self.after_grand_total = False
        self._surveyed, self._unusual = 0, list[int]()
        # Rows with words and no figures, which may be part of a line above or below them.
        self.loose: dict[int, Row] = {}
        self.parents: set[int] = set()

    def take_lines(self, rows: Sequence[Row], start: int) -> int:
        """Takes the ordinary lines from `start` on, and returns the index of the next other row."""
        while start < len(rows) and not (self.in_memo or self.after_grand_total):
            if start >= self._surveyed:
                self._survey(rows, start)
            position = bisect_left(self._unusual, start)
            end = self._unusual[position] if position < len(self._unusual) else self._surveyed
            if end > start:
                self.lines += rows[start:end]
                self.numbers += range(start + 1, end + 1)
                self.in_footer = False
            if (start := end) < self._surveyed:
                break
        return start

    def _survey(self, rows: Sequence[Row], start: int) -> None:
        """A block at a time, since another table with other columns may begin at any row."""
        size = min(max(4 * len(self.lines), _FIRST_BLOCK), _LARGEST_BLOCK)
        blank = [""] * self.width
        block = [row if len(row) == self.width else blank for row in rows[start : start + size]]
        self._surveyed = start + len(block)
        self._unusual = sorted(start + index for index in self.reader.unusual(block))

    def take(self, row: Row, number: int, *, is_continued: bool = False) -> None:
        if numbers_the_columns(row) or all(map(is_blank, row)) or is_page_counter(row):
            return
        cells, reader = [*row, *[""] * (self.width - len(row))], self.reader
        if is_continued and self._is_lower_half(cells):
            self.lines[-1] = joined_rows(self.lines[-1], cells[: self.width])
        elif self._take_header_fields(cells, Place(number, self.place.sheet)):
            self.in_footer = True
        elif self._take_aside(cells, number):
            pass
        elif reader.is_total(cells) and not self._stands_alone(cells):
            self.in_footer = True
            self._note_width(row, number)
            label = label_of(reader.words(cells))
            self.after_grand_total = _GRAND_TOTAL.fullmatch(label) is not None
            if not is_blank(value := cells[reader.value_at]):
                self.markers.append(Marker(number, label, value))
        elif self.after_grand_total and self._is_note(cells):
            facts = {"text": label_of(cells)[:100]}
            self.draft.warnings.append(
                Notice("note_row", facts, (Place(number, self.place.sheet),))
            )
        elif (
            reader.has_figures(cells)
            or reader.is_named_item(cells)
            or (not self.in_footer and reader.is_faulty_line(cells))
        ):
            self._note_width(row, number)
            self._add_line(cells[: self.width], number)
        else:
            label = label_of(cells)
            self.markers.append(Marker(number, label))
            self.in_footer &= reader.mapping.kind(label) is None
            self.after_grand_total &= self.in_footer and not vocabulary.group(label)
            self.loose[number] = cells[: self.width]

    def _is_lower_half(self, cells: Row) -> bool:
        """With an id of its own it is another item, which must not share a merged value."""
        if not self.lines or self.reader.has_figures(cells):
            return False
        own = zip(self.headings.columns, cells, self.lines[-1], strict=False)
        return not any(h.field in ("id", "isin") and new not in ("", old) for h, new, old in own)

    def _is_note(self, cells: Row) -> bool:
        """Such as «Average maturity: 412». A row with a value but no kind is still refused."""
        reader = self.reader
        is_valueless = reader.has_inputs(cells) and is_blank(cells[reader.value_at])
        return is_valueless and not any(map(reader.mapping.kind, reader.words(cells)))

    def trailing_headings(self) -> list[Marker]:
        """Removes and returns the headings after the last line: they belong to the next table."""
        last = max([0, *self.numbers[-1:], *(m.row for m in self.markers if m.value != "")])
        trailing = [marker for marker in self.markers if marker.row > last]
        self.markers = [marker for marker in self.markers if marker.row <= last]
        return trailing

    def table(self, look: Look) -> Table:
        self._report_overlong()
        lines = (
            dict(zip(self.numbers, self.lines, strict=True)) if self.loose or look.levels else None
        )
        if lines is not None:
            mender = Mender(self.reader, lines, self.markers, self.place.sheet, self.draft)
            mender.join_wrapped(self.loose)
            mender.drop_group_rows(look.levels)
            self.numbers, self.lines = list(lines), list(lines.values())
        self._report_hidden(look)
        cells = zip(*self.lines, strict=True) if self.lines else [()] * self.width
        return Table(
            sheet=self.place.sheet,
            heading_row=self.place.row,
            columns=list(map(Column, self.headings.columns, cells)),
            rows=self.numbers,
            markers=self.markers,
            parents=self.parents,
        )

    def _add_line(self, row: Row, number: int) -> None:
        self.lines.append(row)
        self.numbers.append(number)
        self.in_footer = self.after_grand_total = False

    def _report_hidden(self, look: Look) -> None:
        """Hidden cells count, as they do in a sheet's own sums. A folded group is no surprise."""
        hidden = look.hidden_rows - look.levels.keys()
        if rows := [number for number in self.numbers if number - 1 in hidden] if hidden else []:
            places = (Place(rows[0], self.place.sheet),)
            self.draft.warnings.append(Notice("hidden_rows", {"count": str(len(rows))}, places))
        for index, heading in enumerate(self.headings.columns):
            if index in look.hidden_columns and heading.field:
                facts = {"column": heading.text}
                self.draft.warnings.append(Notice("hidden_column", facts, (self.place,)))

    def _take_aside(self, cells: Row, number: int) -> bool:
        """Skips a bare «в том числе», and «Справочно» with the rows under it: none is a line."""
        label, has_figures = label_of(self.reader.words(cells)), self.reader.has_figures(cells)
        if is_memo(label) and not has_figures:
            self.in_memo = True
        elif self.in_memo and not has_figures:
            self.in_memo = not (self.reader.mapping.kind(label) or vocabulary.group(label))
        if self.in_memo or is_memo(label):
            if has_figures:
                place = Place(number, self.place.sheet)
                self.draft.warnings.append(Notice("memo_row", {"text": label[:100]}, (place,)))
            return True
        if OF_WHICH.match(label) and not has_figures:
            self.parents.add(max([0, *self.numbers[-1:], *(m.row for m in self.markers[-1:])]))
            return True
        return False

    def _stands_alone(self, cells: Row) -> bool:
        """«Депозиты – всего» with no deposit above it is a line or a heading, not a total."""
        label, named = label_of(self.reader.words(cells)), self.reader.mapping.kind
        name = without_total_word(label)
        if not (name and label.startswith(name) and (kind := named(name))):
            return False
        above = [label_of(self.reader.words(row)) for row in self.lines[-_LOOK_BACK:]]
        above += (marker.label for marker in self.markers[-_LOOK_BACK:])
        return label.lower().endswith("всего") and kind not in map(named, above)

    def _take_header_fields(self, cells: Row, place: Place) -> bool:
        found, rest = header_cells(cells, place)
        if not found:
            return False
        heading, value = found[0].heading, cells[self.reader.value_at]
        is_item = self.reader.is_named_item(cells)
        if HEADER_FIELDS[heading.field or ""] != "number":
            canonical = heading.text == heading.field
            if self.reader.has_figures(cells) or (is_item and not canonical):
                return False
            (self.draft.header if canonical else self.header_of_next_table).extend(found)
            return True
        names = self.reader.names(cells)
        if is_item or (len(names) > 1 and rest and not any(map(looks_like_number, names))):
            return False  # A security whose ticker happens to be NAV.
        if len(found) == 1 and not is_blank(value):
            if heading.field in _MONEY_TOTALS and not heading.scale:
                heading = replace(heading, scale=self.headings.columns[self.reader.value_at].scale)
            found = [HeaderCell(heading, value, place)]
        elif rest:
            expected = _(
                "one value after the name; put a value that contains the separator in quotes"
            )
            self.draft.complain(
                CellError("extra_cells", expected), place, heading.text, label_of(rest)
            )
        self.draft.header += found
        if heading.field in _MONEY_TOTALS:
            # A heading without a name closes whatever section was open.
            self.markers.append(Marker(place.row, ""))
        return True

    def _note_width(self, row: Row, number: int) -> None:
        if len(row) > self.width:
            self.overlong.append((number, row))

    def _report_overlong(self) -> None:
        # Where other rows fit, even a spare blank cell may be what an unquoted 1,5 pushed out.
        strict = self.draft.separator == "," and len(self.overlong) < len(self.lines)
        expected = _(
            "{count} cells, as in the heading; put a value that contains the separator in quotes",
            count=self.width,
        )
        for number, row in self.overlong:
            if strict or any(cell != "" for cell in row[self.width :]):
                found = (self.draft.separator or " ").join(map(text_of, row))
                place = Place(number, self.place.sheet)
                self.draft.complain(CellError("extra_cells", expected), place, None, found)
