"""Goes down a table and sorts its rows into lines, section headings and totals."""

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
    Marker,
    Row,
    Table,
    text_of,
)
from recon.intake.common.fields import HEADER_FIELDS
from recon.intake.common.mapping import Mapping
from recon.intake.layout.column_names import Headings
from recon.intake.layout.row_roles import (
    OF_WHICH,
    RowReader,
    is_memo,
    label_of,
    numbers_the_columns,
    without_total_word,
)
from recon.intake.layout.titles import header_cells
from recon.intake.values.numbers import is_blank, looks_like_number

_MONEY_TOTALS = ("nav", "total_assets", "total_liabilities")

_LOOK_BACK = 200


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
        self.in_footer = self.in_memo = False
        self.parents: set[int] = set()

    def take_all_if_plain(self, rows: Sequence[Row], first_number: int) -> bool:
        fit = set(map(len, rows)) == {self.width} and not self.in_memo
        if plain := fit and self.reader.are_plainly_lines(rows):
            self.lines += rows
            self.numbers += range(first_number, first_number + len(rows))
            self.in_footer = False
        return plain

    def take_if_plain(self, row: Row, number: int) -> bool:
        plain = len(row) == self.width and not self.in_memo and self.reader.is_plainly_line(row)
        if plain:
            self._add_line(row, number)
        return plain

    def take(self, row: Row, number: int) -> None:
        if numbers_the_columns(row) or all(map(is_blank, row)):
            return
        cells, reader = [*row, *[""] * (self.width - len(row))], self.reader
        if self._take_header_fields(cells, Place(number, self.place.sheet)):
            self.in_footer = True
        elif self._take_aside(cells, number):
            pass
        elif reader.is_total(cells) and not self._stands_alone(cells):
            self.in_footer = True
            self._note_width(row, number)
            if not is_blank(value := cells[reader.value_at]):
                label = label_of(reader.words(cells))
                self.markers.append(Marker(number, label, value))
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

    def trailing_headings(self) -> list[Marker]:
        """Removes and returns the headings after the last line: they belong to the next table."""
        last = max([0, *self.numbers[-1:], *(m.row for m in self.markers if m.value != "")])
        trailing = [marker for marker in self.markers if marker.row > last]
        self.markers = [marker for marker in self.markers if marker.row <= last]
        return trailing

    def table(self) -> Table:
        self._report_overlong()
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
        self.in_footer = False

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
