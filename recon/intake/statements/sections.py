"""Finds which rows are section headings or parts of another line, and so are not counted."""

from decimal import Decimal
from itertools import accumulate

from msgspec import Struct

from recon.core.statements.statement import Kind, Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Heading
from recon.intake.common.fields import IDENTIFIERS
from recon.intake.layout.row_roles import OF_WHICH, without_total_word
from recon.intake.statements.columns import Records

_MOST_PARTS = 2000

_OF_WHICH_MARKS = ("т.", "числе", "них", "which")
_SIDES = ("assets", "liabilities")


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
    # For a line that «в том числе» splits fully: the rows below stand for it.
    is_split: bool = False


def is_plain(records: Records) -> bool:
    """Whether the table is nothing but lines, each with a kind and an identifier."""
    identified = map(any, zip(*(records[field] for field in IDENTIFIERS), strict=True))
    if records.table.markers or records.table.parents or None in records["kind"]:
        return False
    return all(identified) and not any(records["side"]) and not _of_which(records)


def _of_which(records: Records) -> set[int]:
    """The records whose names begin with «в том числе»."""
    if not records.table.outlined:
        return set()
    guessed = (records[field] for field in ("id", "name") if records.is_guessed(field))
    texts = ((column, "".join(filter(None, column)).lower()) for column in guessed)
    names = (
        enumerate(column) for column, text in texts if any(map(text.__contains__, _OF_WHICH_MARKS))
    )
    return {n for column in names for n, name in column if name and OF_WHICH.match(name)}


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
        entries = _without_parts(entries, records)
        notices = _mark_headings_with_sums(entries, records, grouped=False)
        if any(entry.adds_up and entry.heads_section for entry in entries):
            notices = _mark_headings_with_sums(entries, records, grouped=True)
        records.draft.warnings += notices
    return entries


def _without_parts(entries: list[Entry], records: Records) -> list[Entry]:
    """Under «в том числе» either the parts are counted or the whole is, never both."""
    parts, kept = _of_which(records), list[Entry]()
    for position, entry in enumerate(entries):
        if entry.index in parts and not (kept and (kept[-1].is_split or kept[-1].index is None)):
            facts = {"text": records["name"][entry.index] or records["id"][entry.index]}
            records.draft.warnings.append(Notice("part_row", facts, (entry.place,)))
            continue
        kept.append(entry)
        below = (
            entries[position + 1 : position + 1 + _MOST_PARTS]
            if parts or records.table.parents
            else []
        )
        announced = entry.place.row in records.table.parents
        if entry.index is None or not (announced or (below and below[0].index in parts)):
            continue
        sums = set(accumulate(part.value or Decimal(0) for part in below if part.index is not None))
        entry.is_split = records["quantity"][entry.index] is None and entry.value in sums
        if announced and not entry.is_split:
            error = CellError("parts_differ", _("rows under «в том числе» that add up to this one"))
            records.draft.complain(error, entry.place, None, entry.value)
    return kept


def _bare_label(records: Records, index: int) -> str:
    labels = [text for field in (*IDENTIFIERS, "kind") if (text := records[field][index])]
    if len(labels) != 1 or records["price"][index] is not None:
        return ""
    label = str(labels[0])
    return without_total_word(label) if label.lower().endswith("всего") else label


def _mark_headings_with_sums(
    entries: list[Entry], records: Records, *, grouped: bool
) -> list[Notice]:
    """Grouped reports put a section's sum in its heading. Read upwards, so that sums can nest.

    Only in a table known to be `grouped` is a heading believed whose sum is wrong.
    """
    notices = []
    mapping = records.converter.mapping
    below, lines_below = Decimal(0), 0
    # What lies below each row at which a section could end.
    ends = {below}
    following: Entry | None = None
    for entry in reversed(entries):
        if entry.is_split:
            entry.adds_up = entry.heads_section = True
        elif entry.label and entry.value is not None and following is not None:
            entry.adds_up = bool(entry.value) and below - entry.value in ends
            entry.heads_section = _heads_section(entry, following, records, grouped=grouped)
            if entry.adds_up and lines_below > 1 and not (entry.heads_section or entry.is_total):
                notices.append(Notice("like_subtotal", {"text": entry.label}, (entry.place,)))
        is_line = entry.index is not None and not entry.heads_section
        if is_line and entry.value and records["recognized"][entry.index or 0] is not False:
            below, lines_below = below + entry.value, lines_below + 1
        if not is_line or mapping.exact_kind(entry.label):
            ends.add(below)
            lines_below = 0
        if not is_line and (not entry.label or vocabulary.group(entry.label) in _SIDES):
            # No section runs across the end of the assets or of the liabilities.
            ends = {below}
        following = None if entry.is_total and not entry.heads_section else entry
    return notices


def _heads_section(entry: Entry, following: Entry, records: Records, *, grouped: bool) -> bool:
    mapping = records.converter.mapping
    if entry.is_total:
        # «Акции – всего» stands above its lines, and «Итого акции» below them.
        name = without_total_word(entry.label)
        named = mapping.kind(name) or vocabulary.group(name) or entry.label.endswith("всего")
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
    counted = following.index is not None and records["quantity"][following.index] is not None
    return entry.adds_up or ((grouped or counted) and _may_belong(following, kind, records))


def _may_belong(following: Entry, kind: Kind, records: Records) -> bool:
    if following.index is None or following.heads_section:
        return False
    own = records["kind"][following.index] or following.label
    return records.converter.mapping.kind(own) in (None, kind)
