"""The way in: a file's bytes, whatever their format, to a statement."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property

from msgspec.structs import replace

from recon.core.comparison.compare import incomparable_fields
from recon.core.comparison.totals import own_findings, totals_of
from recon.core.statements.fund_names import core_of_fund, may_be_translation
from recon.core.statements.statement import (
    LIABILITIES,
    Notice,
    SourceFile,
    Statement,
    balance_of,
    same_fund,
)
from recon.i18n import _
from recon.intake.balance.outcome import read_grids
from recon.intake.common import limits
from recon.intake.common.draft import Draft, HeaderCell, Heading, Workbook, draft_for
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.files.archive import files_in
from recon.intake.files.detect import JsonText, XmlTree, open_statement
from recon.intake.files.json_file import read_json
from recon.intake.filings import fundsxml
from recon.intake.filings.entries import Entry, Likeness, choose, funds_in, without_copies
from recon.intake.filings.instance import instance_entries
from recon.intake.filings.printed import is_printed_form, printed_entries
from recon.intake.filings.workbook import is_table_workbook, workbook_entries
from recon.intake.layout.tables import find_grids
from recon.intake.statements.assemble import Reading, assemble
from recon.intake.values.texts import clean
from recon.problems import BadInputError, Problem, all_or_problems, refusal

# What a file in a ZIP is refused with when it is something other than a statement.
_NO_STATEMENT = frozenset(
    {"empty", "encoding", "no_lines", "no_table", "other_form", "scan", "unsupported_format", "xml"}
)


def read_statement(
    content: bytes, name: str, given: Given | None = None, mapping: Mapping | None = None
) -> Reading:
    """Raises `BadInputError` with every problem found; nothing partial is ever returned."""
    return StatementFile(content, name, mapping).read(given or Given())


class StatementFile:
    """A file that is parsed once, however many of its funds and dates are then read."""

    def __init__(self, content: bytes, name: str, mapping: Mapping | None = None) -> None:
        self.content, self.mapping = content, mapping or Mapping()
        self.name = clean(name)[: limits.NAME_CHARACTERS]
        self.plain: Workbook | JsonText | None = None
        # The funds and dates of a filing. An ordinary table or JSON file has none.
        self.entries: list[Entry] = []
        self.is_pdf = False
        with self._locating():
            self.entries = without_copies(instance_entries(content) or self._open(), self.mapping)

    @cached_property
    def source(self) -> SourceFile:
        return SourceFile(self.name, hashlib.sha256(self.content).hexdigest())

    def _open(self) -> list[Entry]:
        opened = open_statement(self._unpacked(), self.mapping)
        self.is_pdf = isinstance(opened, Workbook) and opened.format == "pdf"
        if isinstance(opened, XmlTree):
            if opened.root.tag != fundsxml.ROOT:
                expected = _("an XBRL instance, or XML in the FundsXML 4 format")
                raise refusal("unsupported_format", expected, opened.root.tag)
            return fundsxml.fundsxml_entries(opened.root, opened.encoding)
        if isinstance(opened, Workbook):
            if any(is_printed_form(sheet) for sheet in opened.sheets if not sheet.hidden):
                entries = printed_entries(opened)
                if not self._only_resembles_form(entries[0]):
                    return entries
            elif is_table_workbook(opened):
                return workbook_entries(opened)
        self.plain = opened
        return []

    def _only_resembles_form(self, entry: Entry) -> bool:
        """A firm's own report may borrow the form's columns, without its first table or lines."""
        return not entry.names and any(
            problem.code == "kind" for problem in entry.read(Given(), self.mapping).problems
        )

    def _unpacked(self) -> bytes:
        """The file itself or, for a ZIP, the one statement in it."""
        files = files_in(self.content)
        if len(files) > 1:
            found = [(name, file) for name, file in files if self._is_statement(file)]
            if len(found) != 1:
                expected = _("a ZIP with one statement in it; send each as a file of its own")
                raise refusal("several_files", expected, ", ".join(dict(found or files)))
            files = found
        return files[0][1] if files else self.content

    def _is_statement(self, content: bytes) -> bool:
        try:
            return not files_in(content) and bool(read_statement(content, "", None, self.mapping))
        except BadInputError as error:
            return _NO_STATEMENT.isdisjoint(problem.code for problem in error.problems)

    def entry_for(self, given: Given) -> Entry:
        with self._locating():
            return choose(self.entries, self._with_mapped_names(given))

    def read(self, given: Given, entry: Entry | None = None) -> Reading:
        given = self._with_mapped_names(given)
        with self._locating(given):
            if isinstance(self.plain, JsonText):
                draft = Draft(format="json", encoding=self.plain.encoding)
                read_json(self.plain.text, draft, self.mapping)
            elif self.plain:
                draft = draft_for(self.plain)
                read_grids(find_grids(self.plain.sheets, draft, self.mapping), draft)
            else:
                draft = self._draft_of(entry or choose(self.entries, given), given)
            reading = assemble(draft, self.source, given, self.mapping)
            if self.is_pdf:
                _require_proved(reading)
            return reading

    def _with_mapped_names(self, given: Given) -> Given:
        return replace(given, fund_names=given.fund_names + self.mapping.fund_names)

    def _draft_of(self, entry: Entry, given: Given) -> Draft:
        draft = entry.read(given, self.mapping)
        draft.header.append(HeaderCell(Heading("fund", "fund"), entry.name))
        draft.fund_names += entry.names
        if given.fund and entry.likeness(given):
            draft.fund_names.append(given.fund)
        if others := len(funds_in(self.entries)) - 1:
            draft.warnings.insert(0, Notice("other_funds", {"count": str(others)}))
        return draft

    @contextmanager
    def _locating(self, given: Given | None = None) -> Iterator[None]:
        try:
            yield
        except BadInputError as error:
            problems = list(error.problems)
            if self.mapping.columns and not self.entries and self._reads_unmapped(given or Given()):
                expected = _(
                    "a file with the columns that the mapping names. This one reads without it: "
                    "leave the mapping out, or change the one saved for the fund"
                )
                columns = ", ".join(self.mapping.columns.values())
                problems.insert(0, Problem(code="other_layout", expected=f"{expected} ({columns})"))
            raise BadInputError(problems, error.omitted).in_file(self.name) from None

    def _reads_unmapped(self, given: Given) -> bool:
        try:
            read_statement(self.content, "", given)
        except BadInputError:
            return False
        return True


def _are_of_one_size(first: Statement, second: Statement) -> bool:
    """Two funds of one family may begin with one word, but hardly have NAVs within 5%."""
    ours, theirs = (balance_of(statement).net for statement in (first, second))
    return 20 * abs(ours - theirs) <= abs(theirs)


def _require_proved(reading: Reading) -> None:
    """A PDF has no cells, only text at places. A sum that fails there may be our own misreading."""
    statement = reading.statement
    faults = [f for f in own_findings(totals_of(statement, 2)) if f.code == "arithmetic"]
    # The assets alone add up just as well where the other pages are lost, or are pictures.
    is_whole = (statement.nav, statement.total_liabilities) != (None, None) or any(
        line.kind in LIABILITIES for line in statement.lines
    )
    if reading.proved and is_whole and not faults:
        return
    expected = _(
        "a PDF whose lines add up to its own NAV, or to the totals of both sides: only then is it "
        "sure to be read rightly. Send the statement as XLSX or CSV"
    )
    problems = [
        Problem(
            code="unproved",
            expected=expected,
            row=next((place.row for place in fault.places), None),
            found=_(
                "{stated}, where the lines give {computed}",
                stated=fault.stated,
                computed=fault.computed,
            ),
        )
        for fault in faults
    ]
    raise BadInputError(problems or [Problem(code="unproved", expected=expected)])


def read_pair(
    first: Callable[[], StatementFile], second: Callable[[], StatementFile], given: Given
) -> tuple[Statement, Statement]:
    """Both sides' statements. Where one file holds several, the other says which to take."""
    files = cache(first), cache(second)
    for file in files:
        with suppress(BadInputError):
            given = _narrowed(given, file())
    for file, other in (files, files[::-1]):
        with suppress(BadInputError):
            if len(file().entries) <= 1 < len(other().entries):
                read = file().read(given).statement
                given = replace(given, date=read.date, fund_names=(*given.fund_names, read.fund))
    likenesses, cores = [], []

    def finish(side: int) -> Statement:
        file = files[side]()
        # Its cells take as much memory as its statement, and need not outlive the reading.
        files[side].cache_clear()
        reading = file.read(given)
        statement = reading.statement
        cores.append(set(map(core_of_fund, (statement.fund, *reading.fund_names))) - {""})
        if file.entries:
            likenesses.append(file.entry_for(given).likeness(given))
        return statement

    ours, theirs = all_or_problems(lambda: finish(0), lambda: finish(1))
    is_respelt = not (same_fund(ours.fund, theirs.fund) or cores[0].isdisjoint(cores[1]))
    if likenesses == [Likeness.RULES_NUMBER] * 2 or is_respelt:
        # Each party spells the fund's name in its own way.
        ours = replace(ours, fund=theirs.fund)
    elif may_be_translation(ours.fund, theirs.fund) and _are_of_one_size(ours, theirs):
        place = ours.header_places.get("fund")
        notice = Notice("other_fund_in_title", {"text": ours.fund}, (place,) if place else ())
        ours = replace(ours, fund=theirs.fund, warnings=(*ours.warnings, notice))
    require_comparable(ours, theirs)
    return ours, theirs


def _narrowed(given: Given, file: StatementFile) -> Given:
    """Adds the filing's fund and date to `given`, if the filing holds only one."""
    meant = [entry for entry in file.entries if not given.fund or entry.likeness(given)]
    if len(funds_in(meant)) != 1 or given.rules_number:
        return given
    return replace(
        given,
        fund_names=given.fund_names + meant[0].names,
        rules_number=meant[0].rules_number,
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
