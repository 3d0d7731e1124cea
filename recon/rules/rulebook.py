"""A rulebook from a preset's name, or from a fund's TOML file that extends a preset."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from recon.core.money import plain
from recon.core.rules.groups import Agreements
from recon.core.rules.procedure import Procedure
from recon.i18n import _, later, speaking
from recon.problems import BadInputError, Problem, refusal
from recon.rules.ranges import valuation_out_of_range
from recon.settings_file import bad_setting, convert, parse_toml

DEFAULT = "default"
ORDINANCE_PERCENT = Decimal("0.1")
LONGEST_TERM_DAYS = 30
UNIT_VALUE_PLACES = range(2, 11)
LONGEST_NAME = 200
_PRESETS = Path(__file__).parent / "presets"
_TITLES = {
    DEFAULT: later("The general procedure, without valuation rules"),
    "closed-mixed-2016": later("Closed fund of mixed investments, 2016"),
    "closed-real-estate-2021": later("Closed real estate fund, 2021"),
    "open-equity-2016": later("Open equity fund, 2016"),
    "open-market-2017": later("Open fund of market instruments, 2017"),
    "open-mixed-2017": later("Open fund of mixed investments, 2017"),
}


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESETS.glob("*.toml"))


def title_of(name: str) -> str:
    """What people call a preset. A fund's own rulebook has only its name."""
    return _(_TITLES[name]) if name in _TITLES else name


def preset_called(text: str) -> str | None:
    """The preset with this name or this title, in either language."""
    for name, title in _TITLES.items():
        with speaking("ru"):
            if text.casefold() in (name, title.casefold(), _(title).casefold()):
                return name
    return None


@cache
def preset(name: str) -> Procedure:
    return convert(_preset_table(name), Procedure)


def from_toml(content: bytes, name: str) -> Procedure:
    """`name` is used where the file gives none."""
    table = parse_toml(content)
    if not table:
        raise refusal("empty", _("a rulebook's settings, but the file has none"))
    base = _preset_table(table.pop("extends", DEFAULT))
    return _checked(_merged(base | {"name": name}, table))


def with_changes(rulebook: Procedure, changes: dict[str, Any]) -> Procedure:
    """`changes` is a table as in TOML. All that it does not name stays as it is."""
    return _checked(_merged(_stated(as_table(rulebook)), changes))


def _checked(table: dict[str, Any]) -> Procedure:
    rulebook = convert(table, Procedure)
    if problems := list(_out_of_range(rulebook)):
        raise BadInputError(problems)
    return rulebook


def from_text(text: str) -> Procedure:
    """A preset's name, or TOML."""
    if "=" not in text:
        return preset(text.strip())
    return from_toml(text.encode(errors="replace"), "rulebook")


def to_toml(rulebook: Procedure) -> str:
    """Every setting, so that the text means the same whatever becomes of the presets."""
    import tomli_w  # noqa: PLC0415 - a comparison never needs it

    table = _stated(as_table(rulebook))
    for key in Agreements.__struct_fields__:
        if not getattr(rulebook, key):
            del table[key]
    # The text extends the default preset, whose one rule must not show through.
    table["valuation"].setdefault("fx", False)
    return tomli_w.dumps(table)


def as_table(rulebook: Procedure) -> dict[str, Any]:
    table: dict[str, Any] = msgspec.to_builtins(rulebook, builtin_types=(Decimal, dt.date))
    return table


def _stated(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _stated(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list | tuple):
        return list(map(_stated, value))
    # As text, since TOML would turn 10 into 10.0.
    return plain(value) if isinstance(value, Decimal) else value


def _preset_table(called: object) -> dict[str, Any]:
    if (name := preset_called(str(called))) is None:
        expected = _(
            "a preset: {names}", names="; ".join(f"{n} ({title_of(n)})" for n in preset_names())
        )
        raise refusal("unknown_preset", expected, str(called))
    table = parse_toml((_PRESETS / f"{name}.toml").read_bytes())
    return table if name == DEFAULT else _merged(_preset_table(DEFAULT), table)


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = base | changes
    for key in base.keys() & changes.keys():
        if isinstance(base[key], dict) and isinstance(changes[key], dict):
            merged[key] = _merged(base[key], changes[key])
        elif isinstance(base[key], dict) and changes[key] is False:
            # TOML has no null, so this is how a fund drops a rule of its preset.
            del merged[key]
    return merged


def _out_of_range(rulebook: Procedure) -> Iterator[Problem]:
    if not (0 < len(rulebook.name) <= LONGEST_NAME and rulebook.name.isprintable()):
        yield bad_setting("name", rulebook.name, _("a name of 1 to 200 characters"))
    if not 0 < rulebook.threshold.percent <= ORDINANCE_PERCENT:
        expected = _("a percent above 0 and at most 0.1: a fund cannot relax the ordinance")
        yield bad_setting("threshold.percent", rulebook.threshold.percent, expected)
    for key in ("submit_days", "reconcile_days", "notify_days"):
        if not 1 <= (days := getattr(rulebook.deadlines, key)) <= LONGEST_TERM_DAYS:
            yield bad_setting(f"deadlines.{key}", days, _("from 1 to 30 working days"))
    yield from valuation_out_of_range(rulebook)
    if rulebook.precision.unit_value not in UNIT_VALUE_PLACES:
        expected = _("from 2 to 10 decimal places")
        yield bad_setting("precision.unit_value", rulebook.precision.unit_value, expected)
