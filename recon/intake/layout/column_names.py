"""Finds the row or two that name a table's columns, and which date each column is for."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from msgspec import Struct
from msgspec.structs import replace

from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Heading, Row, text_of
from recon.intake.common.fields import IDENTIFIERS
from recon.intake.common.mapping import MAPPED_RANK, Mapping
from recon.intake.values.dates import DateStyle, dates_in, read_date
from recon.intake.values.numbers import looks_like_number
from recon.intake.values.texts import clean

_LONGEST_HEADING = 200
_EARLIER = re.compile(r"\bна\s+(?:начало|предыдущ|прошл)|\b(?:previous|prior|opening)\b", re.I)
_CURRENT = re.compile(
    r"\bна\s+(?:конец(?:\s+отч[её]тного)?(?:\s+(?:периода|дня))?"
    r"|(?:текущую\s+)?отч[её]тную\s+дату|текущую\s+дату|дату\s+(?:расч[её]та|оценки))",
    re.I,
)
_AS_OF = re.compile(r"\s*\b(?:(?:по\s+состоянию\s+)?на|as\s+of|as\s+at|at|on)\s*$", re.I)


class Headings(Struct, frozen=True):
    columns: tuple[Heading, ...]
    height: int
    date: dt.date | None = None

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
    if mapping.letters and _is_header_row(top):
        return None
    best = _settled(list(map(mapping.column, top)), 1, mapping)
    below = _texts(rows[index + 1]) if index + 1 < len(rows) else None
    if below and any(below) and not _is_header_row(top):
        joined = _settled(_joined(top, below, mapping), 2, mapping)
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
        span = upper or span
        text = span if span == lower else f"{span} {lower}".strip()
        whole = mapping.column(text if upper or lower else "")
        if whole.field is None and (alone := mapping.column(lower)).field:
            whole = replace(alone, text=whole.text, scale=alone.scale or _scale_in(span))
        headings.append(whole)
    return headings


def _scale_in(text: str) -> int:
    return vocabulary.with_units(text, None).scale


def _settled(columns: list[Heading], height: int, mapping: Mapping) -> Headings:
    current, date = for_reporting_date(mapping.by_letters(columns), mapping)
    kinds = [heading for heading in current if heading.field == "kind"]
    if len(kinds) == 1 and kinds[0].rank > 0 and not any(h.field in IDENTIFIERS for h in current):
        # Alone, «Вид имущества» holds the sections and their items alike.
        current = tuple(replace(h, field="name") if h is kinds[0] else h for h in current)
    return Headings(tuple(_with_value(list(current))), height, date)


def _with_value(columns: list[Heading]) -> list[Heading]:
    fields = [heading.field for heading in columns]
    if "value" not in fields:
        # A table whose only money column is called «Сумма» gives its values there.
        return [_as_value(heading) or heading for heading in columns]
    for index in range(2, len(columns)):
        # «Стоимость, НКД, Итого»: the last is the one that enters NAV.
        parts = columns[index - 2 : index]
        guessed = all(part.rank > 0 for part in parts) and fields[index] is None
        follows = fields[index - 2 : index] == ["value", "accrued"]
        if guessed and follows and (whole := _as_value(columns[index])):
            columns[index - 2], columns[index] = Heading(parts[0].text), whole
    return columns


def _as_value(heading: Heading) -> Heading | None:
    if heading.rank < 0 or heading.field not in (None, "amount"):
        return None
    value = vocabulary.value_of_last_resort(heading.bare_name or heading.text)
    return value and replace(value, text=heading.text)


def for_reporting_date(
    headings: Sequence[Heading], mapping: Mapping
) -> tuple[tuple[Heading, ...], dt.date | None]:
    """The headings without their periods, and the latest date that they name."""
    dated = [_dated(heading.text) for heading in headings]
    latest = max((day for _name, day in dated if day), default=None)
    settled, has_earlier = [], any(_EARLIER.search(heading.text) for heading in headings)
    uses = Counter(heading.field for heading in headings)
    for heading, (undated, day) in zip(headings, dated, strict=True):
        name = _CURRENT.sub("", undated).strip()
        # A mapped name may stand under both «На начало» and «На конец».
        if heading.rank == MAPPED_RANK and uses[heading.field] == 1:
            settled.append(heading)
        elif (day and day != latest) or (has_earlier and _EARLIER.search(name)):
            settled.append(Heading(heading.text))
        elif name != heading.text and (known := mapping.column(name)).field:
            settled.append(replace(known, text=heading.text, bare_name=name))
        else:
            settled.append(heading)
    named = any(new.field and day for new, (_name, day) in zip(settled, dated, strict=True))
    mapped = any(heading.rank == MAPPED_RANK for heading in headings)
    return tuple(settled), latest if named and not mapped else None


def _dated(text: str) -> tuple[str, dt.date | None]:
    for found in dates_in(text) if any(map(str.isdigit, text)) else ():
        try:
            day = read_date(found[0], DateStyle())
        except CellError:
            break
        after = text[found.end() :].removeprefix(" г.").removeprefix("г.")
        return _AS_OF.sub("", text[: found.start()]) + after, day
    return text, None
