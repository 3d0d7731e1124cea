"""A first look at an unknown layout: its headings and rows, and a mapping to start from."""

import json
from collections.abc import Sequence
from contextlib import suppress

from msgspec import Struct
from msgspec.structs import replace

from recon.i18n import _
from recon.intake.balance.outcome import read_grids
from recon.intake.common.draft import Heading, Sheet, Workbook, draft_for, text_of
from recon.intake.common.fields import DERIVED_FIELDS, LINE_FIELDS
from recon.intake.common.mapping import Mapping, mapping_text
from recon.intake.layout.tables import find_grids
from recon.intake.outline import OutlineTable, outline_of
from recon.intake.reader import StatementFile, read_statement
from recon.intake.values.texts import clean
from recon.problems import BadInputError, refusal

_TOP_ROWS = 10


class SurveyedSheet(Struct, frozen=True):
    sheet: Sheet
    # Counted from 1; 0 for a sheet without column names.
    heading_row: int
    headings: Sequence[Heading]


class Survey(Struct, frozen=True):
    sheets: list[SurveyedSheet]
    # The headings of every sheet's table, each once, with the fields that they seem to name.
    headings: list[Heading]
    tables: Sequence[OutlineTable] = ()


def survey(content: bytes, mapping: Mapping) -> Survey:
    book = StatementFile(content, "", mapping).plain
    if not isinstance(book, Workbook):
        raise refusal("no_table", _("a table with column names: JSON and XML need no mapping"))
    draft, outcome = draft_for(book), None
    is_there = any(sheet.name in mapping.sheets for sheet in book.sheets)
    grids = find_grids(book.sheets, draft, mapping if is_there else replace(mapping, sheets=()))
    with suppress(BadInputError):
        outcome = read_grids(grids, draft)
    tables = outline_of(grids, outcome, draft)
    sheets = [_surveyed(sheet, tables) for sheet in book.sheets if not sheet.hidden]
    headings = {h.text: h for table in reversed(tables) for h in table.headings if h.text}
    in_order = dict.fromkeys(h.text for table in tables for h in table.headings if h.text)
    return Survey(sheets, [headings[text] for text in in_order], tables)


def _surveyed(sheet: Sheet, tables: list[OutlineTable]) -> SurveyedSheet:
    for table in tables:
        if table.grid.sheet.name == sheet.name and table.grid.heading_row:
            return SurveyedSheet(sheet, table.grid.heading_row, table.headings)
    return SurveyedSheet(sheet, 0, ())


def opening_words(content: bytes) -> list[str]:
    """The texts among which a file may name its fund."""
    with suppress(BadInputError):
        return [read_statement(content, "").statement.fund]
    with suppress(BadInputError):
        sheets = survey(content, Mapping()).sheets
        return [
            text_of(c)
            for s in sheets
            for row in s.sheet.rows[: s.heading_row or _TOP_ROWS]
            for c in row
            if c
        ]
    return []


def unknown_kinds(content: bytes, mapping: Mapping) -> list[str]:
    try:
        read_statement(content, "", None, mapping)
    except BadInputError as error:
        return list(dict.fromkeys(p.found for p in error.problems if p.code == "kind" and p.found))
    return []


def starting_mapping(content: bytes, mapping: Mapping) -> str:
    """TOML that states what was recognised, with the open questions as comments."""
    headings = survey(content, mapping).headings
    columns: dict[str, str] = {}
    for heading in sorted(headings, key=lambda heading: heading.rank):
        if heading.field:
            columns.setdefault(heading.field, heading.text)
    unused = [heading.text for heading in headings if heading.text not in columns.values()]
    free = [field for field in LINE_FIELDS if field not in (*columns, *DERIVED_FIELDS)]
    settings = mapping_text(mapping, without=("columns", "kinds"))
    lines = [
        "# " + _("Remove the # from what you need. Settings go above the first [table]."),
        '# sheets = ["…"]',
        '# decimal = ","',
        '# date_format = "%d/%m/%Y"',
        '# accrued = "per_unit"',
        '# price = "percent"',
        settings,
        "[columns]",
        *(f"{field} = {_quoted(text)}" for field, text in columns.items()),
        "# " + _("Fields without a column: {names}", names=", ".join(free)),
        *(f"# … = {_quoted(text)}" for text in unused),
        "",
        "[kinds]",
        *(f'{_quoted(text)} = "{kind}"' for text, kind in mapping.kinds.items()),
        *(f'# {_quoted(text)} = "other_asset"' for text in unknown_kinds(content, mapping)),
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(clean(text), ensure_ascii=False)
