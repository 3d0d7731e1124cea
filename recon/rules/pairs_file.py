"""The TOML file of groups that `--write-pairs` writes and `--pairs` reads."""

from collections.abc import Iterable
from typing import Any

import msgspec

from recon.core.rules.groups import Group, LineGroup, Member
from recon.core.rules.procedure import Settings
from recon.core.statements.statement import Side
from recon.i18n import _
from recon.problems import refusal
from recon.settings_file import convert, parse_toml

_MOST_BYTES = 50_000_000


class _File(Settings, frozen=True):
    group: tuple[Group, ...] = ()


def parse_pairs(content: bytes) -> tuple[Group, ...]:
    table = parse_toml(content, _MOST_BYTES)
    if isinstance(entries := table.get("group"), list):
        table["group"] = [_in_full(number, entry) for number, entry in enumerate(entries, 1)]
    return convert(table, _File).group


def _in_full(number: int, entry: Any) -> Any:
    """A person may write an id in place of a line, and one line in place of a list."""
    # A mistyped key is reported by name, further on.
    is_known = isinstance(entry, dict) and entry.keys() <= set(Group.__struct_fields__)
    for side in Side if is_known else ():
        lines = entry.get(side) or []
        lines = lines if isinstance(lines, list) else [lines]
        entry[side.value] = [{"id": line} if isinstance(line, str) else line for line in lines]
        if bare := [line for line in lines if not isinstance(line, str | dict)]:
            expected = _("an id in quotes in group {number}", number=number)
            raise refusal("bad_setting", expected, str(bare[0]))
        if not lines:
            expected = _("lines of both sides in group {number}", number=number)
            raise refusal("bad_setting", expected, f"{side} = []")
    return entry


def pairs_text(given: Iterable[Group], proposals: Iterable[tuple[LineGroup, str]] = ()) -> str:
    """Each proposal comes with a remark for the reader."""
    parts = [
        _comment(_("Each [[group]] is one item: the manager's lines against the depository's."))
        + _comment(_("Check them, and pass this file with --pairs to take them as agreed."))
        + _comment(_("To refuse a group for good, add to it: refused = true"))
    ]
    parts += (_entry(group) for group in given)
    parts += (_comment(remark) + _entry(found) for found, remark in proposals)
    return "\n".join(parts)


def _entry(group: Group | LineGroup) -> str:
    rows = ["[[group]]"]
    for side in Side:
        rows.append(f"{side} = [")
        for line in group.of(side):
            value = getattr(line, "value", None)
            rows.append(f"    {_inline(line)}," + ("" if value is None else f"  # {value:f}"))
        rows.append("]")
    refused = isinstance(group, Group) and group.refused
    return "\n".join([*rows, *["refused = true"] * refused]) + "\n"


def _inline(line: Member) -> str:
    import tomli_w  # noqa: PLC0415 - a comparison seldom needs it

    table = msgspec.to_builtins(line)
    stated = (tomli_w.dumps({key: table[key]}) for key in Member.__struct_fields__ if key in table)
    return "{ " + ", ".join(map(str.strip, stated)) + " }"


def _comment(text: str) -> str:
    return f"# {text}\n"
