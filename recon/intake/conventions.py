"""Habits of exporting systems that a column's name does not reveal, and its arithmetic does."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from recon.core.money import round_half_up
from recon.core.statement import Kind, Notice
from recon.i18n import _
from recon.intake.draft import CellError
from recon.intake.records import Records

# A price is often printed with fewer digits than the value was computed with.
_TOLERANCE = Decimal("0.00001")
_KOPECKS = Decimal("0.05")
_PERCENT = Decimal("0.01")


def apply_conventions(records: Records, kinds: list[Kind | None]) -> None:
    """Bring the records to the statement's own conventions. A mapping outranks the arithmetic."""
    _set_informative_rates_aside(records)
    _settle_face_values(records, kinds)
    _settle_accrued(records)


def _stating(records: Records, *fields: str) -> list[int]:
    if any(field not in records.fields for field in fields):
        return []
    columns = zip(*(records[field] for field in fields), strict=True)
    return [index for index, cells in enumerate(columns) if None not in cells]


def _principal(records: Records, index: int, *, in_percent: bool = True) -> Decimal:
    quantity, price, face = (records[f][index] for f in ("quantity", "price", "face_value"))
    amount: Decimal = quantity * price
    return amount * face * _PERCENT if face is not None and in_percent else amount


def _miss(records: Records, index: int, local: Decimal) -> Decimal:
    """How far the line's value is from this amount in its currency, times the rate's nominal."""
    rate, nominal = records["fx_rate"][index] or 1, records["fx_nominal"][index] or 1
    miss: Decimal = abs(local * rate - records["value"][index] * nominal)
    return miss


def _gives_value(records: Records, index: int, local: Decimal) -> bool:
    allowed = _KOPECKS + abs(records["value"][index]) * _TOLERANCE
    return bool(_miss(records, index, local) <= allowed * (records["fx_nominal"][index] or 1))


def _mostly(indexes: list[int], holds: Callable[[int], bool]) -> bool:
    return 2 * sum(map(holds, indexes)) > len(indexes)


def _warn(records: Records, code: str, field: str, index: int) -> None:
    notice = Notice(code, {"column": records.name_of(field)}, (records.place(index),))
    records.draft.warnings.append(notice)


def _set_informative_rates_aside(records: Records) -> None:
    """Some reports give prices already converted, with the local market's rate for information."""
    converted = {
        index
        for index in _stating(records, "currency", "fx_rate")
        if records["currency"][index] == records.converter.currency
    }
    priced = _stating(records, "quantity", "price", "value") if converted else []
    telling = [index for index in priced if index in converted and records["fx_rate"][index] != 1]

    def ignores_rate(index: int) -> bool:
        local = _principal(records, index)
        return bool(abs(local - records["value"][index]) < _miss(records, index, local))

    # One such line is a slip, to be found in the comparison; a habit shows in several.
    if len(telling) > 1 and _mostly(telling, ignores_rate):
        records.set_aside("fx_rate", sorted(converted))
        _warn(records, "informative_rate", "fx_rate", telling[0])


def _settle_face_values(records: Records, kinds: list[Kind | None]) -> None:
    mapping = records.converter.mapping
    if mapping.price == "per_unit":
        records.set_aside("face_value", _stating(records, "face_value"))
    elif mapping.price == "percent" or mapping.face_value is not None:
        for index in _stating(records, "price"):
            if kinds[index] is Kind.BOND and records["face_value"][index] is None:
                records["face_value"][index] = mapping.face_value or Decimal(1)
    elif records.is_guessed("face_value"):
        # A share has a par value too, but its price is not a percent of it.
        def is_per_unit(index: int) -> bool:
            per_unit = _principal(records, index, in_percent=False)
            in_percent = _principal(records, index)
            nearer = _miss(records, index, per_unit) < _miss(records, index, in_percent)
            return nearer or kinds[index] is Kind.SHARE

        priced = _stating(records, "quantity", "price", "face_value", "value")
        records.set_aside("face_value", list(filter(is_per_unit, priced)))


def _settle_accrued(records: Records) -> None:
    mapping, accrued = records.converter.mapping, records.fields.get("accrued")
    priced = _stating(records, "accrued", "quantity", "price", "value")
    telling = [i for i in priced if accrued and accrued[i] and records["quantity"][i] != 1]

    def closes_with(interest: Callable[[int], Decimal]) -> bool:
        def closes(index: int) -> bool:
            return _gives_value(records, index, _principal(records, index) + interest(index))

        return _mostly(telling, closes)

    guess = mapping.accrued is None and records.is_guessed("accrued")
    per_unit = mapping.accrued == "per_unit"
    if guess and not closes_with(lambda i: records["accrued"][i]):
        per_unit = closes_with(lambda i: records["accrued"][i] * records["quantity"][i])
        if per_unit:
            _warn(records, "accrued_per_unit", "accrued", telling[0])
    if per_unit and "accrued_per_unit" not in records.fields:
        records.fields["accrued_per_unit"] = records.fields.pop("accrued", [None] * records.count)
    _multiply_accrued(records)
    if not mapping.value_includes_accrued:
        _add_accrued_to_values(records)
    elif (
        records.is_guessed("value")
        and closes_with(lambda _index: Decimal(0))
        and not closes_with(lambda i: records["accrued"][i])
    ):
        _warn(records, "value_without_accrued", "value", telling[0])


def _multiply_accrued(records: Records) -> None:
    for index in _stating(records, "accrued_per_unit"):
        per_unit, quantity = records["accrued_per_unit"][index], records["quantity"][index]
        if records["accrued"][index] is not None:
            continue
        if quantity is None:
            error = CellError("no_quantity", _("a quantity, as accrued interest is given per bond"))
            records.draft.complain(error, records.place(index), records.name_of("quantity"), "")
        else:
            records["accrued"][index] = per_unit * quantity


def _add_accrued_to_values(records: Records) -> None:
    for index in _stating(records, "accrued", "value"):
        rate, nominal = records["fx_rate"][index], records["fx_nominal"][index] or 1
        if rate is None and records["currency"][index] not in (None, records.converter.currency):
            error = CellError("no_rate", _("a rate, to add the accrued interest to the value"))
            records.draft.complain(error, records.place(index), records.name_of("fx_rate"), "")
        else:
            interest = Fraction(records["accrued"][index] * (rate or 1)) / Fraction(nominal)
            records["value"][index] += round_half_up(interest)
