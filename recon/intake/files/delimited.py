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
    text = text.rstrip("\x1a\x00\r\n")
    try:
        cells = islice(_reader(io.StringIO(text, newline=""), separator), limits.ROWS + 1)
        rows = [[*map(str.strip, row)] for row in cells]
    except csv.Error:
        rows = list(islice(_rows_with_bare_quotes(text, separator), limits.ROWS + 1))
    if len(rows) > limits.ROWS:
        raise limits.too_many_lines()
    return rows, separator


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
    return most, sample.count(separator)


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
    """A row whose quotes are part of a name, as in `"Север" БО-01`, and enclose no separator."""
    cells = line.split(separator)
    if any(len(cell) > limits.CELL_CHARACTERS for cell in cells):
        code, expected = "too_long", _("at most 10,000 characters in a cell")
    elif any(cell.lstrip().startswith('"') and not cell.count('"') > 1 for cell in cells):
        code, expected = "quotes", _("a closing quote for every opening one")
    else:
        return [_unwrapped(cell.strip()) for cell in cells]
    raise BadInputError([Problem(code=code, row=number, found=line, expected=expected)])


def _unwrapped(cell: str) -> str:
    return cell[1:-1] if re.fullmatch('"[^"]*"', cell) else cell
