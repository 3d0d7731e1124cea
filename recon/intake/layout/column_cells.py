"""Names the columns whose headings are unknown, by what stands in them."""

from collections.abc import Callable

from msgspec.structs import replace

from recon.core.statements import identifiers
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Heading, text_of
from recon.intake.common.fields import IDENTIFIERS
from recon.intake.common.vocabulary import LAST_RANK, heading_hints
from recon.intake.layout.grid import Grid
from recon.intake.values.numbers import looks_like_number

_FINDERS: dict[str, Callable[[str], str | None]] = {
    "isin": identifiers.isin_in,
    "reg_number": identifiers.reg_number_in,
    "bank_account": identifiers.account_in,
    "cadastral_no": identifiers.cadastral_in,
}
_LONGEST_IDENTIFIER, _LONGEST_CODE = 26, 5
# «Эмитент» and «Контрагент» serve as a name only for want of a better one.
_WEAK_NAME_RANK = 4


def identifier_in(cell: Cell) -> str | None:
    """The field that the cell is a value of, if it holds one identifier and nothing else."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_IDENTIFIER:
        return None
    bare = "".join(filter(str.isalnum, cell))
    for field, find in _FINDERS.items():
        if (found := find(cell)) and len(bare) == sum(map(str.isalnum, found)):
            return field
    return None


def unname_amounts(grid: Grid) -> None:
    for at in grid.having("name", "kind"):
        # «Актив» may stand over names or over amounts, and «Позиция» over counts.
        cells = grid.sample(at)
        if grid.headings[at].rank <= 0 or 2 * sum(map(looks_like_number, cells)) <= len(cells):
            continue
        has_rival = any(not grid.headings[other].field for other in grid.varying_columns)
        if any(map(_is_amount, cells)) or (has_rival and not any(map(identifier_in, cells))):
            grid.headings[at] = Heading(grid.headings[at].text)


def name_columns_by_cells(grid: Grid) -> None:
    def name(at: int, field: str) -> None:
        grid.headings[at] = replace(grid.headings[at], field=field, rank=LAST_RANK)

    unknown = [
        at
        for at, heading in enumerate(grid.headings)
        if not (heading.field or heading.is_earlier or grid.mapping.ignores(heading.text))
        if not vocabulary.is_private(heading.text)
    ]
    for at in unknown:
        cells, text = grid.sample(at), grid.headings[at].text
        if cells and not grid.having("isin") and all(identifier_in(c) == "isin" for c in cells):
            name(at, "isin")
        elif (
            heading_hints("quantity", text)
            and not grid.having("quantity")
            and not vocabulary.header_field(text)
            and any(map(looks_like_number, cells))
        ):
            name(at, "quantity")
    worded = [at for at in unknown if at in grid.varying_columns and not grid.headings[at].field]
    worded = [at for at in worded if not _gives_sides(grid, at)]
    others = grid.having("name")
    if not grid.having("kind") and len(worded) + len(others) > 1:
        kinds = [at for at in worded if _names_kinds(grid, at, [*worded, *others])]
        for at in kinds[:1]:
            name(at, "kind")
            worded.remove(at)
    if worded and _lacks_name(grid):
        best = max(worded, key=lambda at: _richness(grid, at))
        grid.headings[best] = replace(grid.headings[best], field="name", rank=_WEAK_NAME_RANK - 1)
    kinds = grid.having("kind")
    if len(kinds) == 1 and grid.headings[kinds[0]].rank > 0 and not grid.having(*IDENTIFIERS):
        # Alone, «Вид имущества» holds the sections and their items alike.
        grid.headings[kinds[0]] = replace(grid.headings[kinds[0]], field="name")


def _is_amount(cell: Cell) -> bool:
    return (
        looks_like_number(cell) and len(text_of(cell)) > _LONGEST_CODE and not identifier_in(cell)
    )


def _gives_sides(grid: Grid, at: int) -> bool:
    cells = grid.sample(at)
    return 2 * sum(bool(vocabulary.meaning("sides", text_of(cell))) for cell in cells) > len(cells)


def _names_kinds(grid: Grid, at: int, rivals: list[int]) -> bool:
    """A column of kinds stands before the names, which are filled beside it."""
    texts = list(map(text_of, grid.sample(at)))
    later = [grid.columns[other] for other in rivals if other > at]
    beside = sum(
        bool(cell) and any(column[index] for column in later)
        for index, cell in enumerate(grid.columns[at])
    )
    known = sum(grid.named_kind(text) is not None for text in texts)
    return 2 * known > len(texts) and 2 * beside > sum(map(bool, grid.columns[at]))


def _lacks_name(grid: Grid) -> bool:
    """Whether no column of names is known, or only one that many rows leave blank."""
    names = grid.having("name")
    if not names:
        return not any(grid.headings[at].rank <= 0 for at in grid.having(*IDENTIFIERS))
    fullest = max(len(grid.sample(at)) for at in grid.varying_columns)
    is_weak = grid.headings[names[0]].rank >= _WEAK_NAME_RANK
    return is_weak and not grid.having("kind") and len(grid.sample(names[0])) < fullest


def _richness(grid: Grid, at: int) -> int:
    """Names differ from row to row, and are made of words."""
    texts = set(map(text_of, grid.sample(at)))
    return sum(min(sum(map(str.isalpha, text)), 12) for text in texts)
