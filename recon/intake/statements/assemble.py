"""A draft becomes a statement, or every problem in it is reported."""

from decimal import Decimal

from msgspec import Struct
from msgspec.structs import asdict, replace

from recon.core.money import exact, total
from recon.core.statements.statement import (
    LIABILITIES,
    Line,
    Notice,
    SourceFile,
    Statement,
    balance_of,
)
from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.draft import CellError, Draft
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.statements import signs
from recon.intake.statements.columns import Records, lines_of
from recon.intake.statements.conventions import apply_conventions
from recon.intake.statements.fund_and_date import Header
from recon.intake.statements.isins import check_isins
from recon.intake.statements.kinds import kinds_of
from recon.intake.values.converter import Converter
from recon.problems import BadInputError, Problem


class TableLayout(Struct, frozen=True):
    sheet: str | None
    heading_row: int | None
    # Each column's name, and the field that it was read as; None for a user's own column.
    columns: dict[str, str | None]


class Layout(Struct, frozen=True):
    format: str
    encoding: str | None
    separator: str | None
    decimal_mark: str | None
    tables: tuple[TableLayout, ...]


class Reading(Struct, frozen=True):
    """A statement, and how its file was understood."""

    statement: Statement
    layout: Layout
    # The free text above its tables.
    titles: tuple[str, ...] = ()
    # Whether its lines give the file's own NAV or, for want of one, its totals, to the kopeck.
    proved: bool = False
    # Further names or codes that the file gives its fund.
    fund_names: tuple[str, ...] = ()

    def as_json(self) -> dict[str, object]:
        """A JSON statement that can be read back, with the sums of its lines and its layout."""
        return asdict(self.statement) | {
            "totals": balance_of(self.statement),
            "proved": self.proved,
            "layout": self.layout,
        }


@exact
def assemble(draft: Draft, file: SourceFile, given: Given, mapping: Mapping) -> Reading:
    if not draft.tables and (draft.problems or draft.doubts):
        raise BadInputError(draft.problems + draft.doubts)
    if sum(len(table.rows) for table in draft.tables) > limits.LINES:
        raise limits.too_many_lines()
    converter = Converter(draft, mapping)
    header = Header(converter, given)
    tables = [Records(table, converter) for table in draft.tables]
    lines = [line for records in tables for line in _lines(records)]
    if not lines and not draft.problems:
        error = CellError("no_lines", _("at least one line under the column names"))
        draft.complain(error, None, None, None)
    if draft.problems:
        raise _refusal(draft.problems + ([] if draft.adds_up else draft.doubts))
    if not any(
        placing.is_reversed for table in draft.tables for placing in set(table.placings or ())
    ):
        lines = _with_positive_liabilities(lines, header, mapping)
    if not header.currency_stated and _in_one_other_currency(lines, header.values["currency"]):
        draft.warnings.append(Notice("currency_assumed", {"currency": lines[0].currency or ""}))
    statement = Statement(
        **header.values,
        lines=tuple(lines),
        file=file,
        header_places=header.places,
        gaps=tuple(draft.gaps),
    )
    proved = _is_proved(statement, draft)
    if draft.doubts and not (proved or draft.adds_up):
        raise _refusal(draft.doubts)
    if draft.is_guessed and not (proved or draft.adds_up or _has_totals(statement)):
        draft.warnings.append(Notice("structure_unchecked"))
    layouts = tuple(
        TableLayout(records.table.sheet, records.table.heading_row, records.understood)
        for records in tables
    )
    return Reading(
        replace(statement, warnings=tuple(draft.warnings)),
        Layout(draft.format, draft.encoding, draft.separator, converter.mark, layouts),
        tuple(text for text, _place in draft.titles),
        proved,
        tuple(draft.fund_names),
    )


def _refusal(problems: list[Problem]) -> BadInputError:
    return BadInputError(sorted(problems, key=lambda found: (found.sheet or "", found.row or 0)))


def _has_totals(statement: Statement) -> bool:
    sides = (statement.total_assets, statement.total_liabilities)
    return statement.nav is not None or None not in sides


def _is_proved(statement: Statement, draft: Draft) -> bool:
    """By the finished lines, so that nothing done to them after the sums were found escapes it."""
    sides = (statement.total_assets, statement.total_liabilities)
    if statement.nav is None and sides == (None, None):
        return draft.adds_up
    balance = balance_of(statement)
    if statement.nav is not None:
        return statement.nav == balance.net
    return (sides[0] or 0, sides[1] or 0) == (balance.assets, balance.liabilities)


def _lines(records: Records) -> list[Line]:
    kinds = kinds_of(records)
    check_isins(records, kinds)
    signs.apply_currency_signs(records)
    signs.apply_minor_units(records)
    apply_conventions(records, kinds)
    signs.apply_direction(records, kinds)
    signs.apply_placings(records)
    return lines_of(records, kinds)


def _with_positive_liabilities(lines: list[Line], header: Header, mapping: Mapping) -> list[Line]:
    """Some reports write liabilities with a minus, so that one column adds up to NAV."""
    owed = [line for line in lines if line.kind in LIABILITIES and line.booked]
    if mapping.liabilities is None and owed and all(line.booked < 0 for line in owed):
        signed_sum, stated = total(line.booked for line in lines), header.values
        liabilities = total(line.booked for line in owed)
        proven = stated.get("nav") == signed_sum or stated.get("total_liabilities") == -liabilities
        exported = any(
            c.heading.field == "value" and c.heading.rank for c in header.draft.tables[0].columns
        )
        if exported and not proven and stated.get("nav") != signed_sum - 2 * liabilities:
            expected = _(
                "liabilities as positive amounts. If the minus only marks a liability, set "
                '`liabilities = "negative"` in a mapping'
            )
            error = CellError("negative_liabilities", expected)
            header.draft.complain(error, owed[0].places[0], None, owed[0].value)
            raise BadInputError(header.draft.problems)
        code = "liabilities_negated" if proven else "negative_liabilities"
        header.draft.warnings.append(Notice(code, {}, owed[0].places))
        if not proven:
            return lines
    elif mapping.liabilities != "negative":
        return lines
    if header.values.get("total_liabilities", 0) < 0:
        header.values["total_liabilities"] *= -1
    return [_negated(line) if line.kind in LIABILITIES else line for line in lines]


def _negated(line: Line) -> Line:
    def positive(number: Decimal | None) -> Decimal | None:
        opposed = number is not None and line.value is not None and number * line.value < 0
        return number if number is None or opposed else 0 - number

    return replace(line, value=positive(line.value), amount=positive(line.amount))


def _in_one_other_currency(lines: list[Line], currency: str) -> bool:
    first = lines[0].currency
    return (
        first not in (None, currency) and len(lines) > 1 and all(x.currency == first for x in lines)
    )
