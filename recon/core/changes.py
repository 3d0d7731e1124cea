"""The field-level differences of two items that are already known to differ."""

from decimal import Decimal
from typing import Any

from recon.core.lots import Item
from recon.core.money import plain
from recon.core.result import Change
from recon.core.statement import Line, folded

EXTRA_PREFIX = "extra."
_FIELDS = tuple(name for name in Line.__struct_fields__ if name not in {"extra", "places"})


def changes_between(ours: Item, theirs: Item) -> tuple[Change, ...]:
    from deepdiff import DeepDiff  # noqa: PLC0415 - slow to import, and a match never needs it

    our_fields, their_fields = _fields(ours), _fields(theirs)
    # A field is compared only when both sides state it.
    shared = [field for field in our_fields if field in their_fields]
    diff = DeepDiff(
        {field: _comparable(our_fields[field]) for field in shared},
        {field: _comparable(their_fields[field]) for field in shared},
        view="tree",
        ignore_private_variables=False,
    )
    changed = {level.path(output_format="list")[0] for kind in diff.values() for level in kind}
    return tuple(
        Change(field, _text(our_fields[field]), _text(their_fields[field]))
        for field in shared
        if field in changed
    )


def _fields(item: Item) -> dict[str, Any]:
    fields = {}
    for field in _FIELDS:
        value = getattr(item.line, field)
        if value is None and len(item.lots) > 1 and len(item.stated(field)) > 1:
            value = _listed(item, field)
        if value is not None:
            fields[field] = value
    extra = sorted((item.line.extra or {}).items())
    return fields | {EXTRA_PREFIX + column: text for column, text in extra}


def _listed(item: Item, field: str) -> str | None:
    """The lots' several sources or dates. Numbers that have no sum are not listed."""
    values = {getattr(lot, field) for lot in item.lots} - {None}
    if any(isinstance(value, Decimal) for value in values):
        return None
    return "; ".join(sorted(map(_text, values), key=lambda text: (folded(text), text)))


def _comparable(value: object) -> object:
    return value if isinstance(value, Decimal) else folded(_text(value))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return plain(value) if isinstance(value, Decimal) else str(value)
