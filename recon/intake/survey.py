"""A first look at an unknown layout: its headings, and a mapping to start from."""

import json
from collections.abc import Sequence

from msgspec import Struct

from recon.i18n import _
from recon.intake.cells import clean
from recon.intake.draft import Heading, Row, Sheet, Workbook, text_of
from recon.intake.fields import LINE_FIELDS
from recon.intake.formats.detect import open_file
from recon.intake.headings import headings_at
from recon.intake.mapping import Mapping, mapping_text
from recon.intake.numbers import looks_like_number
from recon.intake.reader import read_statement
from recon.problems import BadInputError, refusal

_TOP_ROWS = 200


class Survey(Struct, frozen=True):
    sheets: list[Sheet]
    # The headings of every sheet's table, each once, with the fields that they seem to name.
    headings: list[Heading]


def survey(content: bytes, mapping: Mapping) -> Survey:
    book = open_file(content, mapping)
    if not isinstance(book, Workbook):
        raise refusal("no_table", _("a table with column names: JSON and XML need no mapping"))
    sheets = [sheet for sheet in book.sheets if not sheet.hidden]
    found = (heading for sheet in sheets for heading in _headings(sheet.rows, mapping))
    return Survey(
        sheets, list({heading.text: heading for heading in found if heading.text}.values())
    )


def _headings(rows: Sequence[Row], mapping: Mapping) -> Sequence[Heading]:
    """The row of column names, or else the widest row of words at the top."""
    top = range(min(len(rows), _TOP_ROWS))
    for index in top:
        if (known := headings_at(rows, index, mapping)) and known.complete:
            return known.columns
    worded = [index for index in top if not any(map(looks_like_number, rows[index]))]
    widest = max(worded, key=lambda n: sum(cell != "" for cell in rows[n]), default=None)
    if widest is None:
        return ()
    if known := headings_at(rows, widest, mapping):
        return known.columns
    return [mapping.column(clean(text_of(cell)[:200]).strip()) for cell in rows[widest]]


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
    free = [field for field in LINE_FIELDS if field not in columns]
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
