"""What a table's arithmetic shows about its exchange rates, and the currency of its values."""

from decimal import Decimal

from recon.i18n import _
from recon.intake import vocabulary
from recon.intake.arithmetic import gives_value, miss, mostly, principal, stating, warn
from recon.intake.draft import CellError
from recon.intake.numbers import parse_written
from recon.intake.records import Records

_NOMINALS = tuple(Decimal(10**power) for power in range(1, 5))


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
    if heading is None or heading.rank <= 0 or heading.currency:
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
