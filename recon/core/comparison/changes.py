"""The field-level differences of two things that are already known to differ."""

from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict

from recon.core.money import plain
from recon.core.results.comparison import Change
from recon.core.statements.lots import Item
from recon.core.statements.statement import PARTICULARS, Line, folded

EXTRA_PREFIX = "extra."

_NOT_COMPARED = {"facts", "extra", "places", "form_part", "kind_guessed", "sections"}
_FIELDS = tuple(name for name in Line.__struct_fields__ if name not in _NOT_COMPARED)
_values_of = attrgetter(*_FIELDS)


class FieldChange(Struct, frozen=True):
    """A field of two versions; None where a version does not state it."""

    field: str
    before: str | None
    after: str | None


def changes_between(ours: Item, theirs: Item) -> tuple[Change, ...]:
    our_fields, their_fields = fields_of(ours), fields_of(theirs)
    # A field is compared only when both sides state it, and not in the very same way.
    shared = [
        field
        for field, value in our_fields.items()
        if their_fields.get(field, value) != value and field not in PARTICULARS
    ]
    changed = {
        (field,)
        for field in shared
        if field in _FIELDS and _comparable(our_fields[field]) != _comparable(their_fields[field])
    }
    # DeepDiff takes the user's own columns and the facts. On every field it would be too slow.
    if nested := [field for field in shared if field not in _FIELDS]:
        changed |= _changed_paths(
            {field: _comparable(our_fields[field]) for field in nested},
            {field: _comparable(their_fields[field]) for field in nested},
        )
    return tuple(
        Change(field, _text(our_fields[field]), _text(their_fields[field]))
        for field in shared
        if (field,) in changed
    )


def revised_fields(old: dict[str, Any], new: dict[str, Any]) -> tuple[FieldChange, ...]:
    """Every difference of two versions, however deep; nested names are joined with dots."""

    def text_at(value: Any, path: tuple[Any, ...]) -> str | None:
        for step in path:
            value = value.get(step) if isinstance(value, dict) else dict(enumerate(value)).get(step)
        return None if value is None else _text(value)

    return tuple(
        FieldChange(".".join(map(str, path)), text_at(old, path), text_at(new, path))
        for path in sorted(_changed_paths(old, new), key=str)
    )


def _changed_paths(first: dict[str, Any], second: dict[str, Any]) -> set[tuple[Any, ...]]:
    from deepdiff import DeepDiff  # noqa: PLC0415 - slow to import, and a match never needs it

    diff = DeepDiff(
        first,
        second,
        view="tree",
        ignore_private_variables=False,
        threshold_to_diff_deeper=0,
        zip_ordered_iterables=True,
    )
    return {tuple(level.path(output_format="list")) for kind in diff.values() for level in kind}


def fields_of(item: Item) -> dict[str, Any]:
    values: Sequence[Any] = _values_of(item.line)
    if len(item.lots) > 1:
        values = [
            _listed(item, field) if value is None and len(item.stated(field)) > 1 else value
            for field, value in zip(_FIELDS, values, strict=True)
        ]
    fields = {f: value for f, value in zip(_FIELDS, values, strict=True) if value is not None}
    if not (item.line.facts or item.line.extra):
        return fields
    facts = asdict(item.line.facts) if item.line.facts else {}
    fields |= {field: _flat(value) for field, value in facts.items() if value is not None}
    extra = sorted((item.line.extra or {}).items())
    return fields | {EXTRA_PREFIX + column: text for column, text in extra}


def _flat(value: object) -> object:
    if isinstance(value, tuple):
        return "; ".join(f"{flow.date}: {plain(flow.amount)}" for flow in value)
    return value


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
