"""A first look at an unknown layout: its headings, and a mapping to start from."""

import json
from collections.abc import Sequence
from contextlib import suppress

from msgspec import Struct

from recon.i18n import _
from recon.intake.common.draft import Heading, Row, Sheet, Workbook, text_of
from recon.intake.common.fields import DERIVED_FIELDS, LINE_FIELDS
from recon.intake.common.mapping import Mapping, mapping_text
from recon.intake.layout.column_names import headings_at
from recon.intake.reader import StatementFile, read_statement
from recon.intake.values.numbers import looks_like_number
from recon.intake.values.texts import clean
from recon.problems import BadInputError, refusal

_TOP_ROWS = 200


class SurveyedSheet(Struct, frozen=True):
    sheet: Sheet
    # Counted from 1; 0 for a sheet without words.
    heading_row: int
    headings: Sequence[Heading]


class Survey(Struct, frozen=True):
    sheets: list[SurveyedSheet]
    # The headings of every sheet's table, each once, with the fields that they seem to name.
    headings: list[Heading]


def survey(content: bytes, mapping: Mapping) -> Survey:
    book = StatementFile(content, "", mapping).plain
    if not isinstance(book, Workbook):
        raise refusal("no_table", _("a table with column names: JSON and XML need no mapping"))
    sheets = [SurveyedSheet(s, *_headings(s.rows, mapping)) for s in book.sheets if not s.hidden]
    found = {
        heading.text: heading for sheet in sheets for heading in sheet.headings if heading.text
    }
    return Survey(sheets, list(found.values()))


def _headings(rows: Sequence[Row], mapping: Mapping) -> tuple[int, Sequence[Heading]]:
    """The row of column names, or else the widest row of words at the top."""
    top = range(min(len(rows), _TOP_ROWS))
    for index in top:
        if known := headings_at(rows, index, mapping, is_expected=True):
            return index + 1, known.columns
    worded = [index for index in top if not any(map(looks_like_number, rows[index]))]
    widest = max(worded, key=lambda n: sum(cell != "" for cell in rows[n]), default=None)
    if widest is None:
        return 0, ()
    if known := headings_at(rows, widest, mapping, is_expected=True):
        return widest + 1, known.columns
    return widest + 1, [mapping.column(clean(text_of(c)[:200]).strip()) for c in rows[widest]]


def opening_words(content: bytes) -> list[str]:
    """The texts among which a file may name its fund."""
    with suppress(BadInputError):
        return [read_statement(content, "").statement.fund]
    with suppress(BadInputError):
        sheets = survey(content, Mapping()).sheets
        return [
            text_of(c) for s in sheets for row in s.sheet.rows[: s.heading_row] for c in row if c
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
