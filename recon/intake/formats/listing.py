"""Records with named fields, as JSON and XML have them, laid out as a table."""

from collections.abc import Callable

from recon.intake import limits
from recon.intake.draft import Cell, Column, Heading, Table

# A NUL before a key keeps a user's own column apart from a field of the same name.
OWN = "\0"


def table_of(
    records: dict[int, dict[str, Cell]],
    heading_of: Callable[[str], Heading] = lambda field: Heading(field, field),
    sheet: str | None = None,
) -> Table:
    """`records` are keyed by their row or position."""
    keys = list({key: None for record in records.values() for key in record})
    if len(keys) > limits.COLUMNS or len(keys) * len(records) > limits.CELLS:
        raise limits.too_many_cells()
    columns = [
        Column(
            Heading(key[1:]) if key.startswith(OWN) else heading_of(key),
            [record.get(key, "") for record in records.values()],
        )
        for key in keys
    ]
    return Table(sheet=sheet, columns=columns, rows=list(records), outlined=False)
