"""A grid's rows with their values, as the nodes of a tree of sums."""

from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum
from itertools import compress, count, repeat
from operator import attrgetter

from msgspec import Struct

from recon.core.statements.statement import Place
from recon.intake.balance.value_columns import Choice, Figures, Way, scale_of
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Unreadable, text_of
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, is_memo, is_signature, whole_named
from recon.intake.layout.titles import scale_in
from recon.intake.values.numbers import is_blank, looks_like_number

NOTHING = Decimal(0)
HEADER = (Said.NAV, *SIDE_TOTALS, Said.UNITS, Said.UNIT_VALUE)


class Role(StrEnum):
    LINE = "line"
    # A row of words alone.
    SECTION = "section"
    SUM = "sum"
    # One sum less others, such as NAV before the reserve.
    DIFFERENCE = "difference"
    # NAV, the number of units or the unit value.
    HEADER = "header"
    MEMO = "memo"
    # A part of a line that is counted whole.
    PART = "part"
    SKIPPED = "skipped"
    UNEXPLAINED = "unexplained"


# Every row is tested for this several times, and an enum's members are slow to look up.
LINE = Role.LINE


class Node(Struct, eq=False, gc=False):
    grid: Grid
    # Its row in the grid; -1 for a title above the grid.
    index: int
    # As written; 0 for a blank, and for a line that is not recognised.
    value: Decimal
    role: Role = LINE
    said: Said | None = None
    # The rows that it is the sum of, in the file's order.
    parts: "list[Node] | None" = None
    # Whether it stands above its parts.
    is_heading: bool = False
    has_figure: bool = True
    # -1 where its parts are written with the other sign.
    sign: int = 1
    title: str = ""

    @property
    def label(self) -> str:
        return self.title or self.grid.label(self.index)

    @property
    def place(self) -> Place:
        return self.grid.place(self.index)

    @property
    def share(self) -> Decimal:
        """What it adds to a sum of the rows around it."""
        return self.value if self.role is LINE or self.parts else NOTHING

    @property
    def is_total_by_words(self) -> bool:
        return self.said is Said.TOTAL or self.said in SIDE_TOTALS

    @property
    def is_open_total(self) -> bool:
        """Whether it is called a total, and nothing is yet known to be its parts."""
        return self.said is not None and self.parts is None and self.is_total_by_words


def walk(nodes: Iterable[Node]) -> list[Node]:
    """Each node, followed by all that are under it."""
    nodes, found, start = list(nodes), list[Node](), 0
    for end in compress(count(1), map(attrgetter("parts"), nodes)):
        found += nodes[start:end] + walk(nodes[end - 1].parts or ())
        start = end
    return found + nodes[start:]


def lines_of(nodes: Iterable[Node]) -> list[Node]:
    return [node for node in walk(nodes) if node.role is LINE]


def sum_of_lines(nodes: Iterable[Node]) -> Decimal:
    """What the lines under these nodes come to, in the nodes' own sign."""
    found = NOTHING
    for node in nodes:
        if node.role is LINE:
            found += node.value
        elif node.parts:
            found += node.sign * sum_of_lines(node.parts)
    return found


def run_adding_to(lines: list[Node], amount: Decimal) -> list[Node]:
    """Neighbouring lines that add up to the amount, whichever its sign."""
    running, starts = NOTHING, {NOTHING: 0}
    for end, line in enumerate(lines if amount else (), 1):
        running += line.value
        for start in (starts.get(running - amount), starts.get(running + amount)):
            if start is not None:
                return lines[start:end]
        starts[running] = end
    return []


def nodes_of(grid: Grid, choice: Choice, figures: Figures) -> list[Node]:
    values = figures.values(grid, choice)
    nodes = list(map(Node, repeat(grid), range(len(values)), values))  # type: ignore[arg-type]
    last = next((n for n in reversed(range(len(values))) if values[n] is not None), -1)
    for index, said in grid.said.items():
        nodes[index].said = said
        stated = (
            stated_cell(nodes[index], choice) if said in HEADER or values[index] is None else None
        )
        if stated:
            nodes[index].value = figures.cell(*stated)  # type: ignore[assignment]
    for node in [node for node in nodes if node.value is None]:
        node.value, node.has_figure = NOTHING, False
        if not _is_meant_as_line(node, choice, is_among_lines=node.index < last):
            node.role = Role.SECTION
    for at in grid.having("recognized")[:1]:
        for node, cell in zip(nodes, grid.columns[at], strict=True):
            if cell != "" and vocabulary.flag(text_of(cell)) is False:
                node.value = NOTHING
    _set_aside(nodes)
    return nodes


def stated_cell(node: Node, choice: Choice) -> tuple[Cell, int] | None:
    """A total's figure and its scale. It may stand outside the column of values."""
    grid, row = node.grid, node.grid.rows[node.index]
    own = [at for at in choice.columns if looks_like_number(row[at])]
    first_words = next(
        (at for at, cell in enumerate(row) if text_of(cell) in grid.words(node.index)), 0
    )
    elsewhere = [
        at
        for at in range(first_words, len(row))
        if looks_like_number(row[at]) and not grid.headings[at].is_earlier
        if node.said in HEADER or (node.said is Said.TOTAL and at in grid.text_columns)
    ]
    if not (own or elsewhere) or (choice.way is not Way.ALONE and len(own) > 1):
        return None
    at = (own or elsewhere)[0]
    units = vocabulary.with_units(node.label, None)
    scale = units.scale or scale_in(node.label)
    is_money = node.said not in (Said.UNITS, Said.UNIT_VALUE)
    if is_money and not (scale or units.currency):
        scale = scale_of(grid, choice.columns[0])
    return row[at], scale


def _is_meant_as_line(node: Node, choice: Choice, *, is_among_lines: bool) -> bool:
    """Whether a row without a value lacks it, rather than heads a section."""
    grid, index = node.grid, node.index
    cells = [grid.rows[index][at] for at in choice.columns]
    if node.said is not None and node.said is not Said.PART:
        return False
    if grid.items[index] or any(isinstance(c, Unreadable) or looks_like_number(c) for c in cells):
        return True
    if is_signature(node.label) or whole_named(node.label):
        return False
    if grid.has_inputs(index):
        return is_among_lines or any(map(grid.named_kind, grid.words(index)))
    if any(cell != "" for cell in cells) and grid.words(index):
        is_crossed_out = all(is_blank(cell) or cell in ("x", "х", "X", "Х") for cell in cells)
        return is_among_lines and not (is_crossed_out and grid.named_kind(node.label))
    is_named_twice = len([at for at in grid.having("id", "name") if grid.rows[index][at]]) > 1
    return (
        is_among_lines and is_named_twice and not (grid.code(index) or grid.named_kind(node.label))
    )


def _set_aside(nodes: list[Node]) -> None:
    """Marks what takes no part in the sums: the header, and «Справочно» with the rows under it."""
    grid = nodes[0].grid
    roles = {Said.SKIP: Role.SKIPPED, Said.STATISTIC: Role.MEMO, Said.CARRIED: Role.SUM}
    roles |= dict.fromkeys((Said.NAV, Said.UNITS, Said.UNIT_VALUE), Role.HEADER)
    last_total = max(
        (n for n, said in grid.said.items() if said in (Said.NAV, *SIDE_TOTALS)), default=-1
    )
    is_memo_table = last_total < 0 and any(
        map(is_memo, (grid.sheet.name or "", *(t.text for t in grid.titles[-2:])))
    )
    in_memo = is_memo_table
    for node in nodes if in_memo or grid.said else ():
        if node.said in roles and (node.has_figure or node.said is Said.SKIP):
            node.role = roles[node.said]
        elif node.said is Said.MEMO:
            node.role, in_memo = Role.MEMO, in_memo or not node.has_figure
        elif in_memo:
            # Above the totals any heading ends it, and below them only a known one.
            opens = node.role is Role.SECTION and (
                node.index < last_total or grid.named_kind(node.label)
            )
            in_memo = is_memo_table or not (opens or whole_named(node.label))
            node.role = Role.MEMO if in_memo else node.role
