"""What a correction changed: one side's statement against its earlier version."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from recon.core.comparison.changes import FieldChange, fields_of, revised_fields
from recon.core.money import exact
from recon.core.statements.items import Key, book_of
from recon.core.statements.lots import Item
from recon.core.statements.statement import Kind, Statement

_HEADER = ("currency", "units", "nav", "unit_value", "total_assets", "total_liabilities")


class ItemChange(Struct, frozen=True):
    id: str
    kind: Kind
    name: str | None
    change: Literal["added", "removed", "changed"]
    # The new value minus the old one.
    difference: Decimal
    fields: tuple[FieldChange, ...]


class Revision(Struct, frozen=True):
    header: tuple[FieldChange, ...]
    items: tuple[ItemChange, ...]
    omitted: int


@exact
def revision_between(old: Statement, new: Statement, most_items: int = 1000) -> Revision:
    before, after = _items(old), _items(new)

    def booked(items: dict[Key, Item], key: Key) -> Decimal:
        return items[key].line.booked if key in items else Decimal(0)

    fields = {
        key: (
            fields_of(before[key]) if key in before else {},
            fields_of(after[key]) if key in after else {},
        )
        for key in before | after
    }
    differing = [key for key, (earlier, later) in fields.items() if earlier != later]
    differing.sort(key=lambda key: (-abs(booked(after, key) - booked(before, key)), key))
    items = []
    for key in differing[:most_items]:
        line, in_both = (after.get(key) or before[key]).line, key in before and key in after
        items.append(
            ItemChange(
                line.label,
                line.kind,
                line.name,
                "changed" if in_both else "added" if key in after else "removed",
                booked(after, key) - booked(before, key),
                revised_fields(*fields[key]) if in_both else (),
            )
        )
    header = revised_fields(*({name: getattr(s, name) for name in _HEADER} for s in (old, new)))
    return Revision(header, tuple(items), len(differing) - len(items))


def _items(statement: Statement) -> dict[Key, Item]:
    book = book_of(statement)
    return book.unrecognised | book.recognised
