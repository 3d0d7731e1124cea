"""Where each cell of form 0420502 is found in an XBRL instance.

The taxonomy-*.json files say so, one for each edition. scripts/derive_taxonomy.py writes them.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import msgspec

from recon.intake.filings import labels

FUND_AXIS = "IdAifPifTaxis"
Members = frozenset[tuple[str, str]]


class Heading(msgspec.Struct, frozen=True):
    """A row or a column. A fact stands where its concept and its members are those of both."""

    label: str = ""
    code: str = ""
    concept: str = ""
    members: dict[str, str] = {}
    # The axes along which the filer adds rows of its own.
    axes: frozenset[str] = frozenset()

    @property
    def open_axes(self) -> frozenset[str]:
        return self.axes - {FUND_AXIS}


class Table(msgspec.Struct, frozen=True):
    title: str
    columns: list[Heading]
    rows: list[Heading]

    def concepts(self) -> Iterator[str]:
        return (heading.concept for heading in (*self.columns, *self.rows) if heading.concept)


class Taxonomy(msgspec.Struct, frozen=True, eq=False):
    # The date in the addresses of its schemas.
    edition: str
    # An axis's default member is left out of a context.
    defaults: dict[str, str]
    enumerated: dict[str, str]
    tables: list[Table]


@cache
def _taxonomies() -> list[Taxonomy]:
    files = Path(__file__).parent.glob("taxonomy-*.json")
    found = (msgspec.json.decode(path.read_bytes(), type=Taxonomy) for path in files)
    return sorted(found, key=lambda taxonomy: taxonomy.edition)


def taxonomy_for(schema: str) -> Taxonomy:
    """The edition that the address names, or else the latest."""
    return next((found for found in _taxonomies() if found.edition in schema), _taxonomies()[-1])


@cache
def particulars_of(taxonomy: Taxonomy) -> dict[str, str]:
    """The concepts that name the fund and the date, each with its field."""
    return {
        column.concept: field
        for table in taxonomy.tables
        if not any(row.open_axes for row in table.rows)
        for column in table.columns
        if (field := labels.particular(column.label))
    }


@cache
def figures_of(taxonomy: Taxonomy) -> frozenset[str]:
    """The concepts of the form's own lines, which are those of its breakdowns' values too."""
    return frozenset(
        concept
        for table in taxonomy.tables
        if any(row.code for row in table.rows)
        or labels.column_field(table.columns[0].label) == "current"
        for concept in table.concepts()
    )


@cache
def member_texts(taxonomy: Taxonomy) -> dict[str, str]:
    """What an enumerated fact says. A debt's category is the member of a line of the form."""
    lines = (row for table in taxonomy.tables for row in table.rows if row.code and row.members)
    return {list(row.members.values())[-1]: row.label for row in lines} | taxonomy.enumerated
