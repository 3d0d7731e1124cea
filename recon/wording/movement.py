"""The movement since the last agreed date, as sentences."""

from recon.core.results.movement import Driver, Movement, Oddity, Remark
from recon.i18n import _, later
from recon.wording.figures import day, money, number
from recon.wording.names import SHORT_SIDES

_DRIVERS = {
    Driver.PRICES: later("prices: {effect}"),
    Driver.RATES: later("exchange rates: {effect}"),
    Driver.ACCRUALS: later("accruals: {effect}"),
    Driver.UNEXPLAINED: later("securities, apart from price and quantity: {effect}"),
    Driver.TRADES_AND_FLOWS: later("trades and flows: {effect}"),
}
_ODDITIES = {
    Oddity.STALE_PRICE: later("the price has neither moved nor been redated; days: {figure}."),
    Oddity.PRICE_JUMP: later("the price has moved by {figure}%."),
    Oddity.ACCRUAL_STILL: later("the accrued interest has stayed at {figure}."),
    Oddity.QUANTITY_FACTOR: later("the quantity has changed by a factor of exactly {figure}."),
}


def movement_text(movement: Movement) -> str:
    effects = movement.unit_effects or movement.nav_effects
    parts = "; ".join(
        _(_DRIVERS[driver], effect=number(effect, signed=True))
        for driver, effect in effects.items()
        if effect
    )
    if movement.unit_effects:
        message = later("Since {date} the depository's unit value has gone from {old} to {new}.")
        old, new = number(movement.unit_value_before), number(movement.unit_value_after)
    else:
        message = later("Since {date} the depository's NAV has gone from {old} to {new}.")
        old, new = money(movement.nav_before), money(movement.nav_after)
    text = _(message, date=day(movement.since), old=old, new=new)
    return f"{text} {parts[0].upper()}{parts[1:]}." if parts else text


def remark_text(remark: Remark) -> str:
    whose = f" ({_(SHORT_SIDES[remark.sides[0]])})" if len(remark.sides) == 1 else ""
    text = _(_ODDITIES[remark.code], figure=number(remark.figure))
    return f"{(remark.name or remark.id)[:160]}{whose}: {text}"
