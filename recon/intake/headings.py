"""Finds the row, or two, that names a table's columns."""

from collections.abc import Sequence
from itertools import zip_longest

from msgspec import Struct
from msgspec.structs import replace

from recon.intake import vocabulary
from recon.intake.cells import clean
from recon.intake.draft import Heading, Row, text_of
from recon.intake.fields import IDENTIFIERS
from recon.intake.mapping import Mapping
from recon.intake.numbers import looks_like_number

_LONGEST_HEADING = 200


class Headings(Struct, frozen=True):
    columns: tuple[Heading, ...]
    height: int

    @property
    def fields(self) -> set[str]:
        return {heading.field for heading in self.columns if heading.field}

    @property
    def complete(self) -> bool:
        return "value" in self.fields and not self.fields.isdisjoint({*IDENTIFIERS, "kind"})


def headings_at(rows: Sequence[Row], index: int, mapping: Mapping) -> Headings | None:
    """The best reading of this row as column names; None if it names fewer than two fields."""
    top = _texts(rows[index])
    if top is None or sum(map(bool, top)) <= 1:
        return None
    best = _with_value(Headings(tuple(map(mapping.column, top)), 1))
    below = _texts(rows[index + 1]) if index + 1 < len(rows) else None
    if below and any(below) and not _is_header_row(top):
        joined = _with_value(Headings(tuple(_joined(top, below, mapping)), 2))
        only_units = all(vocabulary.is_units(text) for text in below if text)
        named_below = sum(
            bool(text and heading.field)
            for text, heading in zip(below, joined.columns, strict=False)
        )
        if only_units or (named_below > 1 and len(joined.fields) > len(best.fields)):
            best = joined
    return best if len(best.fields) > 1 else None


def _is_header_row(texts: list[str]) -> bool:
    first, *others = filter(None, texts)
    return len(others) == 1 and vocabulary.header_field(first) is not None


def _texts(row: Row) -> list[str] | None:
    """The row's cells as headings; None if it holds numbers, as a row of headings does not."""
    if any(map(looks_like_number, row)):
        return None
    return [clean(text_of(cell)[:_LONGEST_HEADING]).strip() for cell in row]


def _joined(top: list[str], below: list[str], mapping: Mapping) -> list[Heading]:
    headings, span = [], ""
    for upper, lower in zip_longest(top, below, fillvalue=""):
        # A merged upper cell spans the lower ones to its right.
        span = upper or (span if lower else "")
        whole = mapping.column(span if span == lower else f"{span} {lower}".strip())
        if whole.field is None and (alone := mapping.column(lower)).field:
            whole = replace(alone, text=whole.text, scale=alone.scale or _scale_in(span))
        headings.append(whole)
    return headings


def _scale_in(text: str) -> int:
    return vocabulary.with_units(text, None).scale


def _with_value(headings: Headings) -> Headings:
    """A table whose only money column is called «Сумма» gives its values there."""
    if "value" in headings.fields:
        return headings
    columns = [
        (heading.rank >= 0 and vocabulary.value_of_last_resort(heading.text)) or heading
        for heading in headings.columns
    ]
    return replace(headings, columns=tuple(columns))
