"""A custody or bank statement, cut down to one fund's closing figures as a plain table."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import PurePath

from recon.core.money import exact, plain
from recon.core.statements.statement import Statement
from recon.i18n import _
from recon.intake.common.mapping import Mapping
from recon.intake.files.detect import XmlTree, open_file
from recon.intake.lists import bank_statements as bank
from recon.intake.lists.custody import Held, read_custody
from recon.market.data import BALANCE, HELD, UNNAMED_PLACE
from recon.problems import BadInputError, refusal

_Row = dict[str, str]


@exact
def extract_of(
    content: bytes, name: str, fund: Sequence[str], statements: Iterable[Statement]
) -> tuple[str, bytes]:
    """A file name and content that hold no payment, and nothing of another fund.

    `fund` is the fund's names, and `statements` show which accounts are its own.
    """
    try:
        rows = _rows(content, fund, statements)
        if not rows:
            raise refusal("witness", _("a statement with at least one closing balance"))
    except BadInputError as error:
        raise error.in_file(name) from None
    original = hashlib.sha256(content).hexdigest()
    text = json.dumps([row | {"original_sha256": original} for row in rows], ensure_ascii=False)
    return f"{PurePath(name).stem}.json", text.encode()


def _rows(content: bytes, fund: Sequence[str], statements: Iterable[Statement]) -> list[_Row]:
    if bank.ONE_C.encode() in content[:40].replace(b"\0", b""):
        return _balances(list(bank.read_one_c(content)), statements)
    opened = open_file(content, Mapping())
    if isinstance(opened, XmlTree):
        return _balances(list(bank.read_camt(opened.root)), statements)
    return _holdings(list(read_custody(opened, fund)))


def _balances(found: list[bank.Balance], statements: Iterable[Statement]) -> list[_Row]:
    if len({balance.account for balance in found}) > 1:
        own = {key for one in statements for line in one.lines for key in bank.accounts_of(line)}
        if not (found := [balance for balance in found if balance.account in own]):
            expected = _("an account that the fund's computation names, since the file has several")
            raise refusal("witness", expected)
    return [
        _row(BALANCE, one.account, one.date, one.amount, "bank") | {"currency": one.currency or ""}
        for one in found
    ]


def _holdings(found: list[Held]) -> list[_Row]:
    sums: dict[tuple[str, object, str, int], Decimal] = defaultdict(Decimal)
    for held in found:
        sums[held.security, held.date, held.account, held.table] += held.quantity
    # Without an account, the figures name the place: the same list in two files counts once.
    listed = sorted(f"{key} {figure.normalize()}" for key, figure in sums.items())
    place = UNNAMED_PLACE + hashlib.sha256(str(listed).encode()).hexdigest()[:12]
    return [
        _row(HELD, security, date, figure, account or place)
        for (security, date, account, _table), figure in sums.items()
    ]


def _row(kind: str, name: str, date: object, figure: Decimal, place: str) -> _Row:
    # A whole number or four decimals leave the reader no doubt about the decimal mark.
    value = plain(figure) + "0" * (figure.as_tuple().exponent == -3)
    return {"date": str(date), "type": kind, "id": name, "value": value, "source": place}
