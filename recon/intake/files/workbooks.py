"""What the workbook formats share: size caps, merged cells, number formats and table addresses."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from recon.core.money import EXACT
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import Cell, Formatted, Unreadable
from recon.intake.values.numbers import looks_like_number

Grid = list[list[Cell]]

UNCALCULATED = Unreadable("=…")

_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')

_LONGEST_PADDING = 30
OPENING_ROWS = 9
# The depository's own form, 0420872, has the same tables as the manager's.
NAV_FORM = re.compile("0420502|0420872")
_ADDRESS = re.compile(r"https?://\S*cbr\.ru/xbrl/\S+")


class Budget:
    """Counts a workbook's cells before they are laid out in memory."""

    def __init__(self) -> None:
        self.rows = self.cells = 0

    def spend(self, rows: int, width: int) -> None:
        self.rows, self.cells = self.rows + rows, self.cells + rows * width
        if self.rows > limits.ROWS:
            raise limits.too_many_lines()
        if width > limits.COLUMNS or self.cells > limits.CELLS:
            raise limits.too_many_cells()


def changes_meaning(number_format: str) -> bool:
    """Whether the format adds to the stored number: zeros, a percent, a scale or a currency."""
    padded = 1 < len(number_format) <= _LONGEST_PADDING and not number_format.strip("0")
    return padded or "%" in _LITERALS.sub("", number_format) or any(_units_of(number_format))


@lru_cache(maxsize=256)
def _units_of(number_format: str) -> tuple[str | None, int, int]:
    """The foreign currency that it names, and the powers of ten that it divides by and names."""
    first = number_format.partition(";")[0]
    commas = re.search(r"[0#?](,+)(?![0#?,])", _LITERALS.sub(" ", first))
    texts = re.findall(r'"([^"]*)"|\[\$([^\]-]+)|(?<!\[)([$€£])', first)
    words = vocabulary.words_of(" ".join("".join(found) for found in texts))
    currency = next(
        filter(None, (vocabulary.meaning("currencies", w) for w in words if not w.isdigit())), None
    )
    divided = 3 * len(commas[1]) if commas else 0
    return None if currency == "RUB" else currency, divided, vocabulary.scale_of(words)


def as_displayed(number: float, number_format: str) -> Cell:
    """For a format that `changes_meaning`: 5930 shown as 005930, or 0.98 shown as 98%."""
    if "%" in _LITERALS.sub("", number_format):
        return Decimal(format(number, ".15g")).scaleb(2, EXACT)
    if any(units := _units_of(number_format)):
        if not abs(number) < 10**13:
            return number
        formatted = Formatted(format(number, ".15g"))
        formatted.currency, formatted.divided, formatted.named = units
        return formatted
    whole = number.is_integer() and 0 <= number < 10**15
    return str(int(number)).zfill(len(number_format)) if whole else number


def fill_merged(grid: Grid, spans: Iterable[tuple[int, int, int]]) -> set[int]:
    """Repeat words merged down a column (`first row, last row, column`); a figure counts once.

    Returns the rows that a figure is merged over.
    """
    spans, continued = list(spans), set[int]()
    filled = [any(cell != "" for cell in row) for row in grid] if spans else []
    allowance = limits.CELLS
    for first, last, column in spans:
        if not (0 <= first < min(last, len(grid)) and 0 <= column < len(grid[first])):
            continue
        words = grid[first][column]
        below = range(first + 1, min(last + 1, len(grid)))
        if (allowance := allowance - len(below)) < 0:
            raise limits.too_many_cells()
        if not isinstance(words, str) or looks_like_number(words):
            continued.update(below if looks_like_number(words) else ())
            continue
        for row in (grid[index] for index in below if filled[index]):
            row.extend([""] * (column + 1 - len(row)))
            if row[column] == "":
                row[column] = words
    return continued


def table_address(cells: Iterable[Cell]) -> str | None:
    return next((c for c in cells if isinstance(c, str) and _ADDRESS.fullmatch(c)), None)


def other_forms_address(cells: Iterable[Cell]) -> str | None:
    """A sheet with such an address is not read: nothing in it can matter, or refuse the file."""
    address = table_address(cells)
    return None if address is None or NAV_FORM.search(address) else address
