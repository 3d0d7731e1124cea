"""Geometry for the workspace's SVG. Floats here place marks; no figure is read from them."""

from decimal import Decimal

# The threshold stands at this percent of a gauge's width, leaving room to show an excess.
THRESHOLD_AT = 50


def gauge(limit_used: Decimal | None) -> str:
    """The bar's width, as a percent of the gauge's."""
    if limit_used is None:
        return "100%"
    width = min(float(limit_used) * THRESHOLD_AT / 100, 100)
    return f"{max(width, 0.8 if limit_used else 0):.1f}%"
