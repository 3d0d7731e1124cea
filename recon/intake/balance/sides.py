"""Which side of the balance the words put each line on, and under which headings it stands."""

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from itertools import groupby
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from recon.core.statements.statement import LIABILITIES, SECURITIES, Kind
from recon.intake.balance.rows import LINE, Node, Role
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, text_of
from recon.intake.common.vocabulary import LAST_RANK, spaced, stem
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import (
    OF_WHICH,
    SIDE_TOTALS,
    Said,
    begins_with_total,
    is_signature,
    side_in_brackets,
    whole_named,
    without_total_word,
)

# «Займы», «Авансы» or «Налоги» are whatever the section around them is.
_EITHER_SIDE = frozenset(Kind) - SECURITIES - LIABILITIES | {Kind.TAX_PAYABLE, Kind.FEE_PAYABLE}
_OWED_TO_FUND = frozenset({Kind.RECEIVABLE, Kind.ADVANCE, Kind.OTHER_ASSET})
_ROWS_TRIED = 200
_POINTED = {"asset": False, "assets": False, "liability": True, "liabilities": True}


class Weight(IntEnum):
    NONE = 0
    # A word in the line's own name.
    HINT = 1
    STATED = 2
    # No arithmetic overrules it: a total that disagrees is the file's own error.
    FIRM = 3


class Lean(Struct, frozen=True):
    is_owed: bool = False
    weight: Weight = Weight.NONE
    sections: tuple[str, ...] = ()
    # The line's cell of kinds.
    group: str = ""
    # Whether it follows from the very name of a kind, not from a word in a longer text.
    is_of_kind: bool = False

    @property
    def is_settled(self) -> bool:
        """Whether the line's own name can add nothing."""
        return self.weight >= (Weight.STATED if self.group else Weight.FIRM)


class _Context(Struct, frozen=True):
    sections: tuple[str, ...] = ()
    # The side that a heading or a total gives to all within it.
    side: Lean | None = None


def leans_of(roots: list[Node]) -> dict[Node, Lean]:
    walk = _Walk()
    walk.visit(roots, _Context())
    return walk.leans


class _Walk:
    def __init__(self) -> None:
        self.leans: dict[Node, Lean] = {}
        self.grid: Grid | None = None
        # The side that the last heading named, or that follows from the last total.
        self.side: Lean | None = None
        # The lines since the sheet began, or a side's total.
        self.open: list[Node] = []
        self._cells_of, self._lean = cache(_telling_cells), cache(_lean_by_group)

    def visit(self, nodes: list[Node], outer: _Context) -> None:
        headings, last_grid = _Headings(), None
        for (grid, role), run in groupby(nodes, attrgetter("grid", "role")):
            if grid is not last_grid:
                headings, last_grid = _Headings(), grid
            if grid is not self.grid and role is not Role.SUM:
                self._enter(grid)
            if role is LINE:
                self._place(list(run), self._context(outer, headings))
                headings.are_used = True
            else:
                headings = self._take_others(run, outer, headings)

    def _take_others(
        self, nodes: Iterable[Node], outer: _Context, headings: "_Headings"
    ) -> "_Headings":
        for node in nodes:
            if node.role is Role.SECTION:
                self._take_heading(node, headings)
            elif node.role is Role.SUM and node.parts:
                self._visit_sum(node, outer, headings)
            if node.said in (*SIDE_TOTALS, Said.NAV) and node.has_figure:
                self._take_total(node)
                headings = _Headings()
        return headings

    def _enter(self, grid: Grid) -> None:
        if (
            self.grid is None
            or grid.sheet.name != self.grid.sheet.name
            or grid.left != self.grid.left
        ):
            self.side, self.open = None, []
        self.grid = grid

    def _context(self, outer: _Context, headings: "_Headings") -> _Context:
        side = outer.side or self.side
        named = side.sections if side else ()
        return _Context(tuple(dict.fromkeys((*named, *outer.sections, *headings.labels))), side)

    def _take_heading(self, node: Node, headings: "_Headings") -> None:
        label = OF_WHICH.sub("", node.label).strip(" :")
        if not label or is_signature(label) or node.said is Said.TOTAL or begins_with_total(label):
            return
        if side := _side_named(node):
            self.side, self.open, headings.labels = side, [], []
        else:
            headings.add(label)

    def _visit_sum(self, node: Node, outer: _Context, headings: "_Headings") -> None:
        parts = node.parts or []
        has_own_heading = parts[0].role is Role.SECTION and parts[0].said is None
        if has_own_heading and headings.are_used:
            headings.labels, headings.are_used = headings.labels[:-1], False
        label = without_total_word(node.label)
        is_name = any(len(word) > 2 and word.isalpha() for word in spaced(label).split())
        is_wanted = is_name and (node.is_heading or not has_own_heading) and label != "разделу"
        side = _side_named(node)
        sections = (*outer.sections, *headings.labels, *([label] if is_wanted and not side else []))
        headings.is_fresh = False
        self.visit(parts, _Context(sections, side or outer.side))

    def _take_total(self, node: Node) -> None:
        """Lines above «Итого активы» are assets and those below are not, whatever it comes to."""
        is_assets = node.said is Said.ASSETS
        if is_assets and node.parts is None and _is_among_lines(node):
            for line in self.open:
                if self.leans[line].weight < Weight.STATED:
                    self.leans[line] = replace(
                        self.leans[line], is_owed=False, weight=Weight.STATED
                    )
        if (
            node.parts is None
            and not self.open
            and node.said in SIDE_TOTALS
            and _is_among_lines(node)
        ):
            self.side = replace(_side_named(node) or Lean(), weight=Weight.STATED)
        else:
            self.side = Lean(True, Weight.HINT) if is_assets and self.open else None
        self.open = []

    def _place(self, lines: list[Node], context: _Context) -> None:
        """Neighbouring lines of one table."""
        grid, indexes = lines[0].grid, [line.index for line in lines]
        kinds, sides = self._cells_of(grid)
        unsettled: list[Lean] = []

        @cache
        def by_cells(kind: Cell, side: Cell) -> Lean:
            lean = self._lean(grid, kind, side, context)
            if not lean.is_settled:
                unsettled.append(lean)
            return lean

        leans = map(by_cells, map(kinds.__getitem__, indexes), map(sides.__getitem__, indexes))
        self.leans.update(zip(lines, leans, strict=True))
        self.open += lines
        for line in lines if unsettled or grid.pointed else ():
            lean = self.leans[line]
            if (role := grid.pointed.get(line.index)) in _POINTED:
                self.leans[line] = replace(lean, is_owed=_POINTED[role], weight=Weight.FIRM)
            elif not lean.is_settled:
                self.leans[line] = _with_own_name(line, lean, context)


class _Headings:
    """Headings without sums. Several in a row nest, and replace as many of those before them."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.are_used = self.is_fresh = False
        self._before: list[str] = []
        self._run: list[str] = []

    def add(self, label: str) -> None:
        if self.are_used or not self.is_fresh:
            self._before, self._run = self.labels, []
        self._run.append(label)
        self.labels = [*self._before[: -len(self._run)], *self._run]
        self.are_used, self.is_fresh = False, True


def _is_among_lines(node: Node) -> bool:
    """False for a total in a block of totals, whose place says nothing."""
    said = node.grid.said
    return not any(said.get(node.index + step) in (*SIDE_TOTALS, Said.NAV) for step in (1, -1))


def _side_named(node: Node) -> Lean | None:
    pointed = _POINTED.get(node.grid.pointed.get(node.index, ""))
    said = node.said if node.said in SIDE_TOTALS else whole_named(node.label)
    said = said or (None if node.has_figure else side_in_brackets(node.label))
    if pointed is None and said not in SIDE_TOTALS:
        return None
    is_owed = said is Said.LIABILITIES if pointed is None else pointed
    # Under «Активы» the liabilities may follow with no heading of their own.
    is_firm = is_owed or pointed is not None or node.parts is not None
    is_heading = node.is_heading or not node.has_figure
    sections = (without_total_word(node.label),) if is_heading else ()
    return Lean(is_owed, Weight.FIRM if is_firm else Weight.STATED, sections)


def _telling_cells(grid: Grid) -> tuple[Sequence[Cell], Sequence[Cell]]:
    """Each row's kind, and its cell in a column that gives the side."""
    sides = side_column(grid)
    kinds = [grid.columns[at] for at in grid.having("kind") if at != sides]
    first: Sequence[Cell] = (
        kinds[0] if kinds else [grid.mapping.constants.get("kind", "")] * len(grid.rows)
    )
    for other in kinds[1:]:
        first = [ours or theirs for ours, theirs in zip(first, other, strict=True)]
    return first, [""] * len(grid.rows) if sides is None else grid.columns[sides]


def side_column(grid: Grid) -> int | None:
    """A column that says «Актив» or «Пассив», beside another that gives the kind or the name."""
    for at, heading in enumerate(grid.headings):
        is_named = vocabulary.is_word("side", heading.text) or vocabulary.is_word(
            "direction", heading.text
        )
        if not (is_named or heading.field is None or (heading.field == "kind" and heading.rank)):
            continue
        cells = (row[at] for n, row in enumerate(grid.rows[:_ROWS_TRIED]) if n not in grid.said)
        texts = [text_of(cell) for cell in cells if cell != ""]
        sides = [_side_of_cell(text) for text in texts]
        # A lone «А» or «П» may mean anything, unless both stand there.
        is_plain = is_named or {True, False} <= set(sides) or all(len(text) > 1 for text in texts)
        if is_plain and 4 * sum(side is not None for side in sides) > 3 * len(sides):
            return at
    return None


@lru_cache(maxsize=1024)
def _side_of_cell(text: str) -> bool | None:
    if side := vocabulary.meaning("sides", text):
        return side == "liabilities"
    if (direction := vocabulary.meaning("directions", text)) in ("debit", "credit"):
        return direction == "credit"
    if re.fullmatch(r"(?:обяз|пасс|liab)\w{0,3}\.?|акт\.?", text, re.IGNORECASE):
        return not text.lower().startswith("акт")
    said = whole_named(text)
    return said is Said.LIABILITIES if said in SIDE_TOTALS else None


def _lean_by_group(grid: Grid, kind: Cell, side: Cell, context: _Context) -> Lean:
    """By all but the line's own name."""
    group, around = text_of(kind), context.side

    def lean(is_owed: bool, weight: Weight) -> Lean:
        return Lean(is_owed, weight, context.sections, group)

    named, own_side = grid.named_kind(group), _side_of_cell(text_of(side))
    if named is not None and named.value == group:
        return lean(named in LIABILITIES, Weight.FIRM)
    if own_side is not None:
        # An asset on the credit side is a negative one.
        is_direction = vocabulary.meaning("sides", text_of(side)) is None and len(text_of(side)) < 7
        return lean(named in LIABILITIES if named and is_direction else own_side, Weight.FIRM)
    if len(group) > 1 and (own_side := _side_of_cell(group)) is not None:
        return lean(own_side, Weight.FIRM)
    if around and around.weight is Weight.FIRM:
        return lean(around.is_owed, Weight.STATED if named in SECURITIES else Weight.FIRM)
    for text in (*([] if named in _EITHER_SIDE else [group]), *context.sections, group):
        if text and (found := _lean_of_text(grid, text)).weight:
            yields = found.weight < Weight.FIRM and around and around.weight is Weight.STATED
            if not (
                yields and around and (around.is_owed or grid.named_kind(text) in _EITHER_SIDE)
            ):
                return replace(found, sections=context.sections, group=group)
    return lean(around.is_owed, Weight.STATED) if around else lean(False, Weight.NONE)


def _lean_of_text(grid: Grid, text: str) -> Lean:
    if kind := grid.named_kind(text):
        is_exact = grid.mapping.exact_kind(text) is not None
        weight = Weight.FIRM if is_exact and kind not in _EITHER_SIDE else Weight.STATED
        return Lean(kind in LIABILITIES, weight, is_of_kind=is_exact)
    if vocabulary.group(text) == "securities":
        return Lean(False, Weight.STATED)
    words = spaced(text)
    found = [side for side in ("assets", "liabilities") if stem("sides", side).search(words)]
    if len(found) == 1:
        return Lean(found == ["liabilities"], Weight.STATED)
    hinted = None if found else next(vocabulary.hinted_kinds(text), None)
    return Lean(hinted in LIABILITIES, Weight.STATED) if hinted else Lean()


def _with_own_name(node: Node, lean: Lean, context: _Context) -> Lean:
    grid = node.grid
    if lean.weight is Weight.NONE:
        for text in grid.words(node.index):
            if (found := _lean_of_text(grid, text)).weight:
                weight = Weight.FIRM if found.weight is Weight.FIRM else Weight.HINT
                return replace(lean, is_owed=found.is_owed, weight=weight)
        marks = grid.having("isin") if lean.group else grid.having("isin", "quantity", "price")
        named = (
            at for at in marks if grid.headings[at].rank < LAST_RANK or at in grid.having("isin")
        )
        is_held = any(grid.rows[node.index][at] for at in named)
        return replace(lean, weight=Weight.HINT) if is_held else lean
    if lean.is_owed or grid.has_inputs(node.index):
        return lean
    # A section may end without saying so.
    label = node.label
    kind = grid.mapping.exact_kind(label) if context.side else grid.named_kind(label)
    may_hold_it = any(grid.named_kind(text) in _OWED_TO_FUND for text in context.sections)
    if kind in LIABILITIES and not may_hold_it and not (context.side and kind in _EITHER_SIDE):
        return replace(lean, is_owed=True, weight=Weight.HINT)
    return lean
