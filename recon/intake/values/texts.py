"""Cells that hold words: identifiers, currencies, sources, flags and levels."""

import datetime as dt
import json
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import cast

from recon.core.statements.facts import Event, Nature
from recon.core.statements.statement import FormPart
from recon.i18n import _
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import Cell, CellError, Unreadable, joined_text, text_of
from recon.intake.values.numbers import is_blank, unreadable

# A spreadsheet keeps 15 digits of a number, and turns the rest into zeros.
_LARGEST_EXACT_IDENTIFIER = 10**15

_SHORTENED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+|[0-9]E\+[0-9]+", re.IGNORECASE)

_ERROR_TEXT = re.compile(
    r"#(?:REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|ССЫЛКА!|Н/Д|ЗНАЧ!|ДЕЛ/0!|ИМЯ\?|ЧИСЛО!|ПУСТО!|#+)"
)

_FORCED_TEXT = re.compile(r'="(.*)"|\'([0-9]+)')

_LEVEL = re.compile(r"(?:уровень|level|ур\.?|l)?\s*([123]|i{1,3})(?:[.,]0+|-?й)?\s*(?:уровень)?")

# Hundredths of a currency, in which some exchanges quote. The case of the letters matters.
MINOR_UNITS = {
    "GBp": "GBP",
    "GBX": "GBP",
    "GBx": "GBP",
    "ZAc": "ZAR",
    "ZAC": "ZAR",
    "ILA": "ILS",
    "ILa": "ILS",
    "USc": "USD",
    "USX": "USD",
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3}

# Each pattern begins with one plain character, which makes it quick to search for.
_NEEDING_CARE = [re.compile(mark) for mark in (r" [ |]", r"\+(?<=[Ee].)", r"\|[ #='\-–—−]")]

_NOT_STATED = frozenset({"n/a", "н/д", "н/п", "null"})


def clean(text: str) -> str:
    """Text on one line, without control or invisible characters."""
    if (printable := text.isprintable()) and text.isascii():
        return text
    visible = text if printable else "".join(c for c in text if c.isprintable() or c.isspace())
    return unicodedata.normalize("NFC", " ".join(visible.split()))


def read_plain_texts(cells: Sequence[Cell]) -> list[str | None] | None:
    """A whole column of names or identifiers at once, if none of them needs cleaning."""
    texts = cast("Sequence[str]", cells)
    if (joined := joined_text(cells, "|")) is None or max(
        map(len, texts), default=0
    ) > limits.CELL_CHARACTERS:
        return None
    framed = f"|{joined}|"
    if any(mark.search(framed) for mark in _NEEDING_CARE) or not (
        framed.isprintable() and unicodedata.is_normalized("NFC", framed)
    ):
        return None
    return [cell or None for cell in texts]


def read_text(cell: Cell) -> str | None:
    if is_blank(cell):
        return None
    text = text_of(cell)
    if isinstance(cell, Unreadable) or (text.startswith("#") and _ERROR_TEXT.fullmatch(text)):
        raise unreadable()
    if len(text) > limits.CELL_CHARACTERS:
        raise CellError("too_long", _("at most 10,000 characters in a cell"))
    return clean(text).strip() or None


def read_own_text(cell: Cell) -> str | None:
    """A cell of the user's own column: nothing depends on it, so even #REF! is just text."""
    try:
        return read_text(cell)
    except CellError as error:
        if error.code == "formula":
            return text_of(cell)
        raise


def read_identifier(cell: Cell) -> str | None:
    text = read_text(cell)
    if text is None:
        return None
    if isinstance(cell, float):
        lost = not abs(cell) < _LARGEST_EXACT_IDENTIFIER
    else:
        lost = "+" in text and bool(_SHORTENED.fullmatch(text))
    if lost or isinstance(cell, dt.date):
        expected = _(
            "an identifier as text: the spreadsheet turned this one into a number or a date. "
            "Format the column as text and export it again"
        )
        raise CellError("lost_identifier", expected)
    if text[0] in "='" and (forced := _FORCED_TEXT.fullmatch(text)):
        return (forced[1] or forced[2] or "").strip() or None
    return text


def read_particular(cell: Cell) -> str | None:
    """No figure depends on an account number or an ИНН, so one that is spoilt is just not known."""
    try:
        return read_identifier(cell)
    except CellError:
        return None


def _stated(cell: Cell) -> str | None:
    text = read_text(cell)
    return None if text is None or text.casefold() in _NOT_STATED else text


def read_currency(cell: Cell) -> str | None:
    if (text := _stated(cell)) is None:
        return None
    if text in MINOR_UNITS:
        return MINOR_UNITS[text]
    # Exports often give the code and the name together: "643 - Российский рубль".
    parts = [text.zfill(3), text, *re.split(r"\s*[-–(),]\s*", text)]
    if code := next(filter(None, map(vocabulary.currency, parts)), None):
        return code
    raise CellError("currency", _("a currency code, such as RUB or USD"))


def read_source(cell: Cell) -> str | None:
    text = _stated(cell)
    return text and (vocabulary.meaning("sources", text) or text)


def read_price_type(cell: Cell) -> str | None:
    text = _stated(cell)
    return text and (vocabulary.meaning("price_types", text) or text)


def read_flag(cell: Cell) -> bool | None:
    if cell == "":
        return None
    # A dash could mean "no" as well as "not stated", and the line's whole value hangs on it.
    if (flag := vocabulary.flag(text_of(cell))) is None or text_of(cell).startswith("-"):
        raise CellError("flag", _("yes or no (true or false), or an empty cell"))
    return flag


def read_level(cell: Cell) -> int | None:
    if (text := _stated(cell)) is None:
        return None
    if level := _LEVEL.fullmatch(text.casefold()):
        return _ROMAN.get(level[1]) or int(level[1])
    raise CellError("level", _("a fair value level: 1, 2 or 3"))


def read_choice(section: str, cell: Cell) -> str | None:
    """Reads a word from a fixed set, using that section of synonyms.toml."""
    if (text := _stated(cell)) is None or (meaning := vocabulary.meaning(section, text)):
        return text and meaning
    raise CellError(section, _("one of: {names}", names=", ".join(vocabulary.choices(section))))


def read_sections(cell: Cell) -> tuple[str, ...] | None:
    """A JSON list of headings, as `recon read --json` writes it, or one heading."""
    text = read_own_text(cell)
    with suppress(ValueError, RecursionError):
        if text and isinstance(listed := json.loads(text), list):
            return tuple(clean(str(heading)) for heading in listed)
    return (text,) if text else None


WORD_READERS: dict[str, Callable[[Cell], object]] = {
    "text": read_own_text,
    "kind": read_text,
    "identifier": read_identifier,
    "particular": read_particular,
    "form_part": lambda cell: (name := read_choice("form_parts", cell)) and FormPart(name),
    "sections": read_sections,
    "currency": read_currency,
    "source": read_source,
    "price_type": read_price_type,
    "flag": read_flag,
    "level": read_level,
    "optional_flag": lambda cell: None if is_blank(cell) else read_flag(cell),
    "event": lambda cell: (name := read_choice("events", cell)) and Event(name),
    "nature": lambda cell: (name := read_choice("natures", cell)) and Nature(name),
    "role": partial(read_choice, "roles"),
    "operation": partial(read_choice, "operation_types"),
}
