"""JSON, and any other list of records with named fields, laid out as a table."""

import json
import re
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from recon.core.statements.statement import Notice, Place
from recon.i18n import _
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import (
    Cell,
    CellError,
    Column,
    Draft,
    HeaderCell,
    Heading,
    Table,
    text_of,
)
from recon.intake.common.mapping import Mapping
from recon.problems import BadInputError, Problem, refusal

# What `recon read --json` adds to a statement, so that its output can be read back.
_DESCRIPTIVE_KEYS = frozenset(
    {"file", "header_places", "warnings", "gaps", "totals", "layout", "proved"}
)

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"')
# A NUL before a key keeps a user's own column apart from a field of the same name.
OWN = "\0"


def read_json(text: str, draft: Draft, mapping: Mapping) -> Draft:
    document = parse_json(text)
    if isinstance(document, list):
        document = {"lines": document}
    keys = [key for key in document if vocabulary.key_of(key) == vocabulary.key_of("lines")]
    lines = document.pop(keys[0]) if len(keys) == 1 else None
    if not isinstance(lines, list):
        raise refusal("no_lines", _("an object with a list of lines under the key “lines”"))
    if len(lines) > limits.LINES:
        raise limits.too_many_lines()
    for key, value in document.items():
        if heading := vocabulary.header_field(key):
            draft.header.append(HeaderCell(heading, _cell(value)))
        elif key not in _DESCRIPTIVE_KEYS:
            draft.warnings.append(Notice("unknown_header", {"text": key[:100]}))
    draft.tables.append(_table(lines, draft, mapping))
    draft.decimal_point = True
    return draft


def _table(lines: list[Any], draft: Draft, mapping: Mapping) -> Table:
    records = {}
    for number, line in enumerate(lines, 1):
        if isinstance(line, dict):
            line.pop("places", None)
            extra = line.pop("extra") if isinstance(line.get("extra"), dict) else {}
            facts = line.pop("facts") if isinstance(line.get("facts"), dict) else {}
            fields = facts | line | {OWN + key: value for key, value in extra.items()}
            records[number] = {key: _cell(value) for key, value in fields.items()}
        else:
            error = CellError("not_object", _("an object with a line's fields"))
            draft.complain(error, Place(number), None, _cell(line))
    return table_of(records, mapping.column)


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Decimal | bool):
        return value
    return json.dumps(value, ensure_ascii=False, sort_keys=True, default=text_of)


def parse_json(text: str) -> Any:
    _check_size(text)
    try:
        return json.loads(
            text,
            parse_float=Decimal,
            parse_int=Decimal,
            parse_constant=str,
            object_pairs_hook=_without_repeats,
        )
    except json.JSONDecodeError as error:
        problem = Problem(
            code="json",
            row=error.lineno,
            column=str(error.colno),
            found=text[error.pos : error.pos + 30],
            expected=_("valid JSON ({reason})", reason=error.msg),
        )
        raise BadInputError([problem]) from None
    except ArithmeticError:
        raise refusal("too_many_digits", _("numbers of a realistic size")) from None


def _check_size(text: str) -> None:
    if text.count("{") + text.count("[") > 4 * limits.LINES or text.count(",") > limits.JSON_VALUES:
        raise (
            limits.too_deep()
            if text.lstrip().startswith("[" * limits.NESTING)
            else limits.too_many_lines()
        )
    brackets = re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text))
    depth = 0
    for bracket in brackets:
        depth += 1 if bracket in "[{" else -1
        if depth > limits.NESTING:
            raise limits.too_deep()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        repeated = Counter(key for key, _value in pairs).most_common(1)[0][0]
        raise refusal("repeated_key", _("each key once in an object"), repeated)
    return record


def table_of(
    records: dict[int, dict[str, Cell]],
    heading_of: Callable[[str], Heading] = lambda field: Heading(field, field),
    sheet: str | None = None,
) -> Table:
    """`records` are keyed by their row or position."""
    keys = list({key: None for record in records.values() for key in record})
    if len(keys) > limits.COLUMNS or len(keys) * len(records) > limits.CELLS:
        raise limits.too_many_cells()
    columns = [
        Column(
            Heading(key[1:]) if key.startswith(OWN) else heading_of(key),
            [record.get(key, "") for record in records.values()],
        )
        for key in keys
    ]
    return Table(sheet=sheet, columns=columns, rows=list(records))
