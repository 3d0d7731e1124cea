"""Whether a table's quantities, prices and rates give its values."""

from collections.abc import Callable
from decimal import Decimal

from recon.core.statement import Notice
from recon.intake.records import Records

# A price is often printed with fewer digits than the value was computed with.
_TOLERANCE = Decimal("0.00001")
_KOPECKS = Decimal("0.05")
_PERCENT = Decimal("0.01")


def stating(records: Records, *fields: str) -> list[int]:
    if any(field not in records.fields for field in fields):
        return []
    columns = zip(*(records[field] for field in fields), strict=True)
    return [index for index, cells in enumerate(columns) if None not in cells]


def principal(records: Records, index: int, *, in_percent: bool = True) -> Decimal:
    quantity, price, face = (records[f][index] for f in ("quantity", "price", "face_value"))
    amount: Decimal = quantity * price
    return amount * face * _PERCENT if face is not None and in_percent else amount


def miss(records: Records, index: int, local: Decimal) -> Decimal:
    """How far the line's value is from this amount in its currency, times the rate's nominal."""
    rate, nominal = records["fx_rate"][index] or 1, records["fx_nominal"][index] or 1
    distance: Decimal = abs(local * rate - records["value"][index] * nominal)
    return distance


def gives_value(records: Records, index: int, local: Decimal) -> bool:
    allowed = _KOPECKS + abs(records["value"][index]) * _TOLERANCE
    return bool(miss(records, index, local) <= allowed * (records["fx_nominal"][index] or 1))


def mostly(indexes: list[int], holds: Callable[[int], bool]) -> bool:
    return 2 * sum(map(holds, indexes)) > len(indexes)


def warn(records: Records, code: str, field: str, index: int) -> None:
    notice = Notice(code, {"column": records.name_of(field)}, (records.place(index),))
    records.draft.warnings.append(notice)
