"""Finds the rows that name a table's columns, and which date each column is for."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from msgspec import Struct
from msgspec.structs import replace

from recon.core.statements.identifiers import is_placeholder
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Heading, Row, Unreadable, text_of
from recon.intake.common.fields import IDENTIFIERS
from recon.intake.common.mapping import MAPPED_RANK, Mapping
from recon.intake.common.vocabulary import heading_hints
from recon.intake.layout.row_roles import is_signature, label_of, numbers_the_columns
from recon.intake.values.dates import DateStyle, dates_in, read_date
from recon.intake.values.numbers import is_blank, looks_like_number
from recon.intake.values.texts import clean

_LONGEST_HEADING = 200
_MOST_ROWS = 3
# A table's first figures are looked for this far below its headings.
_REACH = 12
_AMOUNT = re.compile(r"[0-9]{3}[.,][0-9]{1,2}$")
_CURRENT = re.compile(
    r"\bна\s+(?:конец(?:\s+отч[её]тного)?(?:\s+(?:периода|дня))?"
    r"|(?:текущую\s+)?отч[её]тную\s+дату|текущую\s+дату|дату\s+(?:расч[её]та|оценки))",
    re.I,
)
_AS_OF = re.compile(r"\s*\b(?:(?:по\s+состоянию\s+)?на|as\s+of|as\s+at|at|on)\s*$", re.I)


class Headings(Struct, frozen=True):
    columns: tuple[Heading, ...]
    height: int

    @property
    def fields(self) -> set[str]:
        return {heading.field for heading in self.columns if heading.field}

    @property
    def are_known(self) -> bool:
        """Two known words («Акция», «Банк») may be a line, so ask for more, or for the value's."""
        fields = self.fields
        is_named = not fields.isdisjoint({*IDENTIFIERS, "kind"})
        return len(fields) > 2 or ("value" in fields and is_named)


def headings_at(
    rows: Sequence[Row], index: int, mapping: Mapping, *, is_expected: bool
) -> Headings | None:
    """The column names that begin at this row: known words, or words that stand over figures.

    `is_expected`: a blank row or a title has ended the table above, or there is none.
    """
    top = _texts(rows[index])
    if top is None or not any(top[1:]) or _is_header_row(top):
        return None
    figures = _figure_columns(rows, index + 1)
    stack = [top]
    for row in rows[index + 1 : index + _MOST_ROWS]:
        below = _texts(row)
        if below is None or not _continues(stack, below, figures, mapping):
            break
        stack.append(below)
    headings = Headings(_settled(_joined(stack, mapping), mapping), len(stack))
    if headings.are_known and (not mapping.letters or _stand_over(stack, figures)):
        return headings
    names = [heading.text for at, heading in enumerate(headings.columns) if at in figures]
    is_worded = any(heading_hints("value", name) for name in names)
    is_alone = sum(bool(heading.text) for heading in headings.columns) == 1
    if not _stand_over(stack, figures) or is_signature(label_of(top)):
        return None
    if _more_names_follow(rows, index + len(stack), figures):
        return None
    return headings if is_worded or (is_expected and not is_alone) else None


def _is_header_row(texts: list[str]) -> bool:
    first, *others = filter(None, texts)
    return len(others) == 1 and vocabulary.header_field(first) is not None


def _texts(row: Row) -> list[str] | None:
    """The row's cells as headings; None if it holds numbers, as a row of headings does not."""
    if any(looks_like_number(cell) or isinstance(cell, Unreadable) for cell in row):
        return None
    return [" ".join(clean(text_of(cell)[:_LONGEST_HEADING]).split()) for cell in row]


def _figure_columns(rows: Sequence[Row], start: int) -> set[int]:
    """Where the next rows have figures. A number before a row's words only numbers the row."""
    columns: set[int] = set()
    for row in rows[start : start + _REACH]:
        numbers = [at for at, cell in enumerate(row) if looks_like_number(cell)]
        if columns and not numbers:
            break
        words = [at for at, cell in enumerate(row) if at not in numbers and not is_blank(cell)]
        if words and not numbers_the_columns(row):
            columns.update(
                at for at in numbers if at > words[0] or _AMOUNT.search(text_of(row[at]))
            )
    return columns


def _stand_over(stack: list[list[str]], figures: set[int]) -> bool:
    names = (text for texts in stack for at, text in enumerate(texts) if at in figures)
    return any(len(text) > 1 and not is_placeholder(text) for text in names)


def _more_names_follow(rows: Sequence[Row], start: int, figures: set[int]) -> bool:
    """Of several rows of words above the figures, the last names the columns."""
    for row in rows[start : start + _REACH]:
        if (texts := _texts(row)) is None:
            return False
        if sum(map(bool, texts)) > 1 and _stand_over([texts], figures):
            return True
    return False


def _continues(
    stack: list[list[str]], below: list[str], figures: set[int], mapping: Mapping
) -> bool:
    """Whether the row is the lower part of the same headings."""
    if not any(below):
        return False
    if all(vocabulary.is_units(text) for text in below if text):
        return True
    first = next(at for at, text in enumerate(stack[0]) if text)
    # The first heading is merged down, or its lower cell is left empty.
    is_open = first >= len(below) or below[first] in ("", stack[0][first])
    if is_open and _stand_over([below], figures):
        return True
    named = Headings(tuple(map(mapping.column, below)), 1).fields
    upper = Headings(tuple(_joined(stack, mapping)), 1).fields
    joined = Headings(tuple(_joined([*stack, below], mapping)), 1).fields
    spans = sum(map(bool, stack[-1])) < sum(map(bool, below))
    is_span = spans and any(heading_hints("earlier", text) for text in stack[-1])
    return len(named) > 1 and (len(joined) > max(len(upper), len(named)) or is_span)


def _joined(stack: list[list[str]], mapping: Mapping) -> list[Heading]:
    headings = list(map(mapping.column, stack[0]))
    for below in stack[1:]:
        top, headings, span = [heading.text for heading in headings], [], ""
        for upper, lower in zip_longest(top, below, fillvalue=""):
            # A merged upper cell spans the lower ones to its right.
            span = upper or span
            text = span if span.endswith(lower) else f"{span} {lower}".strip()
            whole = mapping.column(text if upper or lower else "")
            if whole.field is None and (alone := mapping.column(lower)).field:
                scale = alone.scale or vocabulary.with_units(span, None).scale
                whole = replace(alone, text=whole.text, scale=scale)
            headings.append(whole)
    return headings


def _settled(columns: list[Heading], mapping: Mapping) -> tuple[Heading, ...]:
    current = _for_reporting_date(mapping.by_letters(columns), mapping)
    if any(heading.field == "value" for heading in current):
        return tuple(current)
    # A table whose only money column is called «Сумма» gives its values there.
    return tuple(_as_value(heading) or heading for heading in current)


def _as_value(heading: Heading) -> Heading | None:
    if heading.rank < 0 or heading.is_earlier or heading.field not in (None, "amount"):
        return None
    value = vocabulary.value_of_last_resort(heading.bare_name or heading.text)
    return value and replace(value, text=heading.text, scale=value.scale or heading.scale)


def _for_reporting_date(headings: Sequence[Heading], mapping: Mapping) -> list[Heading]:
    """The headings without their periods. Those of an earlier date name no field."""
    dated = [split_date(heading.text) for heading in headings]
    latest = max((day for _name, day in dated if day), default=None)
    settled, uses = [], Counter(heading.field for heading in headings)
    for heading, (undated, day) in zip(headings, dated, strict=True):
        name = _CURRENT.sub("", undated).strip()
        # A mapped name may stand under both «На начало» and «На конец».
        if heading.rank == MAPPED_RANK and uses[heading.field] == 1:
            settled.append(heading)
        elif (day and day != latest) or heading_hints("earlier", name):
            settled.append(Heading(heading.text, is_earlier=True))
        elif name != heading.text and (known := mapping.column(name)).field:
            settled.append(replace(known, text=heading.text, bare_name=name))
        else:
            settled.append(replace(heading, bare_name=name if name != heading.text else None))
    return settled


def split_date(text: str) -> tuple[str, dt.date | None]:
    """A heading without the date that it names, and that date."""
    for found in dates_in(text) if any(map(str.isdigit, text)) else ():
        try:
            day = read_date(found[0], DateStyle())
        except CellError:
            break
        after = text[found.end() :].removeprefix(" г.").removeprefix("г.")
        return _AS_OF.sub("", text[: found.start()]) + after, day
    return text, None
