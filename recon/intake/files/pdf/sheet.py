"""A PDF as one sheet: its rows in order, without running heads, and with broken rows joined."""

import re
import subprocess
import sys
from collections import Counter
from functools import lru_cache

import msgspec

from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.draft import Look, Sheet, Workbook
from recon.intake.files.pdf.columns import laid_out
from recon.intake.files.pdf.model import Document, Page
from recon.intake.files.pdf.rows import Row, joined, rows_of
from recon.problems import BadInputError, refusal

_PAGE_NUMBER = re.compile(
    r"\b(?:страниц[ае]|стр\.?|листе?|page)[\s:№]*[0-9]+(?:\s*(?:из|of|/)\s*[0-9]+)?\W*$"
    r"|^[-–— ]*[0-9]{1,3}(?:\s*(?:из|of|/)\s*[0-9]{1,3})?[-–— ]*$",
    re.IGNORECASE,
)
# Running heads and feet stand within this share of the page's height from its edge.
_MARGIN = 0.1
_MOST_HEADING_ROWS = 4


def read_pdf(content: bytes) -> Workbook:
    document = _document(content)
    if document.fault:
        raise _refusal(document.fault)
    if sum(len(page.runs) for page in document.pages) > limits.PDF_TEXTS:
        raise _refusal("too_many_pages")
    if not any(len(page.runs) > _MOST_HEADING_ROWS for page in document.pages):
        expected = _(
            "a PDF with a text layer, but this is a scan or a picture. Export the statement from "
            "the accounting system as XLSX or CSV, or print it to PDF from there"
        )
        raise refusal("scan", expected)
    pages = _without_running_heads(document.pages, rows_of(document.pages))
    rows = _joined_pages(pages)
    look = Look(indents={index: -1 for index, row in enumerate(rows) if row.first.is_bold})
    return Workbook("pdf", [Sheet(None, laid_out(rows), look=look)])


# An upload is read for its fund, for its preview and once more when it is submitted.
@lru_cache(maxsize=2)
def _document(content: bytes) -> Document:
    command = [sys.executable, "-P", "-m", "recon.intake.files.pdf.pages", str(limits.PDF_PAGES)]
    try:
        done = subprocess.run(  # noqa: S603 - our own module, and the file goes to its input
            command, input=content, capture_output=True, timeout=limits.PDF_SECONDS, check=True
        )
    except subprocess.TimeoutExpired:
        raise _refusal("too_many_pages") from None
    except subprocess.CalledProcessError:
        raise _refusal("damaged") from None
    return msgspec.msgpack.decode(done.stdout, type=Document)


def _refusal(fault: str) -> BadInputError:
    if fault == "protected":
        return refusal(fault, _("a PDF without a password; save a copy that has none"))
    if fault == "damaged":
        return refusal(fault, _("an undamaged PDF; print the statement to PDF again"))
    expected = _(
        "a PDF of at most 100 pages that opens in two minutes; "
        "send a longer statement as XLSX or CSV"
    )
    return refusal(fault, expected)


def _without_running_heads(pages: list[Page], rows: list[list[Row]]) -> list[list[Row]]:
    """The first page keeps its head, which may be all that names the fund."""

    def key(row: Row, page: Page) -> str | None:
        is_outer = row.bottom < _MARGIN * page.height or row.top > (1 - _MARGIN) * page.height
        if row.edges or not is_outer or len(row.cells) > 3:
            return None
        texts = [_PAGE_NUMBER.sub("", text) for text in row.texts]
        return None if row.has_figures and texts == row.texts else " ".join(texts).strip()

    keys = [[key(row, page) for row in found] for page, found in zip(pages, rows, strict=True)]
    counts = Counter(text for found in keys for text in set(found) if text is not None)

    def is_running(number: int, at: int) -> bool:
        row, text = rows[number][at], keys[number][at]
        if text is None or 1 < at < len(rows[number]) - 2:
            return False
        if number == 0 and at < 2 and text:
            return False
        is_numbered = any(map(_PAGE_NUMBER.search, row.texts)) and (not text or not row.has_figures)
        return is_numbered or 2 * counts[text] > max(len(pages), 2)

    return [
        [row for at, row in enumerate(found) if not is_running(n, at)]
        for n, found in enumerate(rows)
    ]


def _joined_pages(pages: list[list[Row]]) -> list[Row]:
    rows: list[Row] = []
    seen: set[tuple[str, ...]] = set()
    for page in pages:
        # The column names may be printed again above the rest of a broken row.
        names = (
            tuple(row.texts) in seen and len(row.cells) > 1 for row in page[:_MOST_HEADING_ROWS]
        )
        start = next((at for at, is_repeat in enumerate(names) if not is_repeat), 0)
        if rows and page and _is_rest_of(rows[-1], page[start]):
            _join(rows[-1], page.pop(start))
        seen.update(tuple(row.texts) for row in page)
        rows += page
    return rows


def _is_rest_of(upper: Row, lower: Row) -> bool:
    if bool(upper.edges) != bool(lower.edges):
        return False
    figures = [[cell.left for cell in row.cells if cell.is_figure] for row in (upper, lower)]
    if any(abs(one - other) < 3 for one in figures[0] for other in figures[1]):
        return False
    if upper.is_cut or lower.is_cut:
        return True
    if not upper.has_figures or lower.has_figures:
        return False
    if all(cell.is_figure for cell in upper.cells) and lower.cells[-1].right < upper.cells[0].left:
        # The figure stayed behind, and its whole name went on.
        return not lower.first.is_bold
    lacks_start = lower.cells[0].left > upper.cells[0].right - 3 and bool(lower.edges)
    is_inside = any(
        abs(cell.left - lower.cells[0].left) < 3 and abs(cell.right - lower.cells[0].right) < 3
        for cell in upper.cells
    )
    return lower.cells[0].text[:1].islower() or (
        lacks_start and is_inside and not lower.first.is_bold
    )


def _join(upper: Row, lower: Row) -> None:
    for cell in lower.cells:
        above = (
            own for own in upper.cells if own.left < cell.right - 3 and cell.left < own.right - 3
        )
        if own := next(above, None):
            own.text = joined(own.text, cell.text)
        else:
            upper.cells.append(cell)
    upper.cells.sort(key=lambda cell: cell.left)
