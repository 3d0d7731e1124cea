"""Decides whether a row is a line, a section heading, a total or a footer."""

import re
from collections.abc import Sequence
from functools import cache
from operator import methodcaller

from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Row, Unreadable, joined_text, text_of
from recon.intake.common.fields import IDENTIFIERS, LINE_FIELDS
from recon.intake.common.mapping import Mapping
from recon.intake.layout.column_names import Headings
from recon.intake.values.numbers import NumberColumn, is_blank, looks_like_number
from recon.intake.values.texts import clean

_RUSSIAN_TOTAL = r"(?:общий\s|под)?ит[оo]г[оo]?|вс[еe]г[оo]"

_ENGLISH_TOTAL = r"(?:grand\s|sub[-\s]?)?totals?"

_TOTAL_WORD = re.compile(
    rf"^\W*(?:{_RUSSIAN_TOTAL}|({_ENGLISH_TOTAL}))\b(?:\s+(?:по|for)\b)?(?:\s+разделу\b)?"
    rf"|\b(?:{_RUSSIAN_TOTAL}|({_ENGLISH_TOTAL}))\W*$",
    re.IGNORECASE,
)

# Every total, memo, header field or page counter has one of these in its label.
_OF_TOTALS = ("итог", "итoг", "всег", "всeг", "total", "справочн", "забалансов", "memo", "balance")
_OF_HEADERS = (
    *("чист", "net", "nav", "сча", "рсп", "пае", "паё", "пая", "пай", "unit", "outst", "актив"),
    *("обяз", "стр", "page", "лист"),
)
_NUMBERING = "0123456789()-–—абab "
_PAGE_COUNTER = re.compile(
    r"(?:страница|стр\.?|лист|page)[\s:№]*[0-9]+(?:\s*(?:из|of|/)\s*[0-9]+)?", re.I
)
OF_WHICH = re.compile(r"\W*(?:в\s+т\.\s*ч\b|в\s+том\s+числе|из\s+них|of\s+which)\W*", re.I)

_MEMO = re.compile(r"\W*(?:справочно|забалансов|memo\b|memorandum|off[-\s]balance)", re.I)

_SIGNATURE = re.compile(
    r"_{3}|подпис|директор|бухгалтер|исполнитель|контрол[её]р|м\.\s?п\.|signat|страница|\bpage\b"
)

_LONGEST_LABEL = 300


def without_total_word(label: str) -> str:
    return _TOTAL_WORD.sub("", label).strip(' :-–—,«»"')


def is_memo(label: str) -> bool:
    return _MEMO.match(label) is not None


def is_page_counter(row: Row) -> bool:
    return _PAGE_COUNTER.fullmatch(label_of(row)) is not None


def is_signature(label: str) -> bool:
    """Whether the text belongs to a page's footer."""
    return _SIGNATURE.search(label.lower()) is not None


def label_of(cells: Sequence[Cell]) -> str:
    return clean(" ".join(text_of(cell) for cell in cells if not is_blank(cell))[:_LONGEST_LABEL])


def numbers_the_columns(row: Row) -> bool:
    """Whether this is the row «1 2 3 …» that Russian forms put under a heading."""
    texts = [text_of(cell).strip("()") for cell in row if cell != ""]
    numbers = [text for text in texts if text not in ("А", "A", "Б", "B", "В")]
    return len(texts) > 1 and numbers == [str(n) for n in range(1, max(len(numbers), 1) + 1)]


class RowReader:
    """Questions about a row under the given headings. The row must be as wide as they are."""

    def __init__(self, headings: Headings, mapping: Mapping) -> None:
        self.mapping, self._named = mapping, cache(mapping.kind)
        fields = list(enumerate(heading.field or "" for heading in headings.columns))
        values = [index for index, field in fields if field == "value"]
        self.value_at = min(values, key=lambda index: headings.columns[index].rank)
        self.kinds_at = [index for index, field in fields if field == "kind"]
        self.names_at = [index for index, field in fields if field in IDENTIFIERS]
        self.labels_at = self.kinds_at + self.names_at
        self.inputs_at = [
            index
            for index, field in fields
            if LINE_FIELDS.get(field) == "number" and field != "value"
        ]

    def unusual(self, rows: Sequence[Row]) -> set[int]:
        """The indexes of the few rows that may be something other than a line, by their shape."""
        columns = list(zip(*rows, strict=True))
        found = set(NumberColumn(columns[self.value_at]).other_than_numbers())
        labels = [_lowered(columns[at]) for at in self.labels_at]
        found.update(index for texts in labels for index in _having(texts, _OF_TOTALS))
        if not any(all(map(methodcaller("strip", _NUMBERING), texts)) for texts in labels):
            joined = map(" ".join, zip(*labels, strict=True))
            found.update(n for n, label in enumerate(joined) if not label.strip(_NUMBERING))
        # A header field has one figure and no kind of asset. «Пай ЗПИФ Актив» has more.
        figured = any(all(columns[at]) for at in self.inputs_at)
        kinds = (set(columns[at]) for at in self.kinds_at)
        if not (figured or any(all(map(self._is_kind, words)) for words in kinds)):
            worded = {index for texts in labels for index in _having(texts, _OF_HEADERS)}
            found.update(index for index in worded if self._may_be_header(rows[index]))
        return found

    def _may_be_header(self, row: Row) -> bool:
        return not self.has_inputs(row) and not self.has_kind(row)

    def _is_kind(self, cell: Cell) -> bool:
        return self._named(text_of(cell)) is not None and not vocabulary.header_field(text_of(cell))

    def names(self, row: Row) -> list[str]:
        return [text_of(row[index]) for index in self.names_at if not is_blank(row[index])]

    def has_kind(self, row: Row) -> bool:
        texts = (text_of(row[index]) for index in self.kinds_at)
        return any(self._named(text) and not _says_total(text) for text in texts)

    def is_named_item(self, row: Row) -> bool:
        return bool(self.names(row)) and self.has_kind(row)

    def has_inputs(self, row: Row) -> bool:
        return any(_is_figure(row[index]) for index in self.inputs_at)

    def has_figures(self, row: Row) -> bool:
        return _is_figure(row[self.value_at]) or self.has_inputs(row)

    def words(self, row: Row) -> list[str]:
        """The row's texts, left to right, without its figures."""
        return [
            text_of(cell)
            for index, cell in enumerate(row)
            if not is_blank(cell)
            and index != self.value_at
            and (index in self.labels_at or not looks_like_number(cell))
        ]

    def is_total(self, row: Row) -> bool:
        names, words = self.names(row), self.words(row)
        if self.is_named_item(row):
            return len(names) == 1 and _says_total(names[0])
        if not words:
            # A bare number under the value column can be nothing else.
            return _is_figure(row[self.value_at]) and not self.has_inputs(row)
        alone = len(words) == 1 and (bool(self.kinds_at) or not self.has_inputs(row))
        return any(_says_total(text, alone=alone) for text in (words[0], *names[:1]))

    def is_faulty_line(self, row: Row) -> bool:
        """Whether a row without figures, found among the lines, was meant to be one of them."""
        if not self.names(row) or is_signature(label_of(row)):
            return False
        return (
            sum(row[index] != "" for index in (*self.labels_at, *self.inputs_at, self.value_at)) > 1
        )


def _lowered(cells: Sequence[Cell]) -> list[str]:
    joined = joined_text(cells, "\0")
    texts = [] if joined is None else joined.lower().split("\0")
    return texts if len(texts) == len(cells) else [text_of(cell).lower() for cell in cells]


def _having(texts: list[str], words: Sequence[str]) -> list[int]:
    joined = "\0".join(texts)
    present = [word for word in words if word in joined]
    return [index for word in present for index, text in enumerate(texts) if word in text]


def _is_figure(cell: Cell) -> bool:
    return looks_like_number(cell) or isinstance(cell, Unreadable)


def _says_total(text: str, *, alone: bool = False) -> bool:
    """Whether the words mean a total. `alone`: the row has no id or quantity, as a line would."""
    word = _TOTAL_WORD.search(text)
    if word is None or not any(word.groups()):
        return word is not None
    # TOTAL SA is a company, so in English the word is not enough.
    rest = without_total_word(text)
    return alone or not rest or bool(vocabulary.exact_kind(rest) or vocabulary.group(rest))
