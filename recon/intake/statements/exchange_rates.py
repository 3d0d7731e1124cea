"""Multiplies a line out, to learn how the table quotes its exchange rates and values."""

from collections.abc import Callable
from decimal import Decimal

from recon.core.statements.statement import Notice
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError
from recon.intake.statements.columns import Records
from recon.intake.values.numbers import parse_written

_NOMINALS = tuple(Decimal(10**power) for power in range(1, 5))
# A price is often printed with fewer digits than the value was computed with.
_TOLERANCE = Decimal("0.00001")
_KOPECKS = Decimal("0.05")
_PERCENT = Decimal("0.01")


def set_informative_rates_aside(records: Records) -> None:
    """Some reports give prices already converted, with the local market's rate for information."""
    converted = {
        index
        for index in stating(records, "currency", "fx_rate")
        if records["currency"][index] == records.converter.currency
    }
    priced = stating(records, "quantity", "price", "value") if converted else []
    telling = [index for index in priced if index in converted and records["fx_rate"][index] != 1]

    def ignores_rate(index: int) -> bool:
        local = principal(records, index)
        return bool(abs(local - records["value"][index]) < miss(records, index, local))

    # One such line is a slip, to be found in the comparison; a habit shows in several.
    if len(telling) > 1 and mostly(telling, ignores_rate):
        records.set_aside("fx_rate", sorted(converted))
        warn(records, "informative_rate", "fx_rate", telling[0])


def settle_nominals(records: Records) -> None:
    """A rate is often copied from the Bank of Russia's table without its «per 100»."""
    if not records.is_guessed("fx_rate") or "fx_nominal" in records.headings:
        return
    found = []
    for index in stating(records, "fx_rate", "value"):
        local = _local_amount(records, index)
        if (
            local
            and records["fx_nominal"][index] is None
            and not gives_value(records, index, local)
        ):
            fitting = (n for n in _NOMINALS if gives_value(records, index, local / n))
            # A price that may be a percent would fit 100 as well.
            if records["price"][index] is None and (nominal := next(fitting, None)):
                records["fx_nominal"][index] = nominal
                found.append(index)
    if found:
        warn(records, "rate_per_nominal", "fx_rate", found[0])


def require_converted_values(records: Records) -> None:
    """A column that does not name its currency may hold each line's own."""
    heading = records.headings.get("value")
    is_all_own = set(records["currency"]) <= {None, records.converter.currency}
    # A bare «Итого» may well add dollars to roubles. NAV and the assets are in the fund's currency.
    stated = {found.heading.field for found in records.draft.header}
    is_proved = records.draft.adds_up and not stated.isdisjoint(("nav", "total_assets"))
    if heading is None or heading.rank <= 0 or heading.currency or is_all_own or is_proved:
        return
    foreign = [
        index
        for index in stating(records, "currency", "value")
        if records["currency"][index] != records.converter.currency and records["value"][index]
    ]

    def unconverted(index: int) -> bool:
        local, value = _local_amount(records, index), records["value"][index]
        if local is not None:
            return bool(local == value and records["fx_rate"][index] != 1)
        return heading.rank == vocabulary.LAST_RANK or _converted_beside(records, index)

    one_currency = len(set(records["currency"])) == 1 and "fx_rate" not in records.headings
    if not one_currency and mostly(foreign, unconverted):
        expected = _(
            "values in the fund's currency, {code}, but this column seems to hold each line's "
            "own; name the right one as `value` in a mapping",
            code=records.converter.currency,
        )
        error = CellError("other_currency", expected)
        records.draft.complain(
            error, records.place(foreign[0]), heading.text, records["value"][foreign[0]]
        )


def _local_amount(records: Records, index: int) -> Decimal | None:
    if records["quantity"][index] is None or records["price"][index] is None:
        amount: Decimal | None = records["amount"][index]
        return amount
    return principal(records, index)


def _converted_beside(records: Records, index: int) -> bool:
    if records["fx_rate"][index] in (None, 1):
        return False
    converted = records["value"][index] * records["fx_rate"][index]
    others = (parse_written(texts[index] or "") for texts in records.extras.values())
    return any(abs(n - converted) < 1 for found in others if found for n in found.readings.values())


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
