"""A report in plain text, whose columns are lined up with spaces or typed bars."""

import re

from recon.intake.common.draft import Sheet
from recon.intake.files.pdf.columns import laid_out
from recon.intake.files.pdf.model import BARS, TYPED_RULE, Run
from recon.intake.files.pdf.rows import Cell, Row

_TEXT = re.compile(rf"[^\s{BARS}]+(?:[ \xa0\u202f][^\s{BARS}]+)*")


def read_aligned(text: str) -> Sheet:
    """It is laid out as a PDF's page is, with a letter for the unit of length."""
    rows = {}
    lines = text.splitlines()
    for number, line in enumerate(lines):
        found = [cell for cell in _TEXT.finditer(line) if not TYPED_RULE.fullmatch(cell[0])]
        if cells := [Cell(cell[0], cell.start(), cell.end()) for cell in found]:
            first = Run(cells[0].text, cells[0].left, cells[0].right, number, 0.5, False)
            rows[number] = Row(cells, number, number + 1, first)
    cells_of = dict(zip(rows, laid_out(list(rows.values())), strict=True))
    return Sheet(None, [cells_of.get(number, []) for number in range(len(lines))])
