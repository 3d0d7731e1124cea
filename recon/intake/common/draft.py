"""A draft is a file's cells, sorted into header and tables but not yet read as values."""

import datetime as dt
from collections.abc import Iterable, Sequence
from decimal import Decimal

from msgspec import Struct, field

from recon.core.money import plain
from recon.core.statements.statement import Gap, Notice, Place
from recon.problems import Problem


class Unreadable(Struct, frozen=True):
    """A cell that holds no value although it is not blank, such as #REF!."""

    text: str


class Formatted(Decimal):
    """A workbook's number whose format names a currency, or shows it in thousands or millions."""

    currency: str | None = None
    # Powers of ten: the one that the format divides by, and the one that it names in words.
    divided = named = 0


# "" is a blank. A float is what a workbook stores; it becomes a Decimal before any arithmetic.
Cell = str | Decimal | float | bool | dt.date | Unreadable

Row = Sequence[Cell]


class CellError(ValueError):
    """A cell is not what its column needs. The caller knows where it is."""

    def __init__(self, code: str, expected: str) -> None:
        super().__init__(code)
        self.code, self.expected = code, expected


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return format(cell, ".15g")
    if isinstance(cell, Decimal):
        return plain(cell) if cell.is_finite() and abs(cell.adjusted()) < 100 else str(cell)
    return cell.text if isinstance(cell, Unreadable) else cell.isoformat()


def joined_text(cells: Iterable[Cell], separator: str) -> str | None:
    """For testing many cells at once; None unless all of them are text."""
    try:
        return separator.join(cells)  # type: ignore[arg-type]
    except TypeError:
        return None


class Look(Struct):
    """How a sheet shows its rows and columns, which are counted from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    # The outline level of each grouped row.
    levels: dict[int, int] = field(default_factory=dict)
    # How far a row's text is set in, where that is not 0. Bold type counts as set out.
    indents: dict[int, int] = field(default_factory=dict)
    # The rows over which a figure is merged from the row above.
    continued: set[int] = field(default_factory=set)


class Sheet(Struct):
    name: str | None
    rows: Sequence[Row]
    hidden: bool = False
    look: Look = field(default_factory=Look)


class Workbook(Struct):
    """Sheets of cells; a text file is one sheet without a name."""

    format: str
    sheets: list[Sheet]
    encoding: str | None = None
    separator: str | None = None
    dates_from_1904: bool = False


class Heading(Struct, frozen=True):
    """A column's or header field's name, and what it says about the cells."""

    text: str
    field: str | None = None
    # Of several columns for one field, the lowest rank is used.
    rank: int = 0
    # The power of ten that "thousands" or "millions" in the name stands for.
    scale: int = 0
    currency: str | None = None
    # The text without the date or period that it names.
    bare_name: str | None = None
    # The type of its cells, for a field that is not a statement's.
    sort: str | None = None
    # Whether the column is for a date before the statement's.
    is_earlier: bool = False


class Column(Struct):
    heading: Heading
    cells: Sequence[Cell]
    # Where its bare numbers have been read already: by which decimal mark, and as what.
    bare: tuple[str | None, list[Decimal | None]] | None = None


class Placing(Struct, frozen=True):
    """Where a line stands in its file's structure."""

    is_owed: bool
    # The headings above it, the outermost first.
    sections: tuple[str, ...] = ()
    # Whether its figures are written with the opposite sign, as a liability with a minus is.
    is_reversed: bool = False


class Table(Struct, kw_only=True):
    """Lines and nothing else."""

    sheet: str | None = None
    heading_row: int | None = None
    columns: list[Column]
    rows: Sequence[int]
    # One for each row. None for a list of records, where each must state its own kind.
    placings: Sequence[Placing] | None = None


class HeaderCell(Struct, frozen=True):
    heading: Heading
    cell: Cell
    place: Place | None = None


class Draft(Struct, kw_only=True):
    format: str
    encoding: str | None = None
    separator: str | None = None
    # In JSON, and where commas separate the cells, the point in 1.000 can only be a decimal one.
    decimal_point: bool = False
    # The decimal mark that the figures show, those of the totals among them.
    decimal_mark: str | None = None
    dates_from_1904: bool = False
    header: list[HeaderCell] = field(default_factory=list)
    # Further names or codes that the file gives its fund.
    fund_names: list[str] = field(default_factory=list)
    titles: list[tuple[str, Place]] = field(default_factory=list)
    # The rest of its free text, which may name the fund or the date where no title does.
    notes: list[tuple[str, Place]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    # Whether the file's own totals bear out how its tables were read.
    adds_up: bool = False
    # Whether anything but the names of columns and kinds decided how they were read.
    is_guessed: bool = False
    # What refuses the file unless its totals bear the reading out.
    doubts: list[Problem] = field(default_factory=list)

    def complain(
        self, error: CellError, place: Place | None, column: str | None, cell: Cell | None
    ) -> None:
        self.problems.append(_problem(error, place, column, cell))

    def doubt(
        self, error: CellError, place: Place | None, column: str | None, cell: Cell | None
    ) -> None:
        self.doubts.append(_problem(error, place, column, cell))


def _problem(
    error: CellError, place: Place | None, column: str | None, cell: Cell | None
) -> Problem:
    return Problem(
        code=error.code,
        expected=error.expected,
        found=None if cell is None else text_of(cell),
        sheet=place.sheet if place else None,
        row=place.row if place else None,
        column=column,
    )


def draft_for(book: Workbook) -> Draft:
    return Draft(
        format=book.format,
        encoding=book.encoding,
        separator=book.separator,
        decimal_point=book.separator == ",",
        dates_from_1904=book.dates_from_1904,
    )
