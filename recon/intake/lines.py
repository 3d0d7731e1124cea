"""A table's records as a statement's lines."""

from collections.abc import Iterable
from itertools import compress, repeat
from typing import Any

from recon.core.facts import NO_FACTS, Facts
from recon.core.statement import Kind, Line, Place
from recon.i18n import _
from recon.intake.draft import CellError
from recon.intake.fields import FACT_FIELDS, IDENTIFIERS
from recon.intake.records import Records


def lines_of(records: Records, kinds: list[Kind | None], headings: set[int]) -> list[Line]:
    """`headings` are the indexes of the records that turned out to head a section."""
    _require_identifier_and_value(records, kinds, headings)
    recognized = [flag is not False for flag in records["recognized"]]
    columns: dict[str, Iterable[Any]] = {**records.fields, "kind": kinds, "recognized": recognized}
    extras = (
        {name: text for name, text in zip(records.extras, texts, strict=True) if text} or None
        for texts in zip(*records.extras.values(), strict=True)
    )
    places = zip(map(Place, records.table.rows, repeat(records.table.sheet)), strict=True)
    columns |= {"facts": _facts(records), "places": places}
    columns |= {"extra": extras} if records.extras else {}
    arguments = [columns.get(name) or repeat(None) for name in Line.__struct_fields__]
    return list(compress(map(Line, *arguments), kinds))


def _facts(records: Records) -> Iterable[Facts | None]:
    if not (stated := [field for field in FACT_FIELDS if field in records.fields]):
        return repeat(None)
    rows = zip(*(records[field] for field in stated), strict=True)
    facts = (Facts(**dict(zip(stated, row, strict=True))) for row in rows)
    return (None if found == NO_FACTS else found for found in facts)


def _require_identifier_and_value(
    records: Records, kinds: list[Kind | None], headings: set[int]
) -> None:
    draft, sheet = records.draft, records.table.sheet
    reported = {
        (problem.row, problem.column) for problem in draft.problems if problem.sheet == sheet
    }

    def require(index: int, fields: tuple[str, ...], error: CellError) -> None:
        place = records.place(index)
        names = [records.name_of(field) for field in fields if field in records.headings]
        if index not in headings and not any((place.row, name) in reported for name in names):
            draft.complain(error, place, names[0] if names else fields[0], "")

    identified = map(any, zip(*(records[field] for field in IDENTIFIERS), strict=True))
    for index in [index for index, named in enumerate(identified) if not named]:
        kind, words = kinds[index], records["kind"][index]
        if kind is not None and words and words != kind.value:
            # «Резерв на выплату вознаграждения» is a kind and a name at once.
            records["name"][index] = words
        else:
            expected = _("something that identifies the item: id, isin, reg_number or name")
            require(index, IDENTIFIERS, CellError("no_identifier", expected))
    for index, value in enumerate(records["value"]):
        if value is None and records["recognized"][index] is not False:
            expected = _("the value that enters NAV; write 0 if it is zero")
            require(index, ("value",), CellError("no_value", expected))
