"""Writes the chosen reading into the draft: its lines, its totals, and what is in doubt."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from itertools import groupby
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from recon.core.money import exact
from recon.core.statements.statement import Gap, Notice
from recon.i18n import _
from recon.intake.balance.attempt import Balance
from recon.intake.balance.proof import Fit
from recon.intake.balance.remarks import remark_on
from recon.intake.balance.rows import Node, Role, lines_of, stated_cell
from recon.intake.balance.search import Found, Search
from recon.intake.balance.sides import side_column
from recon.intake.balance.value_columns import Choice, Figures, Way, scale_of
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Column, Draft, HeaderCell, Heading, Placing, Table
from recon.intake.common.vocabulary import LAST_RANK
from recon.intake.layout.column_names import split_date
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import Said, without_total_word
from recon.intake.layout.titles import scaled
from recon.problems import refusal

_JOINED_BY = {Way.EITHER: " / ", Way.DEBIT_LESS_CREDIT: " − ", Way.PLUS_INTEREST: " + "}


class Outcome(Struct, frozen=True):
    found: Found
    # Each line that counts.
    placings: dict[Node, Placing]


@exact
def read_grids(grids: list[Grid], draft: Draft) -> Outcome:
    search = Search(grids, draft)
    if not (search.grids or draft.problems or any(grid.heading_row for grid in grids)):
        expected = _(
            "a row of column names with the value and an identifier, such as kind, id, value "
            "(«Вид актива», «Наименование», «Стоимость»); describe any other layout in a mapping"
        )
        raise refusal("no_table", expected)
    found = search.best()
    balance = found.attempt.balance
    placings = _placings_of(balance)
    draft.adds_up = balance.division.fit > Fit.NONE or _has_grand_total(found)
    if draft.adds_up:
        # The total shows that a row without a value adds nothing.
        for line in [n for n in placings if not n.has_figure and not _needs_value(n)]:
            line.role = Role.SECTION
            del placings[line]
    _part_debits_from_credits(placings, found, search.figures)
    by_grid: dict[Grid, list[Node]] = defaultdict(list)
    for grid, run in groupby(placings, attrgetter("grid")):
        by_grid[grid] += run
    for grid in grids:
        if lines := sorted(by_grid[grid], key=attrgetter("index")):
            draft.tables.append(_table(found.plan.choices[grid], lines, placings, search.figures))
    draft.header += _totals(found, draft)
    draft.gaps += (
        Gap(node.label, node.value, lines, node.place)
        for node, lines in found.attempt.gaps
        if node.said not in (Said.ASSETS, Said.LIABILITIES)
    )
    remark_on(found, search, placings, draft)
    return Outcome(found, placings)


def _part_debits_from_credits(
    placings: dict[Node, Placing], found: Found, figures: Figures
) -> None:
    """An account with a balance on both sides is an asset and a liability, not their difference."""
    pairs = {g: c.columns for g, c in found.plan.choices.items() if c.way is Way.DEBIT_LESS_CREDIT}
    for line in [line for line in placings if line.grid in pairs] if pairs else ():
        debit, credit = (figures.column(line.grid, at)[line.index] for at in pairs[line.grid])
        placing = placings[line]
        if debit and credit and placing.is_owed == placing.is_reversed:
            placings[Node(line.grid, line.index, line.value - debit)] = Placing(
                True, placing.sections, True
            )
            line.value, placings[line] = debit, Placing(False, placing.sections)


def _has_grand_total(found: Found) -> bool:
    """Whether one bare «Итого» stands for all the lines, and is their NAV."""
    attempt, division = found.attempt, found.attempt.balance.division
    if attempt.totals.nets or attempt.gaps or (any(division.owed) and not division.is_signed):
        return (
            any(node.value == division.net for node in attempt.loose_totals)
            and not attempt.totals.nets
        )
    totals = (node for node in attempt.marked if node.role is Role.SUM and node.said is Said.TOTAL)
    is_settled = all(attempt.leans[line].weight for line in division.lines) or division.is_signed
    return is_settled and any(node.value == division.net for node in totals)


def _needs_value(line: Node) -> bool:
    """In the product's own format a blank is an error, and an unrecognised line needs no value."""
    grid = line.grid
    flags = (str(grid.rows[line.index][at]) for at in grid.having("recognized"))
    is_left_out = any(vocabulary.flag(flag) is False for flag in flags if flag)
    return is_left_out or any(grid.headings[at].text == "value" for at in grid.having("value"))


def _placings_of(balance: Balance) -> dict[Node, Placing]:
    """Each line that counts. A breakdown's lines take the place and the side of their summary."""
    division, leans = balance.division, balance.leans
    headings = map(attrgetter("sections"), map(leans.__getitem__, division.lines))

    @cache
    def placing(is_owed: bool, sections: tuple[str, ...]) -> Placing:
        return Placing(is_owed, sections, is_reversed=is_owed and division.is_signed)

    placings = dict(zip(division.lines, map(placing, division.owed, headings), strict=True))
    for link in balance.links:
        whole, *_others = map(placings.pop, link.wholes)
        own = [without_total_word(line.label) for line in link.wholes[:1] if len(link.wholes) == 1]
        for part in lines_of(link.parts):
            sections = tuple(dict.fromkeys((*whole.sections, *own, *leans[part].sections)))
            placings[part] = Placing(whole.is_owed, sections, whole.is_reversed != (link.sign < 0))
    return placings


def _table(
    choice: Choice, lines: list[Node], placings: dict[Node, Placing], figures: Figures
) -> Table:
    grid = lines[0].grid
    indexes = [line.index for line in lines]
    is_whole = len(indexes) == len(grid.rows) and choice.way is Way.ALONE
    cells = grid.columns if is_whole else grid.columns_of(map(grid.rows.__getitem__, indexes))
    sides = side_column(grid)
    columns = []
    for at, heading in enumerate(grid.headings):
        if (at,) == choice.columns:
            mark, bare = figures.bare[grid, at]
            bare = bare if is_whole else list(map(bare.__getitem__, indexes))
            columns.append(Column(_value_heading(grid, at), cells[at], (mark, bare)))
        elif at in choice.columns and choice.way is not Way.PLUS_INTEREST:
            continue
        elif (
            heading.field == "value" or at in choice.columns[:1] or at in (sides, grid.depth_column)
        ):
            is_rival = heading.text == "value" == grid.headings[choice.columns[0]].text
            columns.append(Column(heading if is_rival else Heading(heading.text), cells[at]))
        else:
            columns.append(Column(scaled(heading, grid.scale), cells[at]))
    if choice.way is not Way.ALONE:
        name = _JOINED_BY[choice.way].join(grid.headings[at].text for at in choice.columns)
        values: list[Cell] = [line.value if line.has_figure else "" for line in lines]
        columns.append(Column(Heading(name, "value", LAST_RANK), values))
    if day := split_date(grid.headings[choice.columns[0]].text)[1]:
        figures.draft.titles.append((f"на {day}", grid.heading_place))
    return Table(
        sheet=grid.sheet.name,
        heading_row=grid.heading_row,
        columns=columns,
        rows=grid.numbers if is_whole else [grid.numbers[index] for index in indexes],
        placings=list(map(placings.__getitem__, lines)),
    )


def _value_heading(grid: Grid, at: int) -> Heading:
    heading, scale = grid.headings[at], scale_of(grid, at)
    if heading.field == "value":
        return replace(heading, scale=scale)
    currency = vocabulary.with_units(heading.bare_name or heading.text, None).currency
    return Heading(heading.text, "value", LAST_RANK, scale, currency)


def _totals(found: Found, draft: Draft) -> Iterator[HeaderCell]:
    """Of several rows that give one total, the one that the lines bear out is taken."""
    attempt, division = found.attempt, found.attempt.balance.division
    computed = {
        Said.NAV: division.net,
        Said.ASSETS: division.assets,
        Said.LIABILITIES: division.liabilities,
    }
    stated: dict[Said, list[Node]] = defaultdict(list)
    for node in attempt.marked:
        if node.said and node.has_figure and node.role in (Role.HEADER, Role.SUM):
            stated[node.said].append(node)
    for said, figure in computed.items():
        nodes = [
            n
            for n in stated[said]
            if said is not Said.LIABILITIES or n.value in attempt.totals.liabilities
        ]
        right = [node for node in nodes if abs(node.value) == abs(figure)]
        wrong = [node for node in nodes if node not in right]
        if division.fit is Fit.EXACT and said is not Said.NAV:
            # «Итого обязательства» may leave out the reserve, and be a true sum of what it has.
            broken = {node for node, _lines in attempt.gaps}
            wrong = [node for node in wrong if not node.parts or node in broken]
        for node in (right or wrong)[:1]:
            is_reversed = said is Said.LIABILITIES and node.value * figure < 0
            # In a trial balance NAV stands on the credit side.
            is_reversed |= said is Said.NAV and division.is_signed and -node.value == figure > 0
            value = -node.value if is_reversed else node.value
            draft.notes.append((node.label, node.place))
            yield HeaderCell(Heading(node.label, said.value), value, node.place)
        for node in wrong if right else wrong[1:]:
            _report_other_total(node, figure, draft, is_proved=bool(right))
    if (capital := attempt.balance.capital) and not attempt.totals.navs:
        yield HeaderCell(Heading(capital[0].label, "nav"), division.net, capital[0].place)
    for said in (Said.UNITS, Said.UNIT_VALUE):
        for node in stated[said][:1]:
            cell, scale = stated_cell(node, found.plan.choices[node.grid]) or (node.value, 0)
            yield HeaderCell(Heading(node.label, said.value, scale=scale), cell, node.place)


def _report_other_total(node: Node, figure: Decimal, draft: Draft, *, is_proved: bool) -> None:
    if node.said is Said.NAV and is_proved:
        facts = {"text": node.label[:100], "count": "1"}
        draft.warnings.append(Notice("row_unexplained", facts, (node.place,)))
    elif node.said is Said.NAV:
        draft.header.append(HeaderCell(Heading(node.label, "nav"), node.value, node.place))
    else:
        draft.gaps.append(Gap(node.label, node.value, figure.copy_sign(node.value), node.place))
