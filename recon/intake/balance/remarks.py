"""Says what a reading left out or had to guess, and asks where nothing settles it."""

from collections.abc import Iterable

from msgspec.structs import replace

from recon.core.statements.statement import Notice
from recon.i18n import _
from recon.intake.balance.beliefs import Belief
from recon.intake.balance.proof import Fit
from recon.intake.balance.rows import Node, Role
from recon.intake.balance.search import Found, Search
from recon.intake.balance.sides import Weight
from recon.intake.balance.value_columns import KNOWN
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Draft, Placing
from recon.intake.common.fields import IDENTIFIERS
from recon.intake.common.mapping import unknown_kind
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import Said, is_signature, label_of, whole_named
from recon.intake.values.numbers import looks_like_number

_MOST_REMARKS = 20


def remark_on(found: Found, search: Search, placings: dict[Node, Placing], draft: Draft) -> None:
    _left_out(found, draft)
    _skipped_rows(found, placings, draft)
    _guessed_sums(found, draft)
    _sides(found, draft)
    counted = {line.grid for line in placings}
    for grid in search.options:
        if grid in counted:
            _value_column(grid, found, search, draft)
            _hidden(
                grid,
                [line for line in placings if line.grid is grid]
                if grid.sheet.look.hidden_rows
                else [],
                draft,
            )
        elif not search.options[grid]:
            _without_values(grid, draft)
    if len({grid.sheet.name for grid in counted}) > 1:
        _operations(counted, draft)


def _warn(draft: Draft, code: str, nodes: Iterable[Node]) -> None:
    for node, _count in zip(nodes, range(_MOST_REMARKS), strict=False):
        draft.warnings.append(Notice(code, {"text": node.label[:100]}, (node.place,)))


def _left_out(found: Found, draft: Draft) -> None:
    attempt, balance = found.attempt, found.attempt.balance
    figured = [node for node in attempt.marked if node.has_figure]
    _warn(draft, "memo_row", (node for node in figured if node.role is Role.MEMO))
    parts = [node for node in figured if node.role is Role.PART]
    _warn(draft, "part_row", parts)
    draft.is_guessed |= bool(parts)
    for node in parts:
        if (
            node.grid.said.get(node.index - 1) is Said.PART
            and node.grid.numbers[node.index - 1] in node.grid.wordy
        ):
            error = CellError("parts_differ", _("rows under «в том числе» that add up to this one"))
            draft.doubt(
                error,
                node.grid.place(max(node.index - 2, 0)),
                None,
                node.grid.label(max(node.index - 2, 0)),
            )
    for link in balance.links:
        if not link.is_exact:
            (whole,) = link.wholes
            expected = _(
                "{amount}, the sum of this kind on the other sheets; if this is not their total, "
                "give the line a name of its own",
                amount=sum(part.value for part in link.parts),
            )
            draft.doubt(
                CellError("summary_differs", expected),
                whole.place,
                None,
                f"{whole.label} {whole.value}",
            )
    if balance.links and not draft.adds_up:
        _warn(draft, "summary_line", (line for link in balance.links for line in link.wholes))
    by_grid: dict[Grid, list[Node]] = {}
    for node in balance.unexplained:
        if node.value:
            by_grid.setdefault(node.grid, []).append(node)
    for grid, nodes in by_grid.items():
        facts = {"text": nodes[0].label[:100], "count": str(len(nodes))}
        draft.warnings.append(
            Notice("row_unexplained", facts, tuple(n.place for n in nodes[:_MOST_REMARKS]))
        )
        name = grid.sheet.name or ""
        if grid.heading_row is None and (grid.mapping.exact_kind(name) or vocabulary.group(name)):
            error = CellError("no_table", _("a row of column names above these figures"))
            draft.doubt(error, nodes[0].place, None, nodes[0].label)
        elif grid.heading_row and any(grid.items[node.index] for node in nodes):
            error = CellError("after_nav", _("the lines above NAV, or a total that has them in it"))
            draft.doubt(error, nodes[0].place, None, nodes[0].label)


def _skipped_rows(found: Found, placings: dict[Node, Placing], draft: Draft) -> None:
    """A row of words is a heading only if lines follow it. Otherwise it may lack a figure."""
    marked, skipped = found.attempt.marked, []
    last = {line.grid: line.index for line in placings}
    with_sums = {node.grid for node in marked if node.is_heading and node.said is None}
    lines = {(line.grid, line.index) for line in placings} if marked else set()
    for node in marked:
        grid, index = node.grid, node.index
        if node.role is not Role.SECTION or not 0 <= index <= last.get(grid, -2) + 1:
            continue
        label = node.label
        is_known = whole_named(label) or vocabulary.group(label) or node.said is Said.PART
        if not label or is_known or is_signature(label) or index in grid.pointed:
            continue
        is_line = grid.items[index] or grid.has_inputs(index) or node.said is not None
        heads_lines = (grid, index + 1) in lines and grid not in with_sums
        if is_line or not (
            grid.mapping.exact_kind(label)
            or (draft.adds_up and heads_lines)
            or grid.named_kind(label)
        ):
            skipped.append(node)
    _warn(draft, "row_skipped", skipped)
    notes = (
        n
        for n in marked
        if n.role is Role.SECTION and n.index > last.get(n.grid, len(n.grid.rows)) + 1
    )
    _warn(
        draft,
        "note_row",
        (node for node in notes if node.grid.has_inputs(node.index) and not node.said),
    )
    draft.is_guessed |= bool(skipped)
    named = (line for line in placings if line.said is Said.TOTAL) if marked else ()
    _warn(draft, "total_as_line", named)


def _guessed_sums(found: Found, draft: Draft) -> None:
    """A sum that no word marks is pointed out, unless it is evident and the totals bear it out."""
    taken = [
        (grid, max(index, ~index))
        for (grid, index, _above), (belief, answer) in found.asked.items()
        if answer and (belief <= Belief.SLIGHT or not draft.adds_up)
        if max(index, ~index) not in grid.said
    ]
    counted = found.attempt.balance.division.lines if found.asked and not draft.adds_up else []
    alike = [
        line
        for line in counted
        if found.asked.get((line.grid, line.index, True)) == (Belief.SLIGHT, False)
    ]
    _warn(draft, "like_subtotal", alike)
    draft.is_guessed |= bool(alike)
    if taken:
        grid, index = min(taken, key=lambda row: row[1])
        draft.warnings.append(
            Notice("group_rows", {"count": str(len(set(taken)))}, (grid.place(index),))
        )
        draft.is_guessed = True


def _sides(found: Found, draft: Draft) -> None:
    division, leans = found.attempt.balance.division, found.attempt.balance.leans
    hint = Weight.HINT
    doubtful = [
        (line, owed, lean)
        for line, owed in zip(division.lines, division.owed, strict=True)
        if (lean := leans[line]).weight <= hint or lean.is_owed != owed
    ]
    overruled = (line for line, owed, lean in doubtful if lean.weight and lean.is_owed != owed)
    if not division.is_signed:
        _warn(draft, "side_by_total", overruled)
    elif not (draft.adds_up or any(g.mapping.liabilities for g in found.plan.choices)):
        negative = [line for line in division.lines if line.value < 0]
        _warn(draft, "minus_as_liability", negative[:1])
    draft.is_guessed |= bool(doubtful)
    for line, _owed, lean in doubtful if not division.is_signed else ():
        if lean.weight is Weight.NONE:
            kinds = line.grid.having("kind")
            column = line.grid.headings[kinds[0]].text if kinds else "kind"
            unknown = lean.group or (lean.sections[-1] if lean.sections else line.label)
            draft.doubt(unknown_kind(), line.place, column, unknown)


def _value_column(grid: Grid, found: Found, search: Search, draft: Draft) -> None:
    choice, options = found.plan.choices[grid], search.options[grid]
    rivals = [other for other in options if other != choice and other.score >= choice.score]
    names = ", ".join(grid.headings[at].text for other in (choice, *rivals) for at in other.columns)
    error = CellError(
        "missing_column", _("a column of values (value, «Стоимость»); name any other in a mapping")
    )
    draft.is_guessed |= choice.score < KNOWN
    if choice.score <= 0 or rivals or grid.heading_row is None:
        draft.doubt(error, grid.heading_place, None, names)
    if found.attempt.balance.division.fit is not Fit.EXACT or Said.NAV not in grid.said.values():
        return
    for rival in rivals if grid.heading_row else ():
        # Last month's column adds up to last month's NAV.
        other = search.read(replace(found.plan, choices=found.plan.choices | {grid: rival}))
        net = other.attempt.balance.division.net
        if other.is_exact and net != found.attempt.balance.division.net:
            expected = _("one column of values, but each of these adds up; choose one in a mapping")
            draft.complain(CellError("repeated_column", expected), grid.heading_place, None, names)
            return


def _without_values(grid: Grid, draft: Draft) -> None:
    if (
        grid.heading_row
        and grid.having(*IDENTIFIERS)
        and len(grid.having(*IDENTIFIERS, "kind", "quantity", "price")) > 1
    ):
        expected = _("a column of values (value, «Стоимость»); name any other in a mapping")
        names = label_of([heading.text for heading in grid.headings])
        draft.doubt(CellError("missing_column", expected), grid.heading_place, None, names)
    elif grid.heading_row and any(looks_like_number(cell) for row in grid.rows for cell in row):
        facts = {"text": grid.label(0)[:100], "count": str(len(grid.rows) - len(grid.wordy))}
        draft.warnings.append(Notice("row_unexplained", facts, (grid.place(0),)))


def _hidden(grid: Grid, lines: list[Node], draft: Draft) -> None:
    """Hidden cells count, as they do in a sheet's own sums. A folded group is no surprise."""
    look = grid.sheet.look
    hidden = look.hidden_rows - look.levels.keys()
    if rows := [line for line in lines if grid.numbers[line.index] - 1 in hidden]:
        draft.warnings.append(Notice("hidden_rows", {"count": str(len(rows))}, (rows[0].place,)))
    for at, heading in enumerate(grid.headings, grid.left):
        if at in look.hidden_columns and heading.field:
            draft.warnings.append(
                Notice("hidden_column", {"column": heading.text}, (grid.heading_place,))
            )


def _operations(grids: set[Grid], draft: Draft) -> None:
    for grid in (grid for grid in grids if not grid.mapping.sheets):
        for name in (heading.text for heading in grid.headings):
            if vocabulary.is_word("operations", name):
                expected = _(
                    "holdings, but this sheet seems to list operations; name the sheets to read "
                    "under `sheets` in a mapping"
                )
                draft.doubt(CellError("operations", expected), grid.heading_place, name, name)
