"""The tables of an XBRL report as a workbook shows them: a sheet each, one block for each fund."""

import re
from collections.abc import Iterator

from msgspec import Struct

from recon.core.statement import Place
from recon.intake.cells import clean
from recon.intake.draft import Cell, Row, Sheet, text_of

_CORNER = "наименование показателя"
_TOP_ROWS = 12
_FUND_AXIS = re.compile(r"Z=\s*Идентификатор[^-]*-(.*)")
_LONGEST_LABEL = 1000


class BlockRow(Struct, frozen=True):
    place: Place
    # The cells to the left of the numbered columns: a label and a code, or identifiers.
    stub: list[str]
    cells: list[Cell]

    def by(self, block: "Block") -> Iterator[tuple[str, Cell]]:
        return zip(block.labels, self.cells, strict=True)


class Block(Struct, frozen=True):
    sheet: str
    fund: str
    # Everything above the columns' own labels, and the sheet's title.
    title: str
    labels: list[str]
    rows: list[BlockRow]


def blocks_of(sheet: Sheet) -> Iterator[Block]:
    width = max(map(len, sheet.rows), default=0)
    for top, row in enumerate(sheet.rows[:_TOP_ROWS]):
        if corners := [n for n, cell in enumerate(row) if _text(cell).lower() == _CORNER]:
            for left, right in zip(corners, [*corners[1:], width], strict=True):
                if block := _block(sheet, top, [_padded(r, left, right) for r in sheet.rows]):
                    yield block
            return


def _block(sheet: Sheet, top: int, rows: list[list[Cell]]) -> Block | None:
    found = ((n, _numbered(rows[n])) for n in range(top + 1, min(top + _TOP_ROWS, len(rows))))
    numbering, columns = next((pair for pair in found if pair[1]), (0, []))
    if not columns:
        return None
    stacks = [[t for row in rows[top:numbering] if (t := _text(row[n]))] or [""] for n in columns]
    axes = (_FUND_AXIS.match(_text(cell)) for row in rows[:top] for cell in row)
    titles = [text for stack in stacks for text in stack[:-1]]
    titles += (_text(cell) for row in sheet.rows[:top] for cell in row[:1])
    return Block(
        sheet=sheet.name or "",
        fund=next((axis[1].strip() for axis in axes if axis), ""),
        title=" ".join(titles),
        labels=[stack[-1] for stack in stacks],
        rows=[
            BlockRow(
                Place(number, sheet.name),
                [_text(cell) for cell in row[: columns[0]]],
                [row[n] for n in columns],
            )
            for number, row in enumerate(rows[numbering + 1 :], numbering + 2)
            if any(cell != "" for cell in row)
        ],
    )


def _numbered(row: Row) -> list[int]:
    """The columns of a row such as «1 2 3 …»; none for any other row."""
    filled = {index: text for index, cell in enumerate(row) if (text := _text(cell))}
    numbers = all(text.replace(".", "").isdecimal() for text in filled.values())
    return list(filled) if numbers and 0 not in filled and "1" in filled.values() else []


def _padded(row: Row, left: int, right: int) -> list[Cell]:
    cells = list(row[left:right])
    return cells + [""] * (right - left - len(cells))


def _text(cell: Cell) -> str:
    return clean(text_of(cell)[:_LONGEST_LABEL]).strip()
