"""Takes the text and the ruled cells from a PDF. Runs as a process of its own, given the file.

A small PDF can unpack to gigabytes or loop for ever, and only a process can be limited and ended.
"""

import io
import logging
import sys
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import msgspec
import pdfplumber
from pdfminer.pdfdocument import PDFEncryptionError

from recon.intake.files.pdf.model import Box, Document, Page, Run

_MEMORY_BYTES = 2 * 1024**3
# In shares of the font's size: a wider gap parts two cells, and so does a narrow one at a line.
_GAP, _GAP_AT_LINE = 0.5, 0.08


def document_of(content: bytes, most_pages: int) -> Document:
    try:
        with pdfplumber.open(io.BytesIO(content)) as pdf:
            if len(pdf.pages) > most_pages:
                return Document(fault="too_many_pages")
            return Document(list(map(_page, pdf.pages)))
    except Exception as error:  # noqa: BLE001 - the parser raises every kind on a damaged file
        is_locked = any(isinstance(e, PDFEncryptionError) for e in (error, *error.args))
        return Document(fault="protected" if is_locked else "damaged")


def _page(page: Any) -> Page:
    uprights = [edge for edge in page.vertical_edges if edge["height"] > 3]
    # A row that breaks across pages has no line at the break.
    ends = [min(e["top"] for e in uprights), max(e["bottom"] for e in uprights)] if uprights else []
    tables = page.find_tables({"explicit_horizontal_lines": ends, "snap_tolerance": 2})
    found = Page(
        page.height,
        list(_runs(page.chars, sorted({edge["x0"] for edge in uprights}))),
        [[Box(*cell) for cell in table.cells] for table in tables],
        [
            Box(e["x0"], e["top"], e["x1"], e["top"])
            for e in page.horizontal_edges
            if e["width"] > 3
        ],
    )
    page.close()
    return found


def _runs(chars: list[dict[str, Any]], lines: list[float]) -> Iterator[Run]:
    """In the order of drawing, which keeps a name whole where it overflows into the next cell."""
    run: list[dict[str, Any]] = []
    # Slanted text is a watermark or a stamp.
    for char in (char for char in chars if char["upright"] and _is_level(char)):
        if run and _parts(run, char, lines):
            yield from _as_run(run)
            run = []
        run.append(char)
    yield from _as_run(run)


def _is_level(char: dict[str, Any]) -> bool:
    along, across = char["matrix"][:2]
    return bool(abs(across) <= abs(along) / 20)


def _parts(run: list[dict[str, Any]], char: dict[str, Any], lines: list[float]) -> bool:
    last, size = run[-1], run[-1]["size"]
    gap = char["x0"] - last["x1"]
    if abs(char["bottom"] - last["bottom"]) > size / 3 or not -size / 2 < gap <= size * _GAP:
        return True
    if len(run) > 1 and last["text"] == run[-2]["text"] == " " != char["text"]:
        return True
    is_ruled = bisect_left(lines, last["x1"] - 0.5) != bisect_left(lines, char["x0"] + 0.5)
    return bool(is_ruled and gap > size * _GAP_AT_LINE)


def _as_run(chars: list[dict[str, Any]]) -> Iterator[Run]:
    inked = [char for char in chars if char["text"].strip()]
    if not inked:
        return
    text, end = "", chars[0]["x0"]
    for char in chars:
        # Some programs leave a gap in place of a space.
        text += " " + char["text"] if char["x0"] - end > char["size"] / 5 else char["text"]
        end = char["x1"]
    first = inked[0]
    is_bold = "bold" in str(first["fontname"]).lower()
    yield Run(
        " ".join(text.split()), first["x0"], inked[-1]["x1"], first["top"], first["size"], is_bold
    )


def main() -> None:
    logging.disable()
    # Windows has no such limit, and macOS refuses it.
    with suppress(ImportError, ValueError, OSError):
        import resource  # noqa: PLC0415

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    document = document_of(sys.stdin.buffer.read(), int(sys.argv[1]))
    sys.stdout.buffer.write(msgspec.msgpack.encode(document))


if __name__ == "__main__":
    main()
