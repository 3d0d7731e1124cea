"""What changes a figure's meaning: pence, a currency sign, a column of long or short."""

from decimal import Decimal

from recon.core.money import EXACT
from recon.core.statements.statement import LIABILITIES, Kind, Notice
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError
from recon.intake.statements.columns import Records
from recon.intake.statements.exchange_rates import gives_value, principal
from recon.intake.values.texts import MINOR_UNITS

_LOCAL = ("price", "amount", "accrued")
_MOST_WORDS = 12


def _warn(records: Records, code: str, column: str, indexes: list[int]) -> None:
    if indexes:
        facts = {"column": column, "count": str(len(indexes))}
        records.draft.warnings.append(Notice(code, facts, (records.place(indexes[0]),)))


def apply_currency_signs(records: Records) -> None:
    """«$12.50» as a price says what the line's currency is."""
    for field in filter(records.columns.__contains__, _LOCAL):
        column = records.columns[field]
        for index, sign in records.converter.currency_signs.get(id(column), {}).items():
            stated = records["currency"][index]
            if stated is None and sign != records.converter.currency:
                records["currency"][index] = sign
            elif stated not in (None, sign) and sign != records.converter.currency:
                expected = _("an amount in the line's currency, {code}", code=stated)
                error, cell = CellError("other_currency", expected), column.cells[index]
                records.draft.complain(error, records.place(index), column.heading.text, cell)


def apply_minor_units(records: Records) -> None:
    """243.08 GBp is 2.4308 GBP. The rate may be for a pound, or for a penny."""
    column = records.columns.get("currency")
    if column is None or MINOR_UNITS.keys().isdisjoint(column.cells):
        return
    indexes = [index for index, cell in enumerate(column.cells) if cell in MINOR_UNITS]
    for index in indexes:
        inputs = (records[field][index] for field in ("quantity", "price", "fx_rate", "value"))
        if None not in inputs and gives_value(records, index, principal(records, index)):
            records["fx_rate"][index] = records["fx_rate"][index].scaleb(2, EXACT)
        is_percent = records["face_value"][index] is not None
        for field in ("face_value" if is_percent else "price", "amount", "accrued"):
            if (figure := records[field][index]) is not None:
                records[field][index] = figure.scaleb(-2, EXACT)
    _warn(records, "minor_units", column.heading.text, indexes)


def apply_direction(records: Records, kinds: list[Kind | None]) -> None:
    """A short position, or a balance on the other side of its account, written without a minus."""
    for name, texts in records.extras.items():
        if not vocabulary.is_word("direction", name) or len(distinct := set(texts)) > _MOST_WORDS:
            continue
        words = {text: vocabulary.meaning("directions", text) for text in distinct if text}
        if not all(words.values()):
            continue
        reversed_ones = [
            index
            for index, (text, kind) in enumerate(zip(texts, kinds, strict=True))
            if text and kind and (records["value"][index] or 0) > 0
            if words[text] in (("debit",) if kind in LIABILITIES else ("short", "credit"))
        ]
        for index in reversed_ones:
            for field in ("quantity", "amount", "accrued", "value"):
                if (records[field][index] or 0) > 0:
                    records[field][index] = Decimal(0) - records[field][index]
        _warn(records, "direction_applied", name, reversed_ones)


def apply_placings(records: Records) -> None:
    """Takes off the minus that only marks a liability, or a balance on the credit side."""
    placings = records.table.placings or ()
    if not any(placing.is_reversed for placing in set(placings)):
        return
    for index in (index for index, placing in enumerate(placings) if placing.is_reversed):
        value, amount = records["value"][index], records["amount"][index]
        if value is not None:
            records["value"][index] = 0 - value
        if amount is not None and (value is None or amount * value >= 0):
            records["amount"][index] = 0 - amount
