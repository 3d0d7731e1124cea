"""A table's columns, typed and assigned to the fields of a line."""

from collections import Counter
from typing import Any

from msgspec.structs import replace

from recon.core.statement import Place
from recon.i18n import _
from recon.intake import vocabulary
from recon.intake.cells import clean, read_particular
from recon.intake.converter import Converter
from recon.intake.draft import CellError, Column, Heading, Table, text_of
from recon.intake.fields import IDENTIFIERS, LINE_FIELDS

# Where a table has several columns for these, each line takes the best one that it fills.
_COALESCED = frozenset({*IDENTIFIERS, "kind"})


class Records:
    def __init__(self, table: Table, converter: Converter) -> None:
        self.table, self.converter, self.draft = table, converter, converter.draft
        self.count = len(table.rows)
        self.fields: dict[str, list[Any]] = {}
        self.headings: dict[str, Heading] = {}
        self.extras: dict[str, list[str | None]] = {}
        self.understood: dict[str, str | None] = {}
        self._names = _distinct_names(table.columns)
        sides = _side_column(table.columns) if table.outlined else None
        if sides is not None:
            self.fields["side"] = [_side(text_of(cell)) for cell in sides.cells]
            self._keep(sides, self._names[id(sides)])
        for column in sorted(table.columns, key=self._preference):
            if column is not sides:
                self._take(column)
        for column in table.columns:
            self._take_particular(column)
        for field, text in converter.mapping.constants.items():
            constant = converter.cell(Heading(f"constants.{field}", field), text, None)
            self.fields[field] = [constant if v is None else v for v in self[field]]
        self.understood = {
            n: self.understood[n] for n in self._names.values() if n in self.understood
        }

    def __getitem__(self, field: str) -> list[Any]:
        if field not in self.fields:
            self.fields[field] = [None] * self.count
        return self.fields[field]

    def place(self, index: int) -> Place:
        return Place(self.table.rows[index], self.table.sheet)

    def name_of(self, field: str) -> str:
        return self.headings[field].text if field in self.headings else field

    def is_guessed(self, field: str) -> bool:
        """Whether the column was recognised by a synonym, which says less than the field's name."""
        return field in self.headings and self.headings[field].rank != 0

    def set_aside(self, field: str, indexes: list[int]) -> None:
        """Keep these cells with their lines, but not as the field."""
        kept = self.extras.setdefault(self.name_of(field), [None] * self.count)
        for index in indexes:
            kept[index], self[field][index] = text_of(self[field][index]), None

    def _preference(self, column: Column) -> tuple[bool, int, bool]:
        heading = column.heading
        if heading.field != "value":
            return False, heading.rank, False
        foreign = heading.currency not in (None, self.converter.currency)
        return foreign, heading.rank, heading.currency is None

    def _take(self, column: Column) -> None:
        heading, name = column.heading, self._names[id(column)]
        field = heading.field if heading.field in LINE_FIELDS else None
        if field is None:
            self._keep(column, name)
        elif field not in self.headings:
            self.headings[field], self.understood[name] = heading, field
            self.fields[field] = self.converter.column(column, self.place)
            if field == "value" and self._preference(column)[0]:
                expected = _("values in the fund's currency, {code}", code=self.converter.currency)
                self._complain("other_currency", expected, heading)
        elif field in _COALESCED and heading.rank != 0:
            self._coalesce(column, name, field)
        elif self._preference(column) == self._preference(Column(self.headings[field], ())):
            expected = _(
                "one column for {field}, but “{other}” is another; choose one in a mapping",
                field=field,
                other=self.name_of(field),
            )
            self._complain("repeated_column", expected, heading)
        else:
            self._keep(column, name)

    def _take_particular(self, column: Column) -> None:
        """A column of account numbers or debtors may be the line's id or name as well."""
        text, name = column.heading.text, self._names[id(column)]
        field = vocabulary.meaning("particulars", text)
        if field and field not in self.headings and not self.converter.mapping.ignores(text):
            self.fields[field] = [
                new if old is None else old
                for old, new in zip(self[field], map(read_particular, column.cells), strict=True)
            ]
            self.understood[name] = self.understood.get(name) or field

    def _coalesce(self, column: Column, name: str, field: str) -> None:
        values = self.fields[field]
        wanted = [
            cell if old is None else "" for old, cell in zip(values, column.cells, strict=True)
        ]
        spare = [
            "" if old is None else cell for old, cell in zip(values, column.cells, strict=True)
        ]
        found = self.converter.column(Column(column.heading, wanted), self.place)
        self.fields[field] = [
            new if old is None else old for old, new in zip(values, found, strict=True)
        ]
        self._keep(Column(column.heading, spare), name)
        if any(found):
            self.understood[name] = field

    def _keep(self, column: Column, name: str) -> None:
        if vocabulary.is_word("private", column.heading.text):
            return
        texts = self.converter.column(replace(column, heading=Heading(name)), self.place)
        if any(texts):
            self.extras[name] = texts
        if any(texts) or column.heading.text:
            self.understood[name] = None

    def _complain(self, code: str, expected: str, heading: Heading) -> None:
        place = Place(self.table.heading_row, self.table.sheet) if self.table.heading_row else None
        self.draft.complain(CellError(code, expected), place, heading.text, heading.text)


def _side(text: str) -> str | None:
    return vocabulary.meaning("sides", text)


def _side_column(columns: list[Column]) -> Column | None:
    """A column that says «Актив» or «Пассив» on every line, beside another that gives the kind."""
    several_kinds = sum(column.heading.field == "kind" for column in columns) > 1
    for column in columns:
        heading, cells = column.heading, column.cells
        named = vocabulary.is_word("side", heading.text)
        candidate = named or heading.field is None or (heading.field == "kind" and several_kinds)
        # A lone «А» or «П» may mean anything, unless the column's name says what.
        if candidate and cells and all(_side(t := text_of(c)) and (named or t[1:]) for c in cells):
            return column
    return None


def _distinct_names(columns: list[Column]) -> dict[int, str]:
    """A name for each column; unnamed and repeated ones are told apart by their position."""
    uses = Counter(column.heading.text for column in columns)
    return {
        id(column): text if text and uses[text] == 1 else f"{text} #{number}".strip()
        for number, column in enumerate(columns, 1)
        for text in [clean(column.heading.text)]
    }
