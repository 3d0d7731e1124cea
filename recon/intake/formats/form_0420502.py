"""The Bank of Russia's NAV statement, form 0420502, as a workbook of XBRL tables."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from msgspec import Struct

from recon.core.money import total
from recon.core.statement import Gap, Kind, Notice, Place
from recon.i18n import _
from recon.intake import vocabulary
from recon.intake.converter import Converter
from recon.intake.draft import Cell, CellError, Draft, HeaderCell, Heading, Workbook, text_of
from recon.intake.formats import form_labels
from recon.intake.formats.form_breakdowns import read_breakdown, value_column
from recon.intake.formats.form_labels import Group, Section
from recon.intake.formats.listing import table_of
from recon.intake.formats.xbrl_tables import Block, blocks_of
from recon.intake.given import Given
from recon.intake.mapping import Mapping
from recon.intake.numbers import is_blank
from recon.problems import refusal

# The depository's own form, 0420872, has the same tables.
_TABLE_ADDRESS = re.compile(r"https?://\S*xbrl\S*0420(?:502|872)")
_CURRENT = [f"{word} на текущую" for word in ("сумма", "величина", "значение показателя")]


class _FormLine(Struct):
    label: str
    code: str
    value: Decimal | None
    place: Place
    parts: list["_FormLine"]


class _Leaf(Struct, frozen=True):
    """A line of the form that is not split further."""

    line: _FormLine
    # The groups whose breakdowns would itemise it.
    groups: frozenset[Group]
    kind: Kind
    name: str


def is_form(book: Workbook) -> bool:
    corners = (row[0] for sheet in book.sheets for row in sheet.rows[:5] if row)
    return any(isinstance(cell, str) and _TABLE_ADDRESS.match(cell) for cell in corners)


def read_form(book: Workbook, draft: Draft, given: Given, mapping: Mapping) -> Draft:
    draft.format, draft.decimal_point = "0420502", True
    blocks = _blocks_of_fund([b for sheet in book.sheets for b in blocks_of(sheet)], draft, given)
    converter = Converter(draft, mapping)
    leaves: list[_Leaf] = []
    itemised: dict[Group, dict[Place, Decimal]] = defaultdict(dict)
    empty: list[Place] = []
    for block in blocks:
        if (column := _current_column(block)) is not None:
            for line in _form_lines(block, column, converter):
                leaves += _leaves_of_section(line, draft)
        elif (column := value_column(block)) is None:
            _read_parameters(block, draft)
        elif breakdown := read_breakdown(block, column, converter):
            empty += breakdown.empty
            if breakdown.values:
                itemised[breakdown.group] |= breakdown.values
    _add_lines(_not_itemised(leaves, itemised, draft), draft)
    if empty:
        draft.warnings.append(Notice("empty_form_rows", {"count": str(len(empty))}, tuple(empty)))
    return draft


def _current_column(block: Block) -> int | None:
    current = (form_labels.mentions(label, _CURRENT) for label in block.labels)
    return next((index for index, found in enumerate(current) if found), None)


def _blocks_of_fund(blocks: list[Block], draft: Draft, given: Given) -> list[Block]:
    """A workbook may hold several funds side by side, some of them empty."""
    names: dict[str, list[str]] = {
        block.fund: []
        for block in blocks
        if (column := _current_column(block)) is not None
        and any(not is_blank(row.cells[column]) for row in block.rows)
    }
    if not names:
        raise refusal("no_lines", _("a filled form 0420502, but this one has no figures"))
    for block in blocks:
        for column in (
            n for n, x in enumerate(block.labels) if form_labels.header_field(x) == "fund"
        ):
            for row in block.rows:
                fund = row.stub[0] if row.stub[0] in names else ""
                if fund in names and not is_blank(row.cells[column]):
                    names[fund].append(text_of(row.cells[column]))
    funds = [[*found, fund] for fund, found in names.items()]
    chosen = funds[given.choose_fund(funds, draft)]
    draft.header.append(HeaderCell(Heading("fund", "fund"), chosen[0]))
    for fund in dict.fromkeys(block.fund for block in blocks):
        if fund and fund not in names:
            draft.warnings.append(Notice("empty_fund", {"text": fund[:100]}))
    return [block for block in blocks if block.fund in ("", chosen[-1])]


def _read_parameters(block: Block, draft: Draft) -> None:
    for row in block.rows:
        for label, cell in row.by(block):
            if (field := form_labels.header_field(label)) in ("date", "currency"):
                draft.header.append(HeaderCell(Heading(label, field), cell, row.place))


def _form_lines(block: Block, column: int, converter: Converter) -> list[_FormLine]:
    """The top-level lines, with their parts. The codes give the nesting, and nothing else."""
    top: list[_FormLine] = []
    for row in block.rows:
        label, code = row.stub[0], row.stub[1] if len(row.stub) > 1 else ""
        named_by = label if code else f"{label} {block.labels[column]}"
        if "." not in code and (field := form_labels.header_field(named_by)):
            heading = Heading(block.labels[column], field)
            converter.draft.header.append(HeaderCell(heading, row.cells[column], row.place))
            continue
        heading = Heading(block.labels[column], "value")
        value = converter.cell(heading, row.cells[column], row.place)
        level = top
        while level and code.startswith(f"{level[-1].code}."):
            level = level[-1].parts
        level.append(_FormLine(label, code, value, row.place, []))
    return top


def _leaves_of_section(line: _FormLine, draft: Draft) -> list[_Leaf]:
    if section := form_labels.section_of(line.label):
        return list(_leaves(line, section, draft, is_top=True))
    if _amount(line) is None:
        return []
    if (kind := vocabulary.kind(line.label)) is None:
        error = CellError("kind", _("a line of the form that this version knows"))
        draft.complain(error, line.place, None, line.label)
        return []
    return [_Leaf(line, frozenset(), kind, line.label)]


def _amount(line: _FormLine) -> Decimal | None:
    """The line's own figure or, where it is left blank, the sum of its parts."""
    parts = [amount for amount in map(_amount, line.parts) if amount is not None]
    return total(parts) if line.value is None and parts else line.value


def _leaves(
    line: _FormLine, section: Section, draft: Draft, *, is_top: bool = False
) -> Iterator[_Leaf]:
    if _amount(line) is None:
        return
    known = form_labels.line_of(section, line.label)
    parts = [amount for amount in map(_amount, line.parts) if amount is not None]
    # Below a line that is known, the parts only say «of which».
    if parts and (is_top or not known):
        if line.value is not None and line.value != total(parts):
            draft.gaps.append(Gap(line.label, line.value, total(parts), line.place))
        for part in line.parts:
            yield from _leaves(part, section, draft)
    elif known and not (is_top and line.parts):
        yield _Leaf(line, frozenset(known[:1]), known[0].kind, known[1])
    else:
        below = (form_labels.line_of(section, part.label) for part in line.parts)
        groups = frozenset(section.groups if is_top else (found[0] for found in below if found))
        kinds = {group.kind for group in groups}
        kind = kinds.pop() if len(kinds) == 1 else section.kind
        yield _Leaf(line, groups, kind, section.name if is_top else line.label)


def _not_itemised(
    leaves: list[_Leaf], itemised: dict[Group, dict[Place, Decimal]], draft: Draft
) -> list[_Leaf]:
    """Check each breakdown against the lines it stands for, and return the lines that have none."""
    clusters: dict[frozenset[Group], list[_Leaf]] = defaultdict(list)
    for leaf in leaves:
        clusters[leaf.groups].append(leaf)
    covered = frozenset[Group]().union(*clusters)
    clusters |= {frozenset([group]): [] for group in itemised if group not in covered}
    whole = []
    for groups, members in clusters.items():
        rows = [row for group in itemised if group in groups for row in itemised[group].items()]
        stated = total(_amount(leaf.line) or Decimal(0) for leaf in members)
        if not rows:
            whole += members
        elif stated != (computed := total(value for _place, value in rows)):
            places = tuple(place for place, _value in rows)
            name = ", ".join(leaf.name for leaf in members) or next(iter(groups)).name
            draft.gaps.append(
                Gap(name, stated, computed, members[0].line.place if members else places[0])
            )
            draft.warnings.append(Notice("breakdown_differs", {"text": name}, places))
    return whole


def _add_lines(leaves: list[_Leaf], draft: Draft) -> None:
    by_sheet: dict[str | None, dict[int, dict[str, Cell]]] = defaultdict(dict)
    for leaf in leaves:
        # A form prints 0 on every line that the fund has nothing under.
        if value := _amount(leaf.line):
            record: dict[str, Cell] = {"kind": leaf.kind.value, "name": leaf.name, "value": value}
            by_sheet[leaf.line.place.sheet][leaf.line.place.row] = record
    draft.tables += (table_of(records, sheet=sheet) for sheet, records in by_sheet.items())
