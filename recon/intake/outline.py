"""A file's rows as they were understood, for a person to check and correct."""

from collections.abc import Iterator
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon.intake.balance.outcome import Outcome
from recon.intake.balance.rows import Node, Role
from recon.intake.common.draft import Draft, Heading, text_of
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import Said

_OF_VALUE_COLUMN = ("missing_column", "repeated_column")
_NAMED_TOTALS = (Said.ASSETS, Said.LIABILITIES, Said.NAV, Said.UNITS, Said.UNIT_VALUE)


class OutlineRow(Struct, frozen=True, gc=False):
    number: int
    index: int
    # "asset", "liability", a header field's name, "itemised", "repeat", "capital" or a `Role`.
    role: str
    # For a sum that does not hold: what its lines come to.
    lines_give: Decimal | None = None


class OutlineTable(Struct, frozen=True):
    grid: Grid
    headings: list[Heading]
    # The columns that the values were taken from.
    values_at: tuple[int, ...]
    rows: list[OutlineRow]

    def cells(self, row: OutlineRow) -> list[str]:
        return list(map(text_of, self.grid.rows[row.index]))


def outline_of(grids: list[Grid], outcome: Outcome | None, draft: Draft) -> list[OutlineTable]:
    """`outcome` is None for a file in which no column could be the value."""
    rows: dict[Grid, dict[int, OutlineRow]] = {grid: {} for grid in grids}
    for node, row in _rows(outcome) if outcome else ():
        rows[node.grid][node.index] = row
    tables = []
    for grid in grids:
        choice = outcome.found.plan.choices.get(grid) if outcome else None
        listed = [
            rows[grid].get(index) or OutlineRow(number, index, _role_of_unread(grid, number))
            for index, number in enumerate(grid.numbers)
        ]
        columns = choice.columns if choice else ()
        tables.append(OutlineTable(grid, _headings(grid, columns, draft), columns, listed))
    return tables


def _role_of_unread(grid: Grid, number: int) -> str:
    return Role.SECTION if number in grid.wordy else Role.UNEXPLAINED


def _headings(grid: Grid, values_at: tuple[int, ...], draft: Draft) -> list[Heading]:
    """A column of values that the user is asked about is not named as one."""
    place = grid.heading_place
    is_asked = any(
        (problem.row, problem.sheet) == (place.row, place.sheet)
        and problem.code in _OF_VALUE_COLUMN
        for problem in (*draft.problems, *(() if draft.adds_up else draft.doubts))
    )
    return [
        replace(heading, field="value")
        if (at,) == values_at and not is_asked
        else replace(heading, field=None)
        if heading.field == "value"
        else heading
        for at, heading in enumerate(grid.headings)
    ]


def _rows(outcome: Outcome) -> Iterator[tuple[Node, OutlineRow]]:
    attempt = outcome.found.attempt
    balance, gaps = attempt.balance, dict(attempt.gaps)
    roles = dict.fromkeys(balance.repeats, "repeat") | dict.fromkeys(balance.capital, "capital")
    roles |= {line: "itemised" for link in balance.links for line in link.wholes}
    roles |= {line: "liability" if at.is_owed else "asset" for line, at in outcome.placings.items()}
    for node in (node for node in attempt.rows if node.index >= 0):
        role = roles.get(node) or _role_of_uncounted(node)
        yield node, OutlineRow(node.grid.numbers[node.index], node.index, role, gaps.get(node))


def _role_of_uncounted(node: Node) -> str:
    if node.said in _NAMED_TOTALS and node.role in (Role.SUM, Role.HEADER):
        return node.said or ""
    return {Role.LINE: Role.UNEXPLAINED, Role.DIFFERENCE: Role.SUM}.get(node.role, node.role)
