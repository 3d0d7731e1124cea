"""The way in: a file's bytes, whatever their format, to a statement."""

import hashlib

from msgspec.structs import replace

from recon.core.compare import incomparable_fields
from recon.core.statement import SourceFile, Statement
from recon.i18n import _
from recon.intake import limits
from recon.intake.assemble import Reading, assemble
from recon.intake.cells import clean
from recon.intake.draft import Draft, Workbook
from recon.intake.formats import fundsxml
from recon.intake.formats.detect import JsonText, XmlTree, open_file
from recon.intake.formats.form_0420502 import is_form, read_form
from recon.intake.formats.json_file import read_json
from recon.intake.given import Given
from recon.intake.mapping import Mapping
from recon.intake.sheets import find_tables
from recon.problems import BadInputError, Problem, refusal


def read_statement(
    content: bytes, name: str, given: Given | None = None, mapping: Mapping | None = None
) -> Reading:
    """Raises `BadInputError` with every problem found; nothing partial is ever returned."""
    name, mapping = clean(name)[: limits.NAME_CHARACTERS], mapping or Mapping()
    given = given or Given()
    given = replace(given, fund_names=given.fund_names + mapping.fund_names)
    try:
        draft = _draft_of(content, given, mapping)
        file = SourceFile(name, hashlib.sha256(content).hexdigest())
        return assemble(draft, file, given, mapping)
    except BadInputError as error:
        if mapping.columns and _reads_without_mapping(content, given):
            expected = _(
                "a file with the columns that the mapping names. This one reads without it: leave "
                "the mapping out, or "
                "change the one saved for the fund"
            )
            misfit = Problem(
                code="other_layout", expected=f"{expected} ({', '.join(mapping.columns.values())})"
            )
            raise BadInputError([misfit, *error.problems], error.omitted).in_file(name) from None
        raise error.in_file(name) from None


def _reads_without_mapping(content: bytes, given: Given) -> bool:
    try:
        read_statement(content, "", given)
    except BadInputError:
        return False
    return True


def _draft_of(content: bytes, given: Given, mapping: Mapping) -> Draft:
    opened = open_file(content, mapping)
    if isinstance(opened, JsonText):
        return read_json(opened.text, Draft(format="json", encoding=opened.encoding), mapping)
    if isinstance(opened, XmlTree):
        if opened.root.tag != fundsxml.ROOT:
            raise refusal("unsupported_format", _("XML in the FundsXML 4 format"), opened.root.tag)
        draft = Draft(format="fundsxml", encoding=opened.encoding)
        return fundsxml.read_fundsxml(opened.root, draft, given)
    draft = draft_for(opened)
    if is_form(opened):
        return read_form(opened, draft, given, mapping)
    return find_tables(opened.sheets, draft, mapping)


def draft_for(book: Workbook) -> Draft:
    return Draft(
        format=book.format,
        encoding=book.encoding,
        separator=book.separator,
        decimal_point=book.separator == ",",
        dates_from_1904=book.dates_from_1904,
    )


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
