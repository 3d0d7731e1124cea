"""A title such as «в тыс. руб.» or "All amounts in USD" speaks for the columns below it."""

import re

from msgspec.structs import replace

from recon.core.statement import Notice
from recon.intake import vocabulary
from recon.intake.draft import Draft, HeaderCell, Heading

_UNITS = re.compile(
    r"(?:единиц[аы]\s+измерения|ед\.\s*изм\.?|\bin|\bв|^|[(,])[\s:]*(?P<units>[^(),:]{1,30})\)?\.?$",
    re.IGNORECASE,
)
_MONEY = frozenset({"value", "amount", "accrued", "nav", "total_assets", "total_liabilities"})


def apply_title_units(draft: Draft) -> None:
    with_tables = {table.sheet for table in draft.tables}
    for text, place in draft.titles:
        units = _units_in(text)
        if units is None:
            continue
        if units.currency:
            draft.header.append(HeaderCell(Heading(text, "currency"), units.currency, place))
        if not units.scale:
            continue
        draft.warnings.append(Notice("scaled", {"text": text[:100]}, (place,)))
        # A title sheet speaks for the whole workbook.
        sheets = {place.sheet} if place.sheet in with_tables else {place.sheet, *with_tables}
        for column in (c for table in draft.tables if table.sheet in sheets for c in table.columns):
            column.heading = _scaled(column.heading, units.scale)
        draft.header[:] = (
            replace(cell, heading=_scaled(cell.heading, units.scale))
            if cell.place and cell.place.sheet in sheets
            else cell
            for cell in draft.header
        )


def _units_in(title: str) -> Heading | None:
    tail = title[-80:]
    for start in range(len(tail)):
        found = _UNITS.match(tail, start)
        if found and vocabulary.is_units(found["units"]):
            return vocabulary.with_units(f"value {found['units']}", None)
    return None


def _scaled(heading: Heading, scale: int) -> Heading:
    has_own_units = heading.scale or heading.currency
    return (
        heading if has_own_units or heading.field not in _MONEY else replace(heading, scale=scale)
    )
