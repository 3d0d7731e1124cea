"""Deviation by date against the threshold, laid out for SVG. Floats only place the marks."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from msgspec import Struct

from recon.wording.figures import day, percent

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 900, 220, 70, 14, 196
_LABELS = 7
# A deviation above this many thresholds is drawn cut off, so that the others stay visible.
_TALLEST = 5


class Column(Struct, frozen=True):
    date: dt.date
    x: float
    y: float
    width: float
    height: float
    breached: bool
    cut_off: bool
    label: str


class Chart(Struct, frozen=True):
    columns: list[Column]
    # The height of each rule with its label; the second is the threshold.
    rules: list[tuple[float, str]]


def deviation_chart(points: Sequence[tuple[dt.date, Decimal | None]], threshold: Decimal) -> Chart:
    """Each point has the deviation as a percent of the limit; None where the limit is zero."""
    sizes = [_TALLEST + 1 if used is None else float(used) / 100 for _date, used in points]
    top = min(max(2, int(max(sizes, default=0)) + 1), _TALLEST)
    step, every = (WIDTH - LEFT - 30) / max(len(points), 12), len(points) // _LABELS + 1

    def level(size: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * min(size, top) / top, 1)

    columns = [
        Column(
            date=date,
            x=round(LEFT + step * (index + 0.15), 1),
            y=min(level(size), BOTTOM - 1.5),
            width=round(step * 0.7, 1),
            height=max(round(BOTTOM - level(size), 1), 1.5),
            breached=used is None or used >= 100,
            cut_off=size > top,
            label="" if index % every else day(date),
        )
        for index, ((date, used), size) in enumerate(zip(points, sizes, strict=True))
    ]
    return Chart(
        columns, [(level(n), percent(threshold * n if n else Decimal(0))) for n in range(top + 1)]
    )
