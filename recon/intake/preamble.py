"""The rows above a table: header fields, and titles."""

from recon.core.statement import Notice, Place
from recon.i18n import _
from recon.intake import vocabulary
from recon.intake.cells import clean
from recon.intake.draft import Cell, CellError, Draft, HeaderCell, Row, text_of
from recon.intake.fields import HEADER_FIELDS
from recon.intake.numbers import is_blank

_LONGEST_TITLE = 1000


def header_cells(row: Row, place: Place) -> tuple[list[HeaderCell], list[Cell]]:
    """The `name, value` pairs that the row holds, and the cells left over."""
    cells = [cell for cell in row if cell != ""]
    found: list[HeaderCell] = []
    if len(cells) > 2 and text_of(cells[0]).rstrip(".").isdigit():
        del cells[0]  # The row's own number.
    while cells and isinstance(label := cells[0], str) and len(label) < _LONGEST_TITLE:
        name, colon, value = label.partition(":")
        if colon and value.strip() and (heading := vocabulary.header_field(name)):
            found.append(HeaderCell(heading, value.strip(), place))
            del cells[0]
        elif heading := vocabulary.header_field(label):
            found.append(HeaderCell(heading, cells[1] if len(cells) > 1 else "", place))
            del cells[:2]
        else:
            break
        if cells and vocabulary.is_units(text_of(cells[0])):
            last = found.pop()
            units = f"{last.heading.text} {text_of(cells.pop(0))}"
            found.append(HeaderCell(vocabulary.with_units(units, heading.field), last.cell, place))
    return found, cells


def read_preamble_row(row: Row, place: Place, draft: Draft) -> None:
    found, rest = header_cells(row, place)
    draft.header += found
    if not rest:
        return
    text = clean(" ".join(map(text_of, rest))[:_LONGEST_TITLE])
    if not found:
        draft.titles.append((text, place))
        if len(rest) == 2 and not is_blank(rest[1]):
            draft.warnings.append(Notice("unknown_header", {"text": text[:100]}, (place,)))
    elif HEADER_FIELDS[found[-1].heading.field or ""] == "number" or draft.separator == ",":
        # An unquoted decimal comma leaves the kopecks in a cell of their own.
        expected = _("one value after the name; put a value that contains the separator in quotes")
        draft.complain(CellError("extra_cells", expected), place, found[-1].heading.text, text)
