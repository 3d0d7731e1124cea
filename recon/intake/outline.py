"""A table's rows in order, with those marked that head a section rather than state an item."""

from decimal import Decimal

from msgspec import Struct

from recon.core.statement import Kind, Notice, Place
from recon.intake import vocabulary
from recon.intake.draft import Heading
from recon.intake.fields import IDENTIFIERS
from recon.intake.records import Records
from recon.intake.rows import without_total_word


class Entry(Struct):
    """A line (`index` into its table's records), a section heading, or a total."""

    place: Place
    # For a line: the one thing that it says beside its value, if it says only one.
    label: str
    index: int | None = None
    value: Decimal | None = None
    heads_section: bool = False
    is_total: bool = False
    # Whether the rows below a heading are known to add up to its value.
    adds_up: bool = False


def is_plain(records: Records) -> bool:
    """Whether the table is nothing but lines, each with a kind and an identifier."""
    identified = map(any, zip(*(records[field] for field in IDENTIFIERS), strict=True))
    return not records.table.markers and None not in records["kind"] and all(identified)


def outline_of(records: Records) -> list[Entry]:
    entries = [
        Entry(records.place(index), _bare_label(records, index), index, value)
        for index, value in enumerate(records["value"])
    ]
    heading = records.headings.get("value", Heading("value", "value"))
    for marker in records.table.markers:
        place, is_total = Place(marker.row, records.table.sheet), marker.value != ""
        value = records.converter.cell(heading, marker.value, place) if is_total else None
        label = marker.label
        entries.append(Entry(place, label, None, value, not is_total, is_total))
    entries.sort(key=lambda entry: entry.place.row)
    if records.table.outlined:
        _mark_headings_with_sums(entries, records)
    return entries


def _bare_label(records: Records, index: int) -> str:
    labels = [text for field in (*IDENTIFIERS, "kind") if (text := records[field][index])]
    return str(labels[0]) if len(labels) == 1 and records["price"][index] is None else ""


def _mark_headings_with_sums(entries: list[Entry], records: Records) -> None:
    """Grouped reports put a section's sum in its heading. Read upwards, so that sums can nest."""
    mapping = records.converter.mapping
    below, lines_below = Decimal(0), 0
    # What lies below each row at which a section could end.
    ends = {below}
    following: Entry | None = None
    for entry in reversed(entries):
        if entry.label and entry.value is not None and following is not None:
            entry.adds_up = bool(entry.value) and below - entry.value in ends
            entry.heads_section = _heads_section(entry, following, records)
            if entry.adds_up and lines_below > 1 and not (entry.heads_section or entry.is_total):
                notice = Notice("like_subtotal", {"text": entry.label}, (entry.place,))
                records.draft.warnings.append(notice)
        is_line = entry.index is not None and not entry.heads_section
        if is_line and entry.value and records["recognized"][entry.index or 0] is not False:
            below, lines_below = below + entry.value, lines_below + 1
        if not is_line or mapping.exact_kind(entry.label):
            ends.add(below)
            lines_below = 0
        following = None if entry.is_total and not entry.heads_section else entry


def _heads_section(entry: Entry, following: Entry, records: Records) -> bool:
    mapping = records.converter.mapping
    if entry.is_total:
        # «Акции – всего» stands above its lines, and «Итого акции» below them.
        name = without_total_word(entry.label)
        named = mapping.kind(name) or vocabulary.group(name)
        return bool(entry.adds_up and named and entry.label.startswith(name))
    next_kind = mapping.exact_kind(following.label)
    if group := vocabulary.group(entry.label):
        return entry.adds_up or group != "securities" or next_kind is None
    kind = mapping.exact_kind(entry.label)
    if kind is None:
        # «Счёт 1» and «Счёт 2» may well hold the same amount.
        alike = following.index is not None and mapping.kind(following.label) is not None
        return entry.adds_up and mapping.kind(entry.label) is not None and not alike
    if entry.label == kind.value:
        return False
    if next_kind is not None:
        return entry.adds_up and following.value != entry.value
    return entry.adds_up or _may_belong(following, kind, records)


def _may_belong(following: Entry, kind: Kind, records: Records) -> bool:
    if following.index is None or following.heads_section:
        return False
    own = records["kind"][following.index] or following.label
    return records.converter.mapping.kind(own) in (None, kind)
