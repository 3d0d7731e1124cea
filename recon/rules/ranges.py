"""Valuation and fee settings that have the right type but cannot be meant."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import msgspec

from recon.core.rules.procedure import Procedure
from recon.core.rules.valuation import Curve
from recon.core.statements.statement import YEARS
from recon.i18n import _
from recon.problems import Problem
from recon.settings_file import bad_setting

_LARGEST = {"turnover": 10**15, "trades": 10**6, "level": 3}
_PERCENTS = (
    "percent",
    "pd",
    "lgd",
    "overdue_lgd",
    "band",
    "manager",
    "others",
    "less_a_year",
    "less_a_day",
)
_LONGEST_TERM, _LONGEST_TEXT = 1200, 200


def valuation_out_of_range(rules: Procedure) -> Iterator[Problem]:
    for name in ("valuation", "fees", "calendar", "movement"):
        yield from _leaves(
            msgspec.to_builtins(getattr(rules, name), builtin_types=(Decimal, dt.date)), name
        )
    valuation = rules.valuation
    rising = {
        "valuation.ladder.rungs": [r.days for r in valuation.ladder.rungs]
        if valuation.ladder
        else [1],
        "valuation.credit_loss.bands": valuation.credit_loss.bands
        if valuation.credit_loss
        else [1],
        "valuation.recognised_quote.windows": valuation.recognised_quote.windows
        if valuation.recognised_quote
        else [1],
    }
    for key, days in rising.items():
        if not days or not days[0] or list(days) != sorted(set(days)):
            yield bad_setting(key, list(days), _("numbers of days in rising order"))
    for key, rule in (("fx", valuation.fx), ("prices", valuation.prices)):
        if rule and not rule.order:
            yield bad_setting(f"valuation.{key}.order", "", _("a list that is not empty"))
    if curve := valuation.curve:
        yield from _curve_out_of_range(curve)
    elif any(fallback.source == "curve" for fallback in valuation.fallbacks):
        yield bad_setting("valuation.curve", "", _("a value for this field"))
    if loss := valuation.credit_loss:
        for name, group in loss.groups.items():
            if len(group.overdue_lgd) != len(loss.bands) + 1:
                key = f"valuation.credit_loss.groups.{name}.overdue_lgd"
                yield bad_setting(
                    key, len(group.overdue_lgd), _("one number more than there are bands")
                )


def _curve_out_of_range(curve: Curve) -> Iterator[Problem]:
    if not curve.days:
        yield bad_setting("valuation.curve.days", 0, _("a number above zero"))
    for name, group in curve.groups.items():
        if not set(group.indices) - {curve.government}:
            key = f"valuation.curve.groups.{name}.indices"
            yield bad_setting(key, "", _("a list that is not empty"))


def _leaves(value: Any, path: str) -> Iterator[Problem]:
    key = path.rpartition(".")[2]
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _leaves(inner, f"{path}.{name}")
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _leaves(inner, path)
    elif isinstance(value, int | Decimal):
        largest = 100 if key in _PERCENTS else _LARGEST.get(key, _LONGEST_TERM)
        if not 0 <= value <= largest:
            yield bad_setting(path, value, _("a number from 0 to {largest}", largest=largest))
    elif isinstance(value, dt.date) and value.year not in YEARS:
        yield bad_setting(path, value, _("a real date, such as 14.02.2024 or 2024-02-14"))
    elif isinstance(value, str) and not (len(value) <= _LONGEST_TEXT and value.isprintable()):
        yield bad_setting(path, value, _("a name of 1 to 200 characters"))
