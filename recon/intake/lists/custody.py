"""A custody statement: any table of securities with their closing quantities."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise, zip_longest

from msgspec import Struct
from msgspec.structs import replace

from recon.core.statements.identifiers import isin_in
from recon.core.statements.statement import Place, same_fund
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Draft, Sheet, Workbook, text_of
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.files.detect import JsonText, XmlTree
from recon.intake.layout.titles import read_preamble_row
from recon.intake.lists.plain_table import Record, Shape, read_records
from recon.intake.statements.fund_and_date import Header
from recon.intake.values.converter import Converter
from recon.intake.values.texts import clean
from recon.problems import BadInputError, refusal

_TOP_ROWS = 50
_NAMES = ("isin", "reg_number", "id", "name")
_SHAPE = Shape(
    "custody_columns",
    dict.fromkeys((*_NAMES, "fund", "account"), "identifier")
    | {"date": "date", "closing": "number", "quantity": "number"},
    ("closing",),
    {"quantity": "closing"},
    has_captions=True,
)
_ACCOUNT = re.compile(r"(?:сч[её]т\w*\s+депо|account)[\s:№#]*(\S*[0-9]\S*)", re.IGNORECASE)


class Held(Struct, frozen=True):
    security: str
    date: dt.date
    quantity: Decimal
    # The custody account, if the file names it.
    account: str


def read_custody(opened: Workbook | JsonText | XmlTree, fund: Sequence[str]) -> Iterator[Held]:
    """`fund` is the fund's names. They choose the rows of a table that has several funds."""
    if isinstance(opened, Workbook):
        opened = replace(opened, sheets=list(map(_with_one_heading, opened.sheets)))
    records = read_records(opened, _SHAPE, _fault)
    if len(funds := sorted({record.get("fund") or "" for _place, record in records} - {""})) > 1:
        records = [x for x in records if any(same_fund(x[1]["fund"] or "", name) for name in fund)]
        if not records:
            raise refusal(
                "other_fund", _("rows of the fund {code}", code=fund[0]), "; ".join(funds)
            )
    sheets = {sheet.name: sheet for sheet in opened.sheets} if isinstance(opened, Workbook) else {}
    titles: dict[str | None, tuple[dt.date | None, str]] = {}
    for place, record in records:
        if place.sheet not in titles:
            titles[place.sheet] = _titles(sheets.get(place.sheet), place.row)
        date, account = titles[place.sheet]
        if (date := record.get("date") or date) is None:
            raise refusal("no_date", _("the date of the balances, in a title or a column `date`"))
        named = next(record[field] for field in _NAMES if record.get(field))
        security = isin_in(" ; ".join(record.get(field) or "" for field in _NAMES)) or named
        yield Held(security, date, record["closing"], record.get("account") or account)


def _with_one_heading(sheet: Sheet) -> Sheet:
    """Joins a heading of two rows, such as «Остаток» over «на начало дня» and «на конец дня»."""

    def field(text: str) -> str | None:
        return vocabulary.named_in(_SHAPE.section, clean(text[:200]))

    for top, (upper, lower) in enumerate(pairwise(sheet.rows[:_TOP_ROWS])):
        joined, above = [], ""
        for first, second in zip_longest(map(text_of, upper), map(text_of, lower), fillvalue=""):
            above = first or above
            readings = (f"{above} {second}", second) if second else (first,)
            joined.append(next(filter(field, readings), readings[0]))
        has_names = any(field(text_of(cell)) in _NAMES for cell in upper)
        if has_names and "closing" in map(field, joined) and not any(map(_is_figure, lower)):
            if any(field(text_of(cell)) == "closing" for cell in upper):
                break
            return replace(sheet, rows=[*sheet.rows[:top], [], joined, *sheet.rows[top + 2 :]])
    return sheet


def _is_figure(cell: Cell) -> bool:
    return re.fullmatch(r"[-0-9.,\s]+", text_of(cell)) is not None


def _fault(record: Record) -> tuple[str, str] | None:
    return None if any(map(record.get, _NAMES)) else ("isin", _("a value for this field"))


def _titles(sheet: Sheet | None, first_row: int) -> tuple[dt.date | None, str]:
    """The date and the account that stand above the table."""
    draft, rows = Draft(format="custody"), sheet.rows[: max(first_row - 2, 0)] if sheet else []
    for number, row in enumerate(rows, 1):
        read_preamble_row(row, Place(number, sheet.name if sheet else None), draft)
    date = Header(Converter(draft, Mapping()), Given()).values.get("date")
    if unclear := [problem for problem in draft.problems if problem.code == "several_dates"]:
        raise BadInputError(unclear)
    account = _ACCOUNT.search(" ".join(text_of(cell) for row in rows for cell in row))
    return date, account[1].strip(",;.") if account else ""
