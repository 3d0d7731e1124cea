"""The way in: a file's bytes, whatever their format, to a statement."""

import hashlib

from recon.core.compare import incomparable_fields
from recon.core.statement import SourceFile, Statement
from recon.i18n import _
from recon.intake import limits
from recon.intake.assemble import Reading, assemble
from recon.intake.cells import clean
from recon.intake.delimited import split_rows
from recon.intake.draft import Draft, Sheet
from recon.intake.header import Given
from recon.intake.json_file import read_json
from recon.intake.mapping import Mapping
from recon.intake.sheets import find_tables
from recon.intake.text import decode
from recon.problems import BadInputError, Problem, refusal


def read_statement(
    content: bytes, name: str, given: Given | None = None, mapping: Mapping | None = None
) -> Reading:
    """Raises `BadInputError` with every problem found; nothing partial is ever returned."""
    name, mapping = clean(name)[: limits.NAME_CHARACTERS], mapping or Mapping()
    try:
        draft = _draft_of(content, mapping)
        file = SourceFile(name, hashlib.sha256(content).hexdigest())
        return assemble(draft, file, given or Given(), mapping)
    except BadInputError as error:
        raise error.in_file(name) from None


def _draft_of(content: bytes, mapping: Mapping) -> Draft:
    if len(content) > limits.FILE_BYTES:
        raise limits.file_too_large()
    text, encoding = decode(content, mapping.encoding)
    if not text.strip():
        raise refusal("empty", _("a statement, but the file is empty"))
    if text.lstrip().startswith(("{", "[")):
        return read_json(text, Draft(format="json", encoding=encoding), mapping)
    rows, separator = split_rows(text, mapping)
    draft = Draft(format="csv", encoding=encoding, separator=separator)
    draft.decimal_point = separator == ","
    return find_tables([Sheet(None, rows)], draft, mapping)


def require_comparable(statement: Statement, other: Statement) -> None:
    problems = [
        Problem(
            code=f"other_{field}",
            file=statement.file.name,
            sheet=place.sheet if (place := statement.header_places.get(field)) else None,
            row=place.row if place else None,
            column=field,
            found=str(getattr(statement, field)),
            expected=_("{value}, as in the other side's statement", value=getattr(other, field)),
        )
        for field in incomparable_fields(statement, other)
    ]
    if problems:
        raise BadInputError(problems)
