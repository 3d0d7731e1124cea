"""Cuts a custodian's report into plain tables: one for each owner's block, without extra rows."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from msgspec import Struct

from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, CellError, Row, Sheet, text_of
from recon.intake.values.dates import DateStyle, dates_in, read_date
from recon.intake.values.texts import clean

SECTION = "custody_columns"
NAMES = ("isin", "reg_number", "id", "name")
_FIGURES = ("closing", "quantity")
_NEW_BLOCK = re.compile(
    r"\W*(?:депонент|владелец|клиент|фонд\b|(?:номер\s+)?сч[её]т\w*\s+депо)", re.I
)
_NOT_HOLDINGS = re.compile(r"\W*(?:справочно|операци|движени|сделки|memo|transactions)", re.I)
_PARTS = re.compile(r"\W*(?:в\s+том\s+числе|в\s+т\.\s*ч|из\s+них|of\s+which)", re.I)
_TOTAL = re.compile(r"\W*(?:итого|всего|total)(?:\s+(?:по|for)\b|\W*$)", re.I)


class Block(Struct):
    titles: list[Row]
    # Its rows keep their numbers: the others are left empty.
    sheet: Sheet
    # From a heading such as «Остаток на 12.03.2026».
    date: dt.date | None


def _field(cell: Cell) -> str | None:
    return vocabulary.named_in(SECTION, clean(text_of(cell)[:200]))


def blocks_of(sheet: Sheet) -> Iterator[Block]:
    titles: list[Row] = []
    number, rows = 0, sheet.rows
    while number < len(rows):
        if (found := _heading_at(rows, number)) is None:
            titles.append(rows[number])
            number += 1
            continue
        heading, date, start = found
        number = next((n for n in range(start, len(rows)) if _ends_table(rows[n])), len(rows))
        body = _holdings(rows[start:number], heading, rows[start - 1])
        yield Block(titles, Sheet(sheet.name, [*[[]] * (start - 1), heading, *body]), date)
        titles = []
        # A table of something else is passed over, up to the next owner or account.
        while number < len(rows) and not _NEW_BLOCK.match(_caption(rows[number])):
            number += 1


def _caption(row: Row) -> str:
    filled = [text_of(cell) for cell in row if cell != ""]
    return " ".join(filled) if 0 < len(filled) <= 2 and not any(map(_is_figure, filled[1:])) else ""


def _ends_table(row: Row) -> bool:
    return bool(_NEW_BLOCK.match(text := _caption(row)) or _NOT_HOLDINGS.match(text))


def _is_figure(cell: Cell) -> bool:
    return re.fullmatch(r"[-0-9.,\s]+", text_of(cell)) is not None


def _heading_at(rows: Sequence[Row], top: int) -> tuple[Row, dt.date | None, int] | None:
    """The heading as one row, its date, and where the lines begin."""
    upper = rows[top]
    if not any(_field(cell) in NAMES for cell in upper):
        return None
    readings = [(list(upper), top + 1)]
    if rows[top + 1 :] and not any(map(_is_figure, rows[top + 1])):
        readings.insert(0, (_joined(upper, rows[top + 1]), top + 2))
    for heading, start in readings:
        date = _mark_latest(heading)
        fields = set(map(_field, heading))
        if fields & set(NAMES) and fields & set(_FIGURES):
            return heading, date, start
    return None


def _joined(upper: Row, lower: Row) -> list[Cell]:
    """«Остаток» over «на начало дня» and «на конец дня». A caption below is no part of it."""
    if sum(cell != "" for cell in lower) < 2 or any(
        _field(first) in NAMES and second != "" for first, second in zip(upper, lower, strict=False)
    ):
        return []
    joined: list[Cell] = []
    above = ""
    for first, second in zip_longest(map(text_of, upper), map(text_of, lower), fillvalue=""):
        above = first or above
        readings = (f"{above} {second}", second) if second else (first,)
        joined.append(next(filter(_field, readings), readings[0]))
    return joined


def _mark_latest(heading: list[Cell]) -> dt.date | None:
    dated = {}
    for index, text in enumerate(map(text_of, heading)):
        for found in list(dates_in(text))[:1]:
            words = re.sub(r"\s(?:на|at|as of)\s*$", "", text[: found.start()])
            try:
                day = read_date(found[0], DateStyle(day_first=True))
            except CellError:
                continue
            if day and _field(words) in _FIGURES:
                dated[day] = index
    if dated:
        heading[dated[max(dated)]] = "closing"
    return max(dated, default=None)


def _holdings(rows: Sequence[Row], heading: Row, printed: Row) -> Iterator[Row]:
    """A row that names no security goes on with the one above. Totals and parts are left out."""
    named = [index for index, cell in enumerate(heading) if _field(cell) in NAMES]
    fields = list(map(_field, heading))
    figure = next(fields.index(name) for name in _FIGURES if name in fields)
    last: list[Cell] = []
    within = False
    for row in rows:
        cells = [*row, *[""] * (len(heading) - len(row))]
        own, texts = [cells[index] for index in named], list(map(text_of, cells))
        is_part = any(map(_PARTS.match, texts))
        if row == printed or is_part or any(map(_TOTAL.match, texts)):
            within |= is_part
            yield []
        elif texts[figure].strip() in ("-", "–", "—") or (within and (own == last or not any(own))):
            yield []
        elif any(own) or not last or cells[figure] == "" or sum(map(bool, texts)) == 1:
            is_line = cells[figure] != ""
            last, within = (own, False) if is_line and any(own) else (last, within)
            # A bare figure under the lines is their sum.
            yield [] if is_line and last and not any(own) else cells
        else:
            for index, cell in zip(named, last, strict=True):
                cells[index] = cell
            yield cells
