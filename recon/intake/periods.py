"""Columns for two dates side by side: only the reporting date's are read as fields."""

import datetime as dt
import re
from collections.abc import Sequence

from msgspec.structs import replace

from recon.intake.dates import DateStyle, dates_in, read_date
from recon.intake.draft import CellError, Heading
from recon.intake.mapping import MAPPED_RANK, Mapping

_EARLIER = re.compile(r"\bна\s+(?:начало|предыдущ|прошл)|\b(?:previous|prior|opening)\b", re.I)
_CURRENT = re.compile(
    r"\bна\s+(?:конец(?:\s+отч[её]тного)?(?:\s+(?:периода|дня))?"
    r"|(?:текущую\s+)?отч[её]тную\s+дату|текущую\s+дату|дату\s+(?:расч[её]та|оценки))",
    re.I,
)
_AS_OF = re.compile(r"\s*\b(?:(?:по\s+состоянию\s+)?на|as\s+of|as\s+at|at|on)\s*$", re.I)


def for_reporting_date(
    headings: Sequence[Heading], mapping: Mapping
) -> tuple[tuple[Heading, ...], dt.date | None]:
    """The headings without their periods, and the latest date that they name."""
    dated = [_dated(heading.text) for heading in headings]
    latest = max((day for _name, day in dated if day), default=None)
    settled, has_earlier = [], any(_EARLIER.search(heading.text) for heading in headings)
    for heading, (undated, day) in zip(headings, dated, strict=True):
        name = _CURRENT.sub("", undated).strip()
        if heading.rank == MAPPED_RANK:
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
