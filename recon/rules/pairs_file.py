"""The TOML file of groups that `--write-pairs` writes and `--pairs` reads."""

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import msgspec

from recon.core.rules.groups import Agreements, Breach, Group, LeftAlone, LineGroup, Member
from recon.core.rules.procedure import Settings
from recon.core.statements.statement import Side
from recon.i18n import _
from recon.problems import refusal
from recon.settings_file import convert, parse_toml

_MOST_BYTES = 50_000_000


class _File(Settings, frozen=True):
    accept_exact: bool = False
    group: tuple[Group, ...] = ()
    alone: tuple[LeftAlone, ...] = ()


def parse_pairs(content: bytes) -> Agreements:
    table = parse_toml(content, _MOST_BYTES)
    for key, fields in (("group", Group.__struct_fields__), ("alone", LeftAlone.__struct_fields__)):
        entries = table.get(key)
        for number, entry in enumerate(entries if isinstance(entries, list) else (), 1):
            # A mistyped key is reported by name, further on.
            if isinstance(entry, dict) and entry.keys() <= set(fields):
                _write_in_full(entry, number, is_group=key == "group")
    found = convert(table, _File)
    return Agreements(groups=found.group, alone=found.alone, accept_exact=found.accept_exact)


def _write_in_full(entry: dict[str, Any], number: int, *, is_group: bool) -> None:
    """A person may write an id in place of a line, and one line in place of a list."""
    for side in Side:
        lines = entry.get(side) or []
        lines = lines if isinstance(lines, list) else [lines]
        entry[side.value] = [{"id": line} if isinstance(line, str) else line for line in lines]
        bare = [line for line in lines if not isinstance(line, str | dict)]
        if bare and is_group:
            expected = _("an id in quotes in group {number}", number=number)
            raise refusal("bad_setting", expected, str(bare[0]))
        if not lines and is_group:
            expected = _("lines of both sides in group {number}", number=number)
            raise refusal("bad_setting", expected, f"{side} = []")


def pairs_text(given: Agreements, proposals: Iterable[tuple[LineGroup, str]] = ()) -> str:
    """Each proposal comes with a remark for the reader."""
    parts = [
        _comment(
            _("On later dates, a new group holds by itself if it is exact and well supported.")
        )
        + f"accept_exact = {str(given.accept_exact).lower()}\n",
        _comment(_("Each [[group]] is one item: the manager's lines against the depository's."))
        + _comment(_("Check them, and pass this file with --pairs to take them as agreed."))
        + _comment(_("To refuse a group for good, add to it: refused = true")),
    ]
    parts += map(_group, given.groups)
    parts += (_comment(remark) + _group(found) for found, remark in proposals)
    remark = _comment(_("On this date these lines have no counterpart: each is a discrepancy."))
    for alone in given.alone:
        parts.append(f"{remark}[[alone]]\ndate = {alone.date.isoformat()}\n{_sides(alone)}")
    return "\n".join(parts)


def _group(group: Group | LineGroup) -> str:
    text = f"[[group]]\n{_sides(group)}"
    for flag in ("refused", "ended", "unsigned"):
        if getattr(group, flag, False):
            text += f"{flag} = true\n"
    if group.covers:
        text += f"covers = [{', '.join(_inline(found, Breach) for found in group.covers)}]\n"
    return text


def _sides(group: Group | LineGroup | LeftAlone) -> str:
    rows = []
    for side in Side:
        rows.append(f"{side} = [\n")
        for line in group.of(side):
            value = getattr(line, "value", None)
            figure = "" if value is None else f"  # {value:f}"
            rows.append(f"    {_inline(line, Member)},{figure}\n")
        rows.append("]\n")
    return "".join(rows)


def _inline(value: Member | Breach, as_type: type[Member | Breach]) -> str:
    import tomli_w  # noqa: PLC0415 - a comparison seldom needs it

    table = msgspec.to_builtins(value, builtin_types=(dt.date, Decimal))
    stated = (tomli_w.dumps({key: table[key]}) for key in as_type.__struct_fields__ if key in table)
    return "{ " + ", ".join(map(str.strip, stated)) + " }"


def _comment(text: str) -> str:
    return f"# {text}\n"
