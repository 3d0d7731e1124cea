"""A custody statement: any table of securities with their closing quantities."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon.core.statements.identifiers import isin_in
from recon.core.statements.statement import Place, same_fund
from recon.i18n import _
from recon.intake.common.draft import Draft, Workbook, text_of
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.files.detect import JsonText, XmlTree
from recon.intake.layout.titles import read_preamble_row
from recon.intake.lists.custody_layout import NAMES, SECTION, Block, blocks_of
from recon.intake.lists.plain_table import Record, Shape, read_records
from recon.intake.statements.fund_and_date import Header
from recon.intake.values.converter import Converter
from recon.problems import BadInputError, refusal

_SHAPE = Shape(
    SECTION,
    dict.fromkeys((*NAMES, "fund", "account"), "identifier")
    | {"date": "date", "closing": "number", "quantity": "number"},
    ("closing",),
    {"quantity": "closing"},
    has_captions=True,
)
_FUND = re.compile(r"(?:ПИФ|\bфонд)[^«\"“]{0,80}[«\"“]([^»\"”]+)", re.IGNORECASE)
_OPENING = re.compile(r"на\s+начало|start\s+of\s+(?:the\s+)?day", re.IGNORECASE)
_ACCOUNT = re.compile(r"(?:сч[её]т\w*\s+депо|account)[\s:№#]*(\S*[0-9]\S*)", re.IGNORECASE)


class Held(Struct, frozen=True):
    security: str
    date: dt.date
    quantity: Decimal
    # The custody account, if the file names it.
    account: str
    # Which of the file's tables it is in. A summary and its breakdown do not add up.
    table: int


def read_custody(opened: Workbook | JsonText | XmlTree, fund: Sequence[str]) -> Iterator[Held]:
    """`fund` is the fund's names. They choose its blocks and rows, and show another's file."""
    if not isinstance(opened, Workbook):
        yield from _held(read_records(opened, _SHAPE, _fault), fund, None, "", 0)
        return
    blocks = [block for sheet in opened.sheets if not sheet.hidden for block in blocks_of(sheet)]
    if not blocks:
        raise refusal("no_table", _("a table with a security and its closing quantity"))
    texts = [" ".join(text_of(cell) for row in block.titles for cell in row) for block in blocks]
    owners: list[str] = []
    for text in texts:
        # A block that names no owner has that of the one before it.
        owners.append(_fund_in(text) or (owners[-1] if owners else ""))
    own = _own(owners, fund)
    date = None
    for number, (block, text, owner) in enumerate(zip(blocks, texts, owners, strict=True)):
        date = block.date or _date_of(block, text) or date
        if owner in own:
            records = read_records(replace(opened, sheets=[block.sheet]), _SHAPE, _fault)
            account = found[1].strip(",;.") if (found := _ACCOUNT.search(text)) else ""
            yield from _held(records, fund, date, account, number)


def _fund_in(text: str) -> str:
    return found[1].strip() if (found := _FUND.search(text)) else ""


def _own(owners: Sequence[str], fund: Sequence[str]) -> set[str]:
    """A bare code cannot be set against a name, so then a file of one owner is believed."""
    names = [_fund_in(name) or name for name in fund]
    named = set(owners) - {""}
    own = {owner for owner in named if any(same_fund(owner, name) for name in (*names, *fund))}
    if own or not named:
        return own if len(named) > 1 else {*own, ""}
    if len(named) == 1 and all(name.isascii() for name in names):
        return set(owners)
    raise refusal(
        "other_fund", _("rows of the fund {code}", code=fund[0]), "; ".join(sorted(named))
    )


def _held(
    records: list[tuple[Place, Record]],
    fund: Sequence[str],
    date: dt.date | None,
    account: str,
    table: int,
) -> Iterator[Held]:
    own = _own([_owner(record) for _place, record in records], fund)
    for _place, record in records:
        if (day := record.get("date") or date) is None:
            raise refusal("no_date", _("the date of the balances, in a title or a column `date`"))
        if _owner(record) in own:
            names = [record[field] for field in NAMES if record.get(field)]
            security = isin_in(" ; ".join(names)) or names[0]
            yield Held(security, day, record["closing"], record.get("account") or account, table)


def _owner(record: Record) -> str:
    return _fund_in(text := record.get("fund") or "") or text


def _fault(record: Record) -> tuple[str, str] | None:
    return None if any(map(record.get, NAMES)) else ("isin", _("a value for this field"))


def _date_of(block: Block, text: str) -> dt.date | None:
    if (opening := _OPENING.search(text)) and "на конец" not in text.lower():
        raise refusal("other_date", _("balances at the end of the day"), opening[0])
    draft = Draft(format="custody")
    for number, row in enumerate(block.titles, 1):
        read_preamble_row(row, Place(number, block.sheet.name), draft)
    date: dt.date | None = Header(Converter(draft, Mapping()), Given()).values.get("date")
    if unclear := [problem for problem in draft.problems if problem.code == "several_dates"]:
        raise BadInputError(unclear)
    return date
