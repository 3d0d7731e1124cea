"""What is wrong with an input, and where."""

from collections.abc import Callable, Iterable
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict, replace

from recon.i18n import _, later

MOST_PROBLEMS = 1000
_LONGEST_QUOTE = 120
_COLUMNS = {"field": later("field “{name}”"), "bad_setting": later("key “{name}”")}
_OF_HEADER = ("no_fund", "no_date", "other_fund", "other_date", "other_currency")
# A request's fields, as a form labels them.
_FIELDS = {
    "cause": later("Cause"),
    "comment": later("Comment"),
    "date": later("Date"),
    "date_to": later("To"),
    "detected_on": later("Date of detection"),
    "discrepancies": later("Discrepancies"),
    "fund": later("Fund"),
    "currency": later("Currency"),
    "files": later("Files"),
    "name": later("Name"),
    "outgoing_number": later("Outgoing number"),
    "paid_on": later("Paid on"),
    "reference": later("Payment documents"),
    "reason": later("Reason"),
    "sent_on": later("Sent on"),
    "code": later("Short code"),
    "manager": later("Management company"),
    "depository": later("Specialised depository"),
    "reg_number": later("Registration number"),
    "rules": later("Rulebook"),
    "inn": later("Taxpayer number (INN)"),
    "ogrn": later("State registration number (OGRN)"),
}


class Problem(Struct, frozen=True, kw_only=True):
    code: str
    expected: str
    found: str | None = None
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    @property
    def message(self) -> str:
        label = _COLUMNS.get(self.code, later("column “{name}”"))
        is_header = self.code in _OF_HEADER and self.column in _FIELDS
        is_labelled = is_header or (self.code == "field" and self.column in _FIELDS)
        label = _COLUMNS["field"] if is_header else label
        where = [
            self.file,
            self.sheet and _("sheet “{name}”", name=self.sheet),
            self.row and _("row {number}", number=self.row),
            self.column and _(label, name=_(_FIELDS[self.column]) if is_labelled else self.column),
        ]
        if self.found is None:
            what = _("expected {expected}", expected=self.expected)
        elif self.found:
            what = _(
                "found “{found}”; expected {expected}", found=self.found, expected=self.expected
            )
        else:
            what = _("blank; expected {expected}", expected=self.expected)
        place = ", ".join(str(part) for part in where if part)
        return f"{place}: {what}" if place else what


class BadInputError(Exception):
    """Input that cannot be used, with every problem that was found in it."""

    def __init__(self, problems: Iterable[Problem], omitted: int = 0) -> None:
        found = list(problems)
        self.problems = tuple(_shortened(problem) for problem in found[:MOST_PROBLEMS])
        self.omitted = omitted + len(found) - len(self.problems)
        super().__init__(self.problems[0].code)

    def in_file(self, name: str) -> "BadInputError":
        problems = (replace(problem, file=problem.file or name) for problem in self.problems)
        return BadInputError(problems, self.omitted)

    def as_json(self) -> dict[str, object]:
        problems = [asdict(problem) | {"message": problem.message} for problem in self.problems]
        message = _(
            "The input was not accepted. Problems: {count}", count=len(problems) + self.omitted
        )
        return error_json("bad_input", message, problems)


class UnavailableError(Exception):
    """Something that the work needs is missing or out of reach. The message says what."""


def error_json(code: str, message: str, problems: Iterable[object] = ()) -> dict[str, object]:
    """The one shape of an error, over HTTP and with --json."""
    return {"error": {"code": code, "message": message, "problems": list(problems)}}


def refusal(code: str, expected: str, found: str | None = None) -> BadInputError:
    return BadInputError([Problem(code=code, expected=expected, found=found)])


def all_or_problems(*steps: Callable[[], Any]) -> list[Any]:
    """Run every step even if one fails, so that the user learns of all problems at once."""
    values, errors = [], []
    for step in steps:
        try:
            values.append(step())
        except BadInputError as error:
            errors.append(error)
    if errors:
        problems = dict.fromkeys(problem for error in errors for problem in error.problems)
        raise BadInputError(problems, sum(error.omitted for error in errors))
    return values


def _shortened(problem: Problem) -> Problem:
    return replace(problem, found=_quote(problem.found), column=_quote(problem.column))


def _quote(text: str | None) -> str | None:
    if text is None:
        return None
    shown = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_QUOTE])
    return shown + "…" if len(text) > _LONGEST_QUOTE else shown
