"""The tables of form 0420502 as a statement's draft: itemised rows, and the lines left over."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from recon.core.money import total
from recon.core.statements.statement import FormPart, Gap, Kind, Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Draft, HeaderCell, Heading
from recon.intake.common.mapping import Mapping
from recon.intake.files.json_file import table_of
from recon.intake.filings import labels
from recon.intake.filings.breakdowns import Breakdown, Item, read_breakdown
from recon.intake.filings.labels import Group, Section
from recon.intake.filings.tables import FormTable, particulars_in
from recon.intake.values.converter import Converter
from recon.intake.values.numbers import NumberColumn
from recon.problems import BadInputError, refusal

_NOTHING = Decimal(0)


class _FormLine(Struct):
    label: str
    code: tuple[int, ...]
    stated: Decimal | None
    place: Place
    parts: list["_FormLine"]

    @property
    def value(self) -> Decimal:
        """The line's own figure or, where it is left blank, the sum of its parts."""
        return total(part.value for part in self.parts) if self.stated is None else self.stated


class _Leaf(Struct, frozen=True):
    """A line of the form that is not split further."""

    name: str
    kind: Kind
    value: Decimal
    place: Place
    # The groups whose breakdowns would itemise it.
    groups: frozenset[Group] = frozenset()


def no_figures() -> BadInputError:
    return refusal("no_lines", _("a filled form 0420502, but this one has no figures"))


def read_form(tables: Sequence[FormTable], draft: Draft, mapping: Mapping) -> Draft:
    draft.decimal_point = True
    converter = _converter(tables, draft, mapping)
    leaves: dict[Section | None, list[_Leaf]] = defaultdict(list)
    breakdowns: dict[Section | None, list[Breakdown]] = defaultdict(list)
    for table in tables:
        if (column := table.line_column) is not None:
            for line in _form_lines(table, column, converter):
                section = labels.section_of(line.label, table.side)
                leaves[section] += _leaves(line, section, draft) if section else _odd(line, draft)
        elif breakdown := read_breakdown(table, converter):
            breakdowns[breakdown.section].append(breakdown)
    items = [item for found in breakdowns.values() for part in found for item in part.items]
    for section in leaves | breakdowns:
        rest = _not_itemised(section, leaves[section], breakdowns[section], draft)
        # A form prints 0 on every line that the fund has nothing under.
        items += (_as_item(leaf) for leaf in rest if leaf.value)
    for sheet in dict.fromkeys(item.place.sheet for item in items):
        own = [item for item in items if item.place.sheet == sheet]
        listed = table_of({n: item.record for n, item in enumerate(own)}, sheet=sheet)
        draft.tables.append(replace(listed, rows=[item.place.row for item in own]))
    if empty := [place for found in breakdowns.values() for part in found for place in part.empty]:
        draft.warnings.append(Notice("empty_form_rows", {"count": str(len(empty))}, tuple(empty)))
    return draft


def _converter(tables: Sequence[FormTable], draft: Draft, mapping: Mapping) -> Converter:
    """Takes the form's date and currency, and the decimal mark that its figures show."""
    converter = Converter(draft, mapping)
    converter.currency = "RUB"
    for field, label, cell, place in particulars_in(tables):
        if field in ("date", "currency"):
            draft.header.append(HeaderCell(Heading(label, field), cell, place))
        if field == "currency" and isinstance(cell, str):
            converter.currency = vocabulary.currency(cell) or converter.currency
    figures = [
        row.cells[column]
        for table in tables
        for column, field in enumerate(table.fields)
        if field in ("current", "value")
        for row in table.rows
    ]
    converter.mark = converter.mark or NumberColumn(figures).mark
    return converter


def _form_lines(table: FormTable, column: int, converter: Converter) -> list[_FormLine]:
    """The top-level lines, with their parts. The codes give the nesting, and nothing else."""
    top: list[_FormLine] = []
    heading = table.labels[column]
    for row in table.rows:
        label, code, cell = row.label, row.code, row.cells[column]
        is_named = labels.total_field(label) or labels.section_of(label, table.side)
        if len(code) < 2 and not is_named and len(table.rows) == 1:
            # A table of one figure calls its row «Значение», and names the figure above it.
            label = f"{heading} {table.title}"
        if len(code) < 2 and (field := labels.total_field(label.removesuffix(table.title))):
            if (figure := converter.cell(Heading(heading, field), cell, row.place)) is not None:
                converter.draft.header.append(
                    HeaderCell(Heading(heading, field), figure, row.place)
                )
            continue
        value = converter.cell(Heading(heading, "value"), cell, row.place)
        if not code and value is None:
            continue
        level = top
        while level and level[-1].code and code[:-1][: len(level[-1].code)] == level[-1].code:
            level = level[-1].parts
        level.append(_FormLine(label, code, value, row.place, []))
    return top


def _odd(line: _FormLine, draft: Draft) -> Iterator[_Leaf]:
    """A top-level line that form.toml does not list."""
    if line.value and (kind := vocabulary.kind(line.label)):
        yield _Leaf(line.label, kind, line.value, line.place)
    elif line.value:
        error = CellError("kind", _("a line of the form that this version knows"))
        draft.complain(error, line.place, None, line.label)


def _leaves(line: _FormLine, section: Section, draft: Draft) -> Iterator[_Leaf]:
    known = labels.line_of(section, line.label) if len(line.code) > 1 else None
    filled = [part for part in line.parts if part.value]
    rest = line.value - total(part.value for part in filled)
    below = [labels.line_of(section, part.label) for part in filled or line.parts]
    # Below a line that is known, the parts may only say «of which».
    if filled and (not known or (all(below) and not rest)):
        for part in filled:
            yield from _leaves(part, section, draft)
        if rest:
            draft.gaps.append(Gap(line.label, line.value, line.value - rest, line.place))
        if rest and section.remainder:
            yield _Leaf(section.remainder, section.kind, rest, line.place)
    elif known:
        yield _Leaf(known[1], known[0].kind, line.value, line.place, frozenset(known[:1]))
    elif len(line.code) > 1:
        groups = frozenset(found[0] for found in below if found)
        kinds = {group.kind for group in groups}
        kind = kinds.pop() if len(kinds) == 1 else section.kind
        yield _Leaf(line.label, kind, line.value, line.place, groups)
    else:
        yield _Leaf(section.name, section.kind, line.value, line.place, frozenset(section.groups))


def _not_itemised(
    section: Section | None, leaves: list[_Leaf], breakdowns: list[Breakdown], draft: Draft
) -> Iterator[_Leaf]:
    """Check each breakdown against the lines that it stands for, and give what it leaves out."""
    clusters: dict[frozenset[Group], list[_Leaf]] = defaultdict(list)
    for leaf in leaves:
        # One breakdown serves every line of a section of debts.
        groups = frozenset(section.groups) if section and section.remainder else leaf.groups
        clusters[groups].append(leaf)
    covered = frozenset[Group]().union(*clusters)
    clusters |= {frozenset([found.group]): [] for found in breakdowns if found.group not in covered}
    for groups, lines in clusters.items():
        if own := [found for found in breakdowns if found.group in groups and found.items]:
            yield from _remainder(lines, own, draft)
        else:
            yield from lines


def _remainder(lines: list[_Leaf], breakdowns: list[Breakdown], draft: Draft) -> Iterator[_Leaf]:
    section, places = breakdowns[0].section, tuple(i.place for b in breakdowns for i in b.items)
    stated, itemised = total(leaf.value for leaf in lines), total(b.itemised for b in breakdowns)
    place = next((leaf.place for leaf in lines if leaf.value), lines[0].place if lines else None)
    # Some systems put the form's line under «Итого», with the debts that they do not itemise.
    totals_give_line = total(found.stated or _NOTHING for found in breakdowns) == stated
    for found in breakdowns:
        found.settle_blanks(draft, adds_up=stated == itemised)
        if not (section.remainder and totals_give_line):
            draft.gaps += found.gaps()
    if section.remainder and place and stated > itemised:
        yield _Leaf(section.remainder, section.kind, stated - itemised, place)
    elif stated != itemised:
        names = dict.fromkeys(leaf.name for leaf in lines if leaf.value)
        name = section.name if section.remainder else ", ".join(names) or breakdowns[0].group.name
        draft.gaps.append(Gap(name, stated, itemised, place or places[0]))
        code = "breakdown_differs" if itemised > stated else "breakdown_short"
        draft.warnings.append(Notice(code, {"text": name}, places))


def _as_item(leaf: _Leaf) -> Item:
    record = {"kind": leaf.kind.value, "name": leaf.name, "form_part": FormPart.REMAINDER.value}
    return Item(leaf.place, {**record, "value": leaf.value})
