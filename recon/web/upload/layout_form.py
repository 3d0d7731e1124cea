"""A file's rows as they were understood, and the drop-downs from which a mapping is made."""

from collections.abc import Sequence
from typing import Any

import msgspec
import tomli_w
from starlette.datastructures import FormData

from recon.i18n import _
from recon.intake.common.draft import Heading
from recon.intake.common.fields import DERIVED_FIELDS, LINE_FIELDS
from recon.intake.common.mapping import Mapping, column_letter, parse_mapping
from recon.intake.common.vocabulary import key_of
from recon.intake.outline import OutlineRow, OutlineTable
from recon.intake.survey import survey
from recon.problems import BadInputError, Problem, refusal

# A form may have a thousand fields.
_ROWS, _TABLES, _COLUMNS, _KINDS = 300, 30, 40, 40
_MOST_CHOICES = 200
_LONGEST_CELL = 80
_SETTINGS = ("decimal", "date_format", "accrued", "price", "face_value", "liabilities")
_PLAIN = ("asset", "liability")


class ShownColumn(msgspec.Struct, frozen=True):
    at: int
    # What a mapping calls it: its name, or else its letter.
    key: str
    field: str | None
    has_values: bool
    # A name that several tables share is chosen for once.
    is_choice: bool


class ShownRow(msgspec.Struct, frozen=True):
    outline: OutlineRow
    label: str
    # What the mapping says of it.
    pointed: str | None
    # Each cell's text, with what was expected there if it was refused.
    cells: list[tuple[str, str | None]]
    # What is wrong with the row, where no one cell is to blame.
    faults: list[str]


class ShownTable(msgspec.Struct, frozen=True):
    sheet: str | None
    columns: list[ShownColumn]
    rows: list[ShownRow]
    omitted: int


class LayoutForm(msgspec.Struct, frozen=True):
    tables: list[ShownTable]
    sheets: list[str]
    kinds: list[str]
    fields: tuple[str, ...] = tuple(name for name in LINE_FIELDS if name not in DERIVED_FIELDS)


def layout_form(content: bytes, mapping: Mapping, problems: Sequence[Problem]) -> LayoutForm | None:
    """None for a file that has no columns to choose."""
    try:
        found = survey(content, mapping)
    except BadInputError:
        return None
    unknown = [problem.found for problem in problems if problem.code == "kind" and problem.found]
    tables, offered = found.tables[:_TABLES], set[str]()
    is_long = sum(len(table.rows) for table in tables) > _ROWS
    allowance = _ROWS // len(tables) if is_long else _ROWS
    return LayoutForm(
        tables=[_shown(table, problems, allowance, offered) for table in tables],
        sheets=[s.sheet.name for s in found.sheets if s.sheet.name],
        kinds=list(dict.fromkeys([*mapping.kinds, *unknown]))[:_KINDS],
    )


def _key(heading: Heading, at: int) -> str:
    return heading.text if key_of(heading.text) else column_letter(at)


def _shown(
    table: OutlineTable, problems: Sequence[Problem], allowance: int, offered: set[str]
) -> ShownTable:
    """Of a long table, the rows that need a look come first: the faulty, then all but the lines."""
    grid = table.grid
    own = [problem for problem in problems if problem.sheet == grid.sheet.name]
    faulty = {problem.row for problem in own}
    chosen = sorted(
        table.rows,
        key=lambda row: (row.number not in faulty and row.lines_give is None, row.role in _PLAIN),
    )[:allowance]
    columns: list[ShownColumn] = []
    for at, heading in enumerate(table.headings):
        key = _key(heading, at)
        if len(columns) < _COLUMNS and (heading.text or grid.sample(at)):
            is_choice = key not in offered and len(offered) < _MOST_CHOICES
            columns.append(ShownColumn(at, key, heading.field, at in table.values_at, is_choice))
            offered.add(key)
    rows = [_row(table, row, columns, own) for row in sorted(chosen, key=lambda row: row.number)]
    return ShownTable(grid.sheet.name, columns, rows, len(table.rows) - len(rows))


def _row(
    table: OutlineTable, row: OutlineRow, columns: list[ShownColumn], problems: list[Problem]
) -> ShownRow:
    here, texts = [problem for problem in problems if problem.row == row.number], table.cells(row)
    expected = {problem.column: problem.expected for problem in here}
    cells = [(texts[column.at][:_LONGEST_CELL], expected.get(column.key)) for column in columns]
    keys = {column.key for column in columns}
    faults = [problem.expected for problem in here if problem.column not in keys]
    return ShownRow(
        row, table.grid.label(row.index), table.grid.pointed.get(row.index), cells, faults
    )


def mapping_from(form: FormData, content: bytes, base: Mapping) -> Mapping:
    """Only choices that differ from what is recognised anyway, so other layouts still read."""

    def pairs(names: str, values: str) -> dict[str, str]:
        return dict(
            zip(map(str, form.getlist(names)), map(str, form.getlist(values)), strict=False)
        )

    unaided = Mapping(encoding=base.encoding, separator=base.separator)
    guesses = {
        _key(heading, at): heading.field or ""
        for found in reversed(survey(content, unaided).tables)
        for at, heading in enumerate(found.headings)
    }
    changed = {
        text: field
        for text, field in pairs("heading", "field").items()
        if field != guesses.get(text, "")
    }
    table: dict[str, Any] = {
        k: v for k, v in msgspec.to_builtins(base).items() if k not in _SETTINGS
    }
    table |= {
        name: str(form[name]).replace(",", ".") if name == "face_value" else form[name]
        for name in _SETTINGS
        if form.get(name)
    }
    table["columns"] = {field: text for text, field in changed.items() if field}
    values = [text for text, field in changed.items() if field == "value"]
    table["value_columns"] = values[:-1]
    table["rows"] = _pointed_rows(form, base)
    table["ignore"] = [text for text, field in changed.items() if not field]
    table["kinds"] = {text: kind for text, kind in pairs("kind_text", "kind").items() if kind}
    table["sheets"] = list(map(str, form.getlist("sheet")))
    table["value_includes_accrued"] = not form.get("value_without_accrued")
    return parse_mapping(tomli_w.dumps(table).encode(errors="replace"))


def _pointed_rows(form: FormData, base: Mapping) -> dict[str, str]:
    """Each choice is «role:text». What was said of rows that this file lacks is kept."""
    chosen = [str(choice).partition(":") for choice in form.getlist("row")]
    shown = {key_of(text) for _role, _colon, text in chosen}
    kept = {text: role for text, role in base.rows.items() if key_of(text) not in shown}
    earlier = {key_of(text): role for text, role in base.rows.items()}
    roles = {key_of(text): (text, role) for role, _colon, text in chosen}
    # Of several rows with one text, the one that was changed speaks for all.
    changed: dict[str, tuple[str, str]] = {}
    for role, _colon, text in chosen:
        is_changed = role != earlier.get(key_of(text), "")
        if is_changed and changed.setdefault(key_of(text), (text, role))[1] != role:
            expected = _(
                "one choice for all rows with this text; to part them, choose a side for the "
                "heading above each"
            )
            raise refusal("same_text", expected, text)
    return {**kept, **{text: role for text, role in (roles | changed).values() if role}}
