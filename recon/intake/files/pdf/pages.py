"""Takes the text and the drawn lines from a PDF. Runs as a process of its own, given the file.

A small PDF can unpack to gigabytes or loop for ever, and only a process can be limited and ended.
"""

import ctypes
import math
import sys
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import msgspec
import pypdfium2
from pypdfium2 import raw

from recon.intake.files.pdf.model import BARS, Document, Page, Rule, Run

_MEMORY_BYTES = 2 * 1024**3
# In shares of the font's size: a wider gap parts two cells, and so does a narrow one at a line.
_GAP, _GAP_AT_LINE = 0.5, 0.08
# In points: a filled shape thinner than this is a line, and lines nearer than this are one.
_THIN = 2.0
_POINTS_OF_RECTANGLE = 5
# PDFium marks a hyphen at the end of a line with these.
_HYPHENS = {0x02: "-", 0xFFFE: "-", 0xAD: "-"}

Point = tuple[float, float]
Placer = Callable[[float, float], Point]


class _Char(NamedTuple):
    text: str
    left: float
    right: float
    baseline: float
    size: float
    is_bold: bool


def document_of(content: bytes, most_pages: int) -> Document:
    try:
        pdf = pypdfium2.PdfDocument(content)
        if len(pdf) > most_pages:
            return Document(fault="too_many_pages")
        return Document(list(map(_page, pdf)))
    except pypdfium2.PdfiumError as error:
        is_locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        return Document(fault="protected" if is_locked else "damaged")


def _page(page: Any) -> Page:
    text = page.get_textpage()
    indexes = [n for n in range(text.count_chars()) if not raw.FPDFText_IsGenerated(text, n)]
    matrices = {index: _matrix(text, index) for index in indexes}
    angles = {
        index: round(math.degrees(math.atan2(m.b, m.a)) / 5) * 5 % 360
        for index, m in matrices.items()
    }
    # The page is turned so that most of its text is level. The rest is a watermark or a stamp.
    angle = max((0, 90, 180, 270), key=Counter(angles.values()).__getitem__)
    place, height = _placer(page.get_mediabox(), angle)
    chars = (_char(text, n, matrices[n], place) for n in indexes if angles[n] == angle)
    horizontals, verticals = _rules(page, place)
    return Page(height, list(_runs(chars, verticals)), horizontals, verticals)


def _placer(box: tuple[float, float, float, float], angle: int) -> tuple[Placer, float]:
    left, bottom, right, top = box
    placers: dict[int, Placer] = {
        0: lambda x, y: (x - left, top - y),
        90: lambda x, y: (y - bottom, x - left),
        180: lambda x, y: (right - x, y - bottom),
        270: lambda x, y: (top - y, right - x),
    }
    return placers[angle], right - left if angle % 180 else top - bottom


def _matrix(text: Any, index: int) -> Any:
    matrix = raw.FS_MATRIX()
    raw.FPDFText_GetMatrix(text, index, matrix)
    return matrix


def _char(text: Any, index: int, matrix: Any, place: Placer) -> _Char:
    code, x, y = raw.FPDFText_GetUnicode(text, index), ctypes.c_double(), ctypes.c_double()
    raw.FPDFText_GetCharOrigin(text, index, x, y)
    box = text.get_charbox(index, loose=True)
    (left, baseline), font = place(x.value, y.value), ctypes.create_string_buffer(100)
    right = max(place(*box[:2])[0], place(*box[2:])[0])
    raw.FPDFText_GetFontInfo(text, index, font, len(font), None)
    size = abs(raw.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.c, matrix.d)
    letter = _HYPHENS.get(code) or (chr(code) if code < 0xD800 or 0xE000 <= code <= 0xFFFD else "?")
    return _Char(letter, left, right, baseline, size, b"bold" in font.value.lower())


def _runs(chars: Iterator[_Char], verticals: list[Rule]) -> Iterator[Run]:
    """In the order of drawing, which keeps a name whole where it overflows into the next cell."""
    run: list[_Char] = []
    edges = [rule.at for rule in verticals]
    for char in chars:
        is_bar = char.text in BARS
        if run and (is_bar or _is_apart(run[-1], char, verticals, edges)):
            yield from _as_run(run)
            run = []
        if not is_bar:
            run.append(char)
    yield from _as_run(run)


def _is_apart(last: _Char, char: _Char, verticals: list[Rule], edges: list[float]) -> bool:
    size, gap = last.size, char.left - last.right
    if (
        abs(char.baseline - last.baseline) > size / 3
        or gap > size * _GAP
        or char.left < last.left - size / 10
    ):
        return True
    if gap < -size / 2 and char.left > last.left:
        return True
    between = verticals[bisect_left(edges, last.right - 0.5) : bisect_left(edges, char.left + 0.5)]
    return gap > size * _GAP_AT_LINE and any(r.start < char.baseline < r.end for r in between)


def _as_run(chars: list[_Char]) -> Iterator[Run]:
    inked = [char for char in chars if char.text.strip()]
    # Text that is laid out with spaces has several between its cells.
    gaps = [
        n
        for n, (one, other) in enumerate(pairwise(inked), 1)
        if other.left - one.right > 0.9 * one.size
    ]
    for start, end in pairwise([0, *gaps, len(inked)] if inked else []):
        own = chars[chars.index(inked[start]) : chars.index(inked[end - 1]) + 1]
        text = own[0].text
        for last, char in pairwise(own):
            # Some programs leave a gap in place of a space.
            text += " " + char.text if char.left - last.right > char.size / 5 else char.text
        first = own[0]
        top = first.baseline - 0.8 * first.size
        yield Run(" ".join(text.split()), first.left, own[-1].right, top, first.size, first.is_bold)


def _rules(page: Any, place: Placer) -> tuple[list[Rule], list[Rule]]:
    horizontals, verticals = [], []
    for path in page.get_objects([raw.FPDF_PAGEOBJ_PATH]):
        for (x, y), (to_x, to_y) in _strokes(path, place):
            if abs(y - to_y) < _THIN < abs(x - to_x):
                horizontals.append(Rule(y, min(x, to_x), max(x, to_x)))
            elif abs(x - to_x) < _THIN < abs(y - to_y):
                verticals.append(Rule(x, min(y, to_y), max(y, to_y)))
    return _joined(horizontals), _joined(verticals)


def _strokes(path: Any, place: Placer) -> list[tuple[Point, Point]]:
    """The path's straight pieces. A thick filled rectangle is a shading, and has none."""
    matrix, holder = path.get_matrix(), path.container
    while holder is not None:
        matrix, holder = matrix.multiply(holder.get_matrix()), holder.container
    strokes, points = [], list[Point]()
    x, y = ctypes.c_float(), ctypes.c_float()
    for index in range(raw.FPDFPath_CountSegments(path)):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        points.append(place(*matrix.on_point(x.value, y.value)))
        if index and raw.FPDFPathSegment_GetType(segment) == raw.FPDF_SEGMENT_LINETO:
            strokes.append((points[-2], points[-1]))
    fill, is_stroked = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(path, fill, is_stroked)
    is_thin = any(max(axis) - min(axis) < _THIN for axis in zip(*points, strict=True))
    return strokes if is_stroked.value or is_thin or len(points) > _POINTS_OF_RECTANGLE else []


def _joined(rules: list[Rule]) -> list[Rule]:
    levels: list[list[Rule]] = []
    for rule in sorted(rules, key=lambda rule: rule.at):
        if not levels or rule.at - levels[-1][0].at > _THIN:
            levels.append([])
        levels[-1].append(rule)
    joined: list[Rule] = []
    for level in levels:
        count = len(joined)
        for rule in sorted(level, key=lambda rule: rule.start):
            if len(joined) > count and rule.start <= joined[-1].end + _THIN:
                joined[-1].end = max(joined[-1].end, rule.end)
            else:
                joined.append(Rule(level[0].at, rule.start, rule.end))
    return joined


def main() -> None:
    # Windows has no such limit, and macOS refuses it.
    with suppress(ImportError, ValueError, OSError):
        import resource  # noqa: PLC0415

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    document = document_of(sys.stdin.buffer.read(), int(sys.argv[1]))
    sys.stdout.buffer.write(msgspec.msgpack.encode(document))


if __name__ == "__main__":
    main()
