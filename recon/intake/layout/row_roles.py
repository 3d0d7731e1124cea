"""Decides whether a row is a line, a section heading, a total or a footer."""

import re
from collections.abc import Sequence
from operator import itemgetter, methodcaller

from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Row, Unreadable, joined_text, text_of
from recon.intake.common.fields import IDENTIFIERS, LINE_FIELDS
from recon.intake.common.mapping import Mapping
from recon.intake.layout.column_names import Headings
from recon.intake.values.numbers import is_blank, looks_like_number
from recon.intake.values.texts import clean

_RUSSIAN_TOTAL = r"(?:общий\s|под)?ит[оo]г[оo]?|вс[еe]г[оo]"

_ENGLISH_TOTAL = r"(?:grand\s|sub[-\s]?)?totals?"

_TOTAL_WORD = re.compile(
    rf"^\W*(?:{_RUSSIAN_TOTAL}|({_ENGLISH_TOTAL}))\b(?:\s+(?:по|for)\b)?(?:\s+разделу\b)?"
    rf"|\b(?:{_RUSSIAN_TOTAL}|({_ENGLISH_TOTAL}))\W*$",
    re.IGNORECASE,
)

# A quick test for the few labels that may be a total or a header field rather than a line.
_NOTABLE = (
    *("итог", "итoг", "всег", "всeг", "total", "чист", "net", "nav", "сча", "рсп", "пае", "паё"),
    *("пая", "пай", "unit", "outst", "актив", "обяз", "справочн"),
)

_NUMBERING = "0123456789()-–—абab "

_BARE_NUMBERS = re.compile(r"(?:-?[0-9]{1,20}(?:[.,][0-9]{1,20})?\n)+")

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
        self.mapping = mapping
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

    def is_plainly_line(self, row: Row) -> bool:
        """A shortcut that nearly every line passes."""
        if not looks_like_number(row[self.value_at]):
            return False
        label = " ".join([text_of(row[index]) for index in self.labels_at]).lower()
        return bool(label.strip(_NUMBERING)) and not any(map(label.__contains__, _NOTABLE))

    def are_plainly_lines(self, rows: Sequence[Row]) -> bool:
        """The same for many rows at once. It may miss some that would pass one by one."""
        values = joined_text(map(itemgetter(self.value_at), rows), "\n")
        if not _BARE_NUMBERS.fullmatch(f"{values}\n") or f"{values}".count("\n") >= len(rows):
            return False
        columns = [joined_text(map(itemgetter(at), rows), "\n") for at in self.labels_at]
        labels = [column.lower() for column in columns if column is not None]
        return (
            len(labels) == len(columns)
            and not any(word in column for column in labels for word in _NOTABLE)
            and any(
                all(map(methodcaller("strip", _NUMBERING), column.split("\n"))) for column in labels
            )
        )

    def names(self, row: Row) -> list[str]:
        return [text_of(row[index]) for index in self.names_at if not is_blank(row[index])]

    def has_kind(self, row: Row) -> bool:
        texts = (text_of(row[index]) for index in self.kinds_at)
        return any(self.mapping.kind(text) and not _says_total(text) for text in texts)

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
