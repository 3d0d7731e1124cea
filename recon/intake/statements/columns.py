"""Assigns a table's columns to the fields of a line, and builds the lines from them."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import compress, islice, pairwise, repeat
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from recon.core.statements.facts import NO_FACTS, Facts
from recon.core.statements.identifiers import tells_apart
from recon.core.statements.statement import Kind, Line, Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Column, Heading, Table, text_of
from recon.intake.common.fields import FACT_FIELDS, IDENTIFIERS, LINE_FIELDS
from recon.intake.layout.column_cells import identifier_in
from recon.intake.values.converter import Converter
from recon.intake.values.texts import clean, read_particular

# Where a table has several columns for these, each line takes the best one that it fills.
_COALESCED = frozenset({*IDENTIFIERS, "kind"})
_CELLS_TRIED = 40
_THOUSANDS_REST = re.compile(r"[0-9]{3}(?:\.[0-9]+)?").fullmatch
_LONGEST_KEPT = 200


class Records:
    def __init__(self, table: Table, converter: Converter) -> None:
        self.table, self.converter, self.draft = table, converter, converter.draft
        self.count = len(table.rows)
        self.fields: dict[str, list[Any]] = {}
        self.headings: dict[str, Heading] = {}
        self.columns: dict[str, Column] = {}
        self.extras: dict[str, list[str | None]] = {}
        self.understood: dict[str, str | None] = {}
        self._names = _distinct_names(table.columns)
        for column in sorted(table.columns, key=self._preference):
            self._take(column)
        for column in table.columns:
            self._take_particular(column)
            self._take_identifiers(column)
            self._point_out_misspelling(column)
        self._point_out_spills()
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
        """Moves these cells to the lines' `extra`, so that they are kept but not compared."""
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
            self.columns[field] = column
            self.fields[field] = self._converted(column, name)
            if field == "value" and self._preference(column)[0]:
                expected = _("values in the fund's currency, {code}", code=self.converter.currency)
                self._complain("other_currency", expected, heading)
        elif field in _COALESCED and heading.rank != 0:
            self._coalesce(column, name, field)
        elif self._preference(column) == self._preference(
            self.columns[field]
        ) and not self._may_yield(heading):
            expected = _(
                "one column for {field}, but “{other}” is another; choose one in a mapping",
                field=field,
                other=self.name_of(field),
            )
            self._complain("repeated_column", expected, heading)
        else:
            self._keep(column, name)

    def _may_yield(self, heading: Heading) -> bool:
        """A reading that adds up is not refused over a column that a synonym may have misnamed."""
        return (
            self.draft.adds_up and heading.rank > 0 and heading.field not in ("value", "recognized")
        )

    def _converted(self, column: Column, name: str) -> list[Any]:
        problems, known = self.draft.problems, len(self.draft.problems)
        values = self.converter.column(column, self.place)
        if len(problems) > known and self._may_yield(column.heading):
            rows = {problem.row for problem in problems[known:]}
            del problems[known:]
            cells = zip(self.table.rows, column.cells, strict=True)
            self.extras[name] = [
                clean(text_of(cell))[:_LONGEST_KEPT] if row in rows else None for row, cell in cells
            ]
            facts = {"column": name[:100], "count": str(len(rows))}
            place = Place(min(filter(None, rows)), self.table.sheet)
            self.draft.warnings.append(Notice("cells_kept", facts, (place,)))
        return values

    def _take_identifiers(self, column: Column) -> None:
        """An ISIN or an account number is one, whatever its column is called."""
        texts = self.extras.get(self._names[id(column)])
        if column.heading.field or not texts or self.table.placings is None:
            return
        if self.converter.mapping.ignores(column.heading.text):
            return
        if any(map(identifier_in, islice(filter(None, texts), _CELLS_TRIED))):
            for index, text in enumerate(texts):
                if text and (field := identifier_in(text)) and self[field][index] is None:
                    self[field][index] = text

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

    def _point_out_misspelling(self, column: Column) -> None:
        text, table = column.heading.text, self.table
        if column.heading.field or self.converter.mapping.ignores(text):
            return
        if (field := vocabulary.nearly_column(text)) and field not in self.fields:
            places = (Place(table.heading_row, table.sheet),) if table.heading_row else ()
            facts = {"column": text[:100], "field": field}
            self.draft.warnings.append(Notice("misspelt_heading", facts, places))

    def _point_out_spills(self) -> None:
        """An unquoted 35,100.75 leaves 35 as the value, and the rest in the next column."""
        for before, column in pairwise(self.table.columns) if self.draft.separator == "," else ():
            if before is self.columns.get("value") and column.heading.field in (None, "name"):
                spilt = [n for n, cell in enumerate(column.cells) if _THOUSANDS_REST(text_of(cell))]
                is_worded = any(any(map(str.isalpha, text_of(cell))) for cell in column.cells)
                spilt = [n for n in spilt if re.fullmatch("-?[0-9]{1,3}", text_of(before.cells[n]))]
                if spilt and is_worded:
                    expected = _(
                        "words, not the rest of a number; "
                        "put a value that contains the separator in quotes"
                    )
                    error, cell = CellError("extra_cells", expected), column.cells[spilt[0]]
                    self.draft.doubt(error, self.place(spilt[0]), column.heading.text, cell)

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
        if vocabulary.is_private(column.heading.text):
            return
        texts = self.converter.column(replace(column, heading=Heading(name)), self.place)
        if any(texts):
            self.extras[name] = texts
        if any(texts) or column.heading.text:
            self.understood[name] = None

    def _complain(self, code: str, expected: str, heading: Heading) -> None:
        place = Place(self.table.heading_row, self.table.sheet) if self.table.heading_row else None
        self.draft.complain(CellError(code, expected), place, heading.text, heading.text)


def _distinct_names(columns: list[Column]) -> dict[int, str]:
    """A name for each column; unnamed and repeated ones are told apart by their position."""
    uses = Counter(column.heading.text for column in columns)
    return {
        id(column): text if text and uses[text] == 1 else f"{text} #{number}".strip()
        for number, column in enumerate(columns, 1)
        for text in [clean(column.heading.text)]
    }


def lines_of(records: Records, kinds: list[Kind | None]) -> list[Line]:
    _require_identifier_and_value(records, kinds)
    recognized = [flag is not False for flag in records["recognized"]]
    columns: dict[str, Iterable[Any]] = {**records.fields, "kind": kinds, "recognized": recognized}
    extras = (
        {name: text for name, text in zip(records.extras, texts, strict=True) if text} or None
        for texts in zip(*records.extras.values(), strict=True)
    )
    places = zip(map(Place, records.table.rows, repeat(records.table.sheet)), strict=True)
    columns |= {"facts": _facts(records), "places": places}
    columns["kind_guessed"] = map(bool, records["kind_guessed"])
    columns["sections"] = _sections(records)
    columns |= {"extra": extras} if records.extras else {}
    arguments = [columns.get(name) or repeat(None) for name in Line.__struct_fields__]
    return list(compress(map(Line, *arguments), kinds))


def _sections(records: Records) -> Iterable[tuple[str, ...]]:
    """A cell of kinds that says more than a kind's name is kept, as the line's nearest heading."""
    above: Iterable[tuple[str, ...]] = (sections or () for sections in records["sections"])
    if placings := records.table.placings:
        above = map(attrgetter("sections"), placings)
    exact_kind = records.converter.mapping.exact_kind
    worded = {text for text in set(records["kind"]) if text and not exact_kind(text)}
    if not worded:
        return above
    return (
        (*sections, text) if text in worded and text != name and text not in sections else sections
        for sections, text, name in zip(above, records["kind"], records["name"], strict=True)
    )


def _facts(records: Records) -> Iterable[Facts | None]:
    if not (stated := [field for field in FACT_FIELDS if field in records.fields]):
        return repeat(None)
    rows = zip(*(records[field] for field in stated), strict=True)
    facts = (Facts(**dict(zip(stated, row, strict=True))) for row in rows)
    return (None if found == NO_FACTS else found for found in facts)


def _require_identifier_and_value(records: Records, kinds: list[Kind | None]) -> None:
    draft, sheet = records.draft, records.table.sheet
    reported = {
        (problem.row, problem.column) for problem in draft.problems if problem.sheet == sheet
    }

    def require(index: int, fields: tuple[str, ...], error: CellError) -> None:
        place = records.place(index)
        names = [records.name_of(field) for field in fields if field in records.headings]
        if not any((place.row, name) in reported for name in names):
            draft.complain(error, place, names[0] if names else fields[0], "")

    unnamed: Iterable[int] = range(records.count)
    for column in (records[field] for field in IDENTIFIERS):
        unnamed = [index for index in unnamed if not column[index]]
    for index in unnamed:
        kind, words = kinds[index], records["kind"][index]
        own = ((name, column[index]) for name, column in records.extras.items())
        texts = (text for name, text in own if text and tells_apart(name, text))
        if kind is not None and words and words != kind.value:
            # «Резерв на выплату вознаграждения» is a kind and a name at once.
            records["name"][index] = words
        elif not words and (text := next(texts, None)):
            records["name"][index] = text
        else:
            expected = _("something that identifies the item: id, isin, reg_number or name")
            require(index, IDENTIFIERS, CellError("no_identifier", expected))
    for index, value in enumerate(records["value"]):
        if value is None and records["recognized"][index] is not False:
            expected = _("the value that enters NAV; write 0 if it is zero")
            require(index, ("value",), CellError("no_value", expected))
