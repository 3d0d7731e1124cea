"""Detects an export's habits, such as interest per bond, from how its figures multiply out."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from recon.core.money import round_half_up
from recon.core.statements.statement import Kind
from recon.i18n import _
from recon.intake.common.draft import CellError
from recon.intake.statements import exchange_rates
from recon.intake.statements.columns import Records
from recon.intake.statements.exchange_rates import (
    gives_value,
    miss,
    mostly,
    principal,
    stating,
    warn,
)


def apply_conventions(records: Records, kinds: list[Kind | None]) -> None:
    """Converts the export's habits to ours. What a mapping states overrides what is detected."""
    exchange_rates.set_informative_rates_aside(records)
    _settle_face_values(records, kinds)
    exchange_rates.settle_nominals(records)
    exchange_rates.require_converted_values(records)
    _settle_accrued(records)


def _settle_face_values(records: Records, kinds: list[Kind | None]) -> None:
    mapping = records.converter.mapping
    if mapping.price == "per_unit":
        records.set_aside("face_value", stating(records, "face_value"))
    elif mapping.price == "percent" or mapping.face_value is not None:
        for index in stating(records, "price"):
            if kinds[index] is Kind.BOND and records["face_value"][index] is None:
                records["face_value"][index] = mapping.face_value or Decimal(1)
    elif records.is_guessed("face_value"):
        # A share has a par value too, but its price is not a percent of it.
        def is_per_unit(index: int) -> bool:
            per_unit = principal(records, index, in_percent=False)
            in_percent = principal(records, index)
            nearer = miss(records, index, per_unit) < miss(records, index, in_percent)
            return nearer or kinds[index] is Kind.SHARE

        priced = stating(records, "quantity", "price", "face_value", "value")
        records.set_aside("face_value", list(filter(is_per_unit, priced)))


def _settle_accrued(records: Records) -> None:
    mapping, accrued = records.converter.mapping, records.fields.get("accrued")
    priced = stating(records, "accrued", "quantity", "price", "value") if accrued else []
    telling = [i for i in priced if accrued and accrued[i] and records["quantity"][i] != 1]

    def closes_with(interest: Callable[[int], Decimal]) -> bool:
        def closes(index: int) -> bool:
            return gives_value(records, index, principal(records, index) + interest(index))

        return mostly(telling, closes)

    guess = mapping.accrued is None and records.is_guessed("accrued")
    per_unit = mapping.accrued == "per_unit"
    if guess and not closes_with(lambda i: records["accrued"][i]):
        per_unit = closes_with(lambda i: records["accrued"][i] * records["quantity"][i])
        if per_unit:
            warn(records, "accrued_per_unit", "accrued", telling[0])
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
        warn(records, "value_without_accrued", "value", telling[0])


def _multiply_accrued(records: Records) -> None:
    for index in stating(records, "accrued_per_unit"):
        per_unit, quantity = records["accrued_per_unit"][index], records["quantity"][index]
        if records["accrued"][index] is not None:
            continue
        if quantity is None:
            error = CellError("no_quantity", _("a quantity, as accrued interest is given per bond"))
            records.draft.complain(error, records.place(index), records.name_of("quantity"), "")
        else:
            records["accrued"][index] = per_unit * quantity


def _add_accrued_to_values(records: Records) -> None:
    for index in stating(records, "accrued", "value"):
        rate, nominal = records["fx_rate"][index], records["fx_nominal"][index] or 1
        if rate is None and records["currency"][index] not in (None, records.converter.currency):
            error = CellError("no_rate", _("a rate, to add the accrued interest to the value"))
            records.draft.complain(error, records.place(index), records.name_of("fx_rate"), "")
        else:
            interest = Fraction(records["accrued"][index] * (rate or 1)) / Fraction(nominal)
            records["value"][index] += round_half_up(interest)
