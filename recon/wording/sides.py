"""What each side says about an item, cause by cause."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon.core.comparison.causes import FX_FIELDS, SOURCE_FIELDS
from recon.core.comparison.changes import EXTRA_PREFIX, fields_of
from recon.core.results.comparison import Cause, Change, Discrepancy
from recon.core.statements.lots import Item, unit_rate
from recon.core.statements.statement import Kind, Line, Side
from recon.i18n import _
from recon.intake.common.fields import HEADER_FIELDS, LINE_FIELDS, NUMBERS
from recon.wording.figures import NOT_STATED, day, money, number, pair
from recon.wording.names import CAUSES, KINDS, field_name, term

_CHANGED_FIELDS = {
    Cause.RECOGNITION: ("recognized_on",),
    Cause.CLASSIFICATION: ("kind",),
    Cause.SOURCE: SOURCE_FIELDS,
    Cause.FX: FX_FIELDS,
}


class Contrast(Struct, frozen=True):
    label: str
    manager: str
    depository: str
    effect: str = ""
    # Text may be broken across lines anywhere; a figure never.
    is_text: bool = False


def contrasts(item: Discrepancy, cause: Cause) -> list[Contrast]:
    """The fields behind one cause. The first row carries the cause's effect on NAV."""
    rows = list(_figures(item, cause))
    rows += [changed(c) for c in item.changes if c.field in _CHANGED_FIELDS.get(cause, ())]
    rows = rows or [Contrast(_(CAUSES[cause]), NOT_STATED, NOT_STATED)]
    effect = money(item.effects.get(cause), signed=True)
    return [replace(rows[0], effect=effect), *rows[1:]]


def changed(change: Change) -> Contrast:
    ours, theirs = (_shown(change.field, text) for text in (change.manager, change.depository))
    return Contrast(field_name(change.field), ours, theirs, is_text=True)


def side_by_side(item: Discrepancy) -> list[tuple[str, str, str, bool]]:
    """Every field that either side states: its name, both values, and whether they differ."""
    lines, differing = (item.manager, item.depository), {change.field for change in item.changes}

    stated = [fields_of(Item(line, (line,))) if line else {} for line in lines]
    own = sorted({field for fields in stated for field in fields if field.startswith(EXTRA_PREFIX)})
    rows = []
    for field in (*LINE_FIELDS, *own):
        if field == "value":
            ours, theirs = map(value_of, lines, Side)
            rows.append((field_name(field), ours, theirs, bool(item.difference)))
        elif field != "recognized" and any(field in fields for fields in stated):
            ours, theirs = (_cell(field, fields.get(field)) for fields in stated)
            rows.append((field_name(field), ours, theirs, field in differing))
    return rows


def written(text: str | None, field: str) -> str:
    """A field's canonical text, as users read it."""
    is_number = (LINE_FIELDS | HEADER_FIELDS).get(field) in NUMBERS
    return _cell(field, Decimal(text) if text and is_number else text)


def _cell(field: str, value: object) -> str:
    return (
        number(value) if value is None or isinstance(value, Decimal) else _shown(field, str(value))
    )


def lacking(side: Side | None) -> str:
    if side is None:
        return _("not in the file")
    return _("the manager has none") if side is Side.MANAGER else _("the depository has none")


def value_of(line: Line | None, side: Side | None = None) -> str:
    if line is None:
        return lacking(side)
    return money(line.value) if line.recognized else _("not recognised")


def _figures(item: Discrepancy, cause: Cause) -> Iterator[Contrast]:
    ours, theirs = item.manager, item.depository
    if ours is None or theirs is None or ours.recognized != theirs.recognized:
        first, second = map(value_of, (ours, theirs), Side)
        yield Contrast(_(CAUSES[cause]), first, second)
    elif cause is Cause.QUANTITY:
        yield Contrast(_(CAUSES[cause]), *pair(ours.quantity, theirs.quantity))
    elif cause is Cause.PRICE:
        our_price, their_price = pair(ours.price, theirs.price, keep=2)
        yield Contrast(_(CAUSES[cause]), _price(our_price, ours), _price(their_price, theirs))
    elif cause is Cause.ACCRUED:
        yield Contrast(_(CAUSES[cause]), *pair(ours.accrued, theirs.accrued, keep=2))
    elif cause is Cause.AMOUNT and ours.amount is not None:
        yield Contrast(_(CAUSES[cause]), *pair(ours.amount, theirs.amount, keep=2))
    elif cause in (Cause.AMOUNT, Cause.ROUNDING, Cause.UNEXPLAINED):
        label = _("{cause} (value shown)", cause=_(CAUSES[cause]))
        yield Contrast(label, *pair(ours.value, theirs.value, keep=2))
    elif cause is Cause.FX and (cause in item.effects or unit_rate(ours) != unit_rate(theirs)):
        our_rate, their_rate = pair(ours.fx_rate, theirs.fx_rate)
        yield Contrast(field_name("fx_rate"), _rate(our_rate, ours), _rate(their_rate, theirs))


def _price(text: str, line: Line) -> str:
    if line.face_value is None:
        return text
    return _("{price}% of {face}", price=text, face=number(line.face_value))


def _rate(text: str, line: Line) -> str:
    if line.fx_rate is None or line.fx_nominal in (None, 1):
        return text
    return _("{rate} per {nominal}", rate=text, nominal=number(line.fx_nominal))


def _shown(field: str, text: str) -> str:
    sort = LINE_FIELDS.get(field)
    if sort == "kind":
        return _(KINDS[Kind(text)])
    if sort == "date":
        return "; ".join(day(dt.date.fromisoformat(part)) for part in text.split("; "))
    if sort in ("source", "price_type", "event", "nature"):
        return "; ".join(map(term, text.split("; ")))
    if sort in ("flag", "optional_flag"):
        return term(text.lower())
    return text
