"""The bridge from the depository's NAV to the manager's, laid out as bars."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from msgspec import Struct

from recon.core.money import plain, round_half_up
from recon.core.results.comparison import Cause
from recon.i18n import _
from recon.wording.figures import money
from recon.wording.names import CAUSES


class Bar(Struct, frozen=True):
    """`left`, `width` and `end` are percents of the chart's width."""

    label: str
    amount: str
    left: str
    width: str
    end: str
    rising: bool


class Waterfall(Struct, frozen=True):
    bars: tuple[Bar, ...]
    start: str
    end: str


def waterfall_of(bridge: Mapping[Cause, Decimal]) -> Waterfall:
    """The scale is that of the differences: beside a whole NAV they would be invisible."""
    steps = sorted(bridge.items(), key=lambda step: step[1].copy_abs(), reverse=True)
    levels = list(accumulate((Fraction(amount) for _cause, amount in steps), initial=Fraction(0)))
    lowest, span = min(levels), (max(levels) - min(levels)) or Fraction(1)

    def scaled(length: Fraction) -> str:
        return plain(round_half_up(length / span * 100))

    bars = tuple(
        Bar(
            label=_(CAUSES[cause]),
            amount=money(amount, signed=True),
            left=scaled(min(before, after) - lowest),
            width=scaled(abs(after - before)),
            end=scaled(after - lowest),
            rising=amount > 0,
        )
        for (cause, amount), before, after in zip(steps, levels, levels[1:], strict=False)
    )
    return Waterfall(bars, scaled(-lowest), scaled(levels[-1] - lowest))
