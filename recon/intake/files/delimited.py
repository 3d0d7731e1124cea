"""CSV and TSV: any usual separator and line end, and Excel's `sep=` line."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.mapping import Mapping
from recon.problems import BadInputError, Problem

_SEPARATORS = ",;\t|"

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\r|\n)', re.IGNORECASE)

_SPACES = " \t\xa0\u2002\u2003\u2007\u2009\u202f\u3000\v\f"
_BEFORE_KOPECKS = re.compile("[0-9],[0-9]{2}(?![0-9,])")
_SAMPLE_CHARACTERS = 50_000

_SAMPLE_ROWS = 60

_SURELY_A_HEADING = 4


def split_rows(text: str, mapping: Mapping) -> tuple[list[list[str]], str]:
    """The rows with their cells stripped, and the separator."""
    separator = mapping.separator
    if (declared := _DECLARED.match(text)) and declared[1] != '"':
        # Its line is left, blank, so that rows keep their numbers.
        text, separator = text[declared.end() :], separator or declared[1]
    separator = separator or max(_SEPARATORS, key=lambda mark: _fitness(text, mark, mapping))
    if text.count(separator) > limits.CELLS:
        raise limits.too_many_cells()
    ends_abruptly = not text.endswith(("\n", "\r", "\x1a", "\x00"))
    text = text.rstrip("\x1a\x00\r\n")
    try:
        cells = islice(_reader(io.StringIO(text, newline=""), separator), limits.ROWS + 1)
        rows = list(cells)
    except csv.Error:
        rows = list(islice(_rows_with_bare_quotes(text, separator), limits.ROWS + 1))
    if len(rows) > limits.ROWS:
        raise limits.too_many_lines()
    has_breaks_in_cells = len(rows) <= text.count("\n")
    if has_breaks_in_cells or _has_padding(text, separator):
        rows = [[*map(str.strip, row)] for row in rows]
    if has_breaks_in_cells:
        _refuse_swallowed_rows(rows, separator)
    if ends_abruptly:
        _refuse_cut_row(rows, separator)
    return rows, separator


def indents_in(text: str, separator: str, count: int) -> dict[int, int]:
    """How many spaces stand before each row's first words, where there are two or more."""
    lines = text.rstrip("\x1a\x00\r\n").split("\n") if "  " in text else []
    mark = re.escape(separator)
    indented = re.compile(rf'(?:[0-9."]*{mark})*"?( {{2,}})[^\s{mark}]').match
    found = enumerate(map(indented, lines) if len(lines) == count else ())
    return {index: len(spaces[1]) for index, spaces in found if spaces}


def _has_padding(text: str, separator: str) -> bool:
    """Whether any cell may begin or end with white space."""
    spaces = [space for space in _SPACES if space != separator and space in text]
    if any(space in text[:2] + text[-2:] for space in spaces):
        return True
    edge = rf"[{re.escape(separator)}\r\n]"
    for space in spaces:
        # The reader itself drops plain spaces after a separator, but not inside quotes.
        after_edge = "" if space == " " else f"|(?<={edge}.)"
        if re.search(f'{space}(?:"?{edge}|(?<={edge}".){after_edge})', text):
            return True
    return False


def _refuse_swallowed_rows(rows: list[list[str]], separator: str) -> None:
    """A stray quote runs on to the next one, and takes the rows between into one cell."""
    least = max(max(map(len, rows)) - 2, 1)
    for number, row in enumerate(rows, 1):
        for cell in (cell for cell in row if "\n" in cell):
            if cell.count(separator) > least and sum(map(bool, row)) > 1:
                expected = _("a closing quote for every opening one")
                raise BadInputError(
                    [Problem(code="quotes", row=number, found=cell, expected=expected)]
                )


def _refuse_cut_row(rows: list[list[str]], separator: str) -> None:
    """A file that stops inside its last row may have lost digits, and more rows."""
    widths = {len(row) for row in rows[-_SAMPLE_ROWS:-1] if len(row) > 2}
    is_line = len(rows) > 2 and len(rows[-1]) > 2 and len(rows[-2]) in widths
    if is_line and len(widths) == 1 and len(rows[-1]) < len(rows[-2]):
        expected = _(
            "a whole last row of {count} cells: the file seems cut short", count=len(rows[-2])
        )
        found = separator.join(rows[-1])
        raise BadInputError(
            [Problem(code="cut_short", row=len(rows), found=found, expected=expected)]
        )


def _fitness(text: str, separator: str, mapping: Mapping) -> tuple[int, int]:
    """Scores a separator: by the most known column names in one row, then by its count."""
    sample = text[:_SAMPLE_CHARACTERS]
    if separator not in sample:
        return 0, 0
    lines = [line for line in sample.splitlines() if separator in line][:_SAMPLE_ROWS]
    most = 0
    for line in lines:
        named = {mapping.column(cell).field for cell in line.split(separator)[: limits.COLUMNS]}
        if (most := max(most, len(named - {None}))) >= _SURELY_A_HEADING:
            break
    count = sample.count(separator)
    if separator != ",":
        return most, count
    # A comma inside a number may be a decimal one. Where nearly all are, it parts no cells.
    if most < 2 and 3 * len(_BEFORE_KOPECKS.findall(sample)) > 2 * count:
        return 0, -1
    return most, count - len(re.findall("[0-9],[0-9]", sample))


def _reader(stream: io.StringIO, separator: str) -> Iterator[list[str]]:
    return csv.reader(stream, delimiter=separator, strict=True, skipinitialspace=True)


def _rows_with_bare_quotes(text: str, separator: str) -> Iterator[list[str]]:
    stream = io.StringIO(text, newline="")
    reader = _reader(stream, separator)
    number = 0
    while True:
        start, number = stream.tell(), number + 1
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error:
            stream.seek(start)
            row = _with_bare_quotes(stream.readline().rstrip("\r\n"), separator, number)
        yield [*map(str.strip, row)]


def _with_bare_quotes(line: str, separator: str, number: int) -> list[str]:
    """A row whose quotes are part of a name, as in `"Север" БО-01`."""
    mark = re.escape(separator)
    # A quoted cell ends at the first quote that a separator follows.
    cells = re.findall(rf'(?:^|{mark})(\s*"[^"]*"(?={mark}|$)|[^{mark}]*)', line)
    if any(len(cell) > limits.CELL_CHARACTERS for cell in cells):
        code, expected = "too_long", _("at most 10,000 characters in a cell")
    elif any(cell.lstrip().startswith('"') and not cell.count('"') > 1 for cell in cells):
        code, expected = "quotes", _("a closing quote for every opening one")
    else:
        return [_unwrapped(cell.strip()) for cell in cells]
    raise BadInputError([Problem(code=code, row=number, found=line, expected=expected)])


def _unwrapped(cell: str) -> str:
    """`"ПАО "Север""` is wrapped in quotes, and `"Север" и "Юг"` is not."""
    return cell[1:-1] if re.fullmatch(r'"(?:[^"]*|[^"]*[\s(]"\S.*)"', cell) else cell
