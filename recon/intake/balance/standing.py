"""How a row looks beside the next: numbering, indents and words break ties between sums."""

from enum import IntEnum

from recon.intake.balance.rows import Node, Role
from recon.intake.common import vocabulary
from recon.intake.common.draft import text_of
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import Said
from recon.intake.values.numbers import is_blank


class Standing(IntEnum):
    """Of one row to another."""

    BELOW = -1
    LEVEL = 0
    SEEMS_ABOVE = 1
    ABOVE = 2


def shows_depth(grid: Grid) -> bool:
    look = grid.sheet.look
    codes = (grid.code(index) for index in range(min(len(grid.rows), 50)))
    is_numbered = not grid.having("kind") and any("." in code for code in codes)
    return bool(look.levels or look.indents) or is_numbered or grid.depth_column is not None


def standing(node: Node, other: Node) -> Standing:
    """Whether `node` looks like a heading or a total of `other`."""
    if other.index < 0 or node.grid is not other.grid:
        return Standing.LEVEL
    if _is_marked_above(node, other):
        return Standing.ABOVE
    if _is_marked_above(other, node):
        return Standing.BELOW
    if other.role is Role.SUM and not other.is_heading:
        return Standing.LEVEL
    seems = _seeming_height(node, other) - _seeming_height(other, node)
    return Standing(max(-1, min(1, seems)))


def stands_above(node: Node, other: Node, least: Standing) -> bool:
    if least is Standing.ABOVE:
        return other.index >= 0 and node.grid is other.grid and _is_marked_above(node, other)
    return standing(node, other) >= least


def _is_marked_above(node: Node, other: Node) -> bool:
    grid, look = node.grid, node.grid.sheet.look
    ours, theirs = grid.numbers[node.index] - 1, grid.numbers[other.index] - 1
    if (at := grid.depth_column) is not None:
        own, others = (text_of(grid.rows[row.index][at]) for row in (node, other))
        if own != others and own.isdecimal() and others.isdecimal():
            return (len(own), own) < (len(others), others)
    for depths in (look.levels, look.indents if not grid.left else {}):
        if depths.get(ours, 0) != depths.get(theirs, 0):
            return depths.get(ours, 0) < depths.get(theirs, 0)
    if other.said is Said.PART and node.said is not Said.PART:
        return True
    for at in grid.having("id"):
        # A.CASH is above A.CASH.001.
        own, others = (text_of(grid.rows[row.index][at]) for row in (node, other))
        if own and others.startswith(f"{own}."):
            return True
    return _is_code_above(grid.code(node.index), grid.code(other.index))


def _is_code_above(code: str, other: str) -> bool:
    """1 is above 1.2, 100 above 110, and 11 above 1101. A running 1 is not above 10."""
    if not code or not other or code == other:
        return False
    if other.startswith((f"{code}.", f"{code}-")):
        return True
    if not (code.isdecimal() and other.isdecimal()):
        return False
    if len(code) == len(other) > 2:
        return code.endswith("0") and other.startswith(code.rstrip("0"))
    return other.startswith(code) and len(other) >= len(code) + 2


def _seeming_height(node: Node, other: Node) -> int:
    """How many things about the row suggest that it is the more general of the two."""
    grid, label, other_label = node.grid, node.label, other.label
    ours, theirs = (_filled(row) for row in (node, other))
    is_named = grid.mapping.exact_kind(label) or vocabulary.group(label)
    signs = (
        ours < theirs,
        min(ours & set(grid.text_columns), default=99)
        < min(theirs & set(grid.text_columns), default=0),
        bool(is_named),
        label.isupper() and not other_label.isupper() and not any(map(str.isdigit, label)),
        label.endswith(":"),
        label[:1].isupper() and other_label[:1].islower(),
        _is_dashed(other) and not _is_dashed(node),
        node.is_total_by_words,
    )
    return sum(signs)


def _is_dashed(node: Node) -> bool:
    return node.label.startswith(("-", "–", "—", "•", "·"))


def _filled(node: Node) -> set[int]:
    return {at for at, cell in enumerate(node.grid.rows[node.index]) if not is_blank(cell)}


def are_alike(node: Node, other: Node) -> bool:
    """«Счёт 1» and «Счёт 2» may well hold the same amount."""
    ours, theirs = (vocabulary.spaced(row.label).split()[:1] for row in (node, other))
    return ours == theirs and _filled(node) == _filled(other)
