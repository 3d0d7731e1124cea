"""What a row's words say that it is. Whether it is so, the file's arithmetic decides."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache

from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, Row, text_of
from recon.intake.common.vocabulary import spaced, stem
from recon.intake.values.dates import without_dates
from recon.intake.values.numbers import is_blank
from recon.intake.values.texts import clean


class Said(StrEnum):
    """The last five are named as the header's fields are."""

    TOTAL = "sum"
    # A page's total, which cuts across the sections.
    CARRIED = "carried"
    MEMO = "memo"
    # «В том числе».
    PART = "part"
    # A figure about NAV that is not NAV, such as its yearly average.
    STATISTIC = "statistic"
    SKIP = "skip"
    ASSETS = "total_assets"
    LIABILITIES = "total_liabilities"
    NAV = "nav"
    UNITS = "units"
    UNIT_VALUE = "unit_value"


SIDE_TOTALS = (Said.ASSETS, Said.LIABILITIES)

# A row says nothing unless its text has one of these, which are quick to find in a column.
MARKS_OF_TOTALS = (
    *("итог", "итoг", "всег", "всeг", "total", "справочн", "баланс", "memo", "balance"),
    *("т.ч", "т. ч", "числе", "из них", "which"),
)
MARKS_OF_HEADER = (
    *("чист", "net", "nav", "сча", "рсп", "пае", "паё", "паи", "пая", "пай", "unit", "share"),
    *("актив", "обяз", "пассив", "имуществ", "долг", "asset", "liab", "перен", "forward"),
    *("контрол", "а к т", "о б я", "и т о", "в с е"),
)

_RUSSIAN_TOTAL = r"(?:общий\s|под|промежуточный\s)?ит[оo]г[оoи]?|вс[еe]г[оo]"
_ENGLISH_TOTAL = r"(?:grand\s|sub[-\s]?)?totals?"
_LEADING_TOTAL = rf"^[\W\d]*(?:{_RUSSIAN_TOTAL}|({_ENGLISH_TOTAL}))\b"
_TOTAL_WORD = re.compile(
    rf"{_LEADING_TOTAL}(?:\s+(?:по|for)\b)?(?:\s+разделу\b)?"
    rf"|\b(?:{_RUSSIAN_TOTAL}|({_ENGLISH_TOTAL}))\W*(?:в\s+т(?:ом|\.)\s*ч(?:исле)?\W*)?$",
    re.IGNORECASE,
)
_PAGE_COUNTER = re.compile(
    r"(?:страница|стр\.?|лист|page)[\s:№]*[0-9]+(?:\s*(?:из|of|/)\s*[0-9]+)?", re.I
)
OF_WHICH = re.compile(r"\W*(?:в\s+т\.\s*ч\b|в\s+том\s+числе|из\s+них|of\s+which)\W*", re.I)
_MEMO = re.compile(
    r"[\W\d]*(?:(?:раздел|таблица)?\W*[IVX\d]+\W+)?"
    r"(?:справочно\b|справочн\w+(?:\W*$|\s+(?:информ|данн|сведен|показат|раздел|табл|част|стат))"
    r"|забалансов|за\s+балансом|memo\b|memorandum|off[-\s]balance)",
    re.I,
)
_SIGNATURE = re.compile(
    r"_{3}|подпис|директор|бухгалтер|исполнитель|контрол[её]р|м\.\s?п\.|signat|страница|\bpage\b"
)
# «А К Т И В Ы».
_SPACED_OUT = re.compile(r"\b(?:[^\W\d] ){4,}[^\W\d]\b")
_ASIDE = re.compile(r"\([^()]*\)|«[^«»]*»+|\"[^\"]*\"|=.*")
_LONGEST_LABEL = 300


def without_total_word(label: str) -> str:
    return _TOTAL_WORD.sub("", label).strip(" :-–—,")


def begins_with_total(label: str) -> bool:
    """«Итого акции» stands below its lines; «Акции – всего» may stand above them, or alone."""
    return re.match(_LEADING_TOTAL, label, re.IGNORECASE) is not None


def is_memo(label: str) -> bool:
    return _MEMO.match(label) is not None


def is_page_counter(row: Row) -> bool:
    return _PAGE_COUNTER.fullmatch(label_of(row)) is not None


def is_signature(label: str) -> bool:
    """Whether the text belongs to a page's footer."""
    return _SIGNATURE.search(label.lower()) is not None


def label_of(cells: Sequence[Cell]) -> str:
    label = clean(" ".join(text_of(cell) for cell in cells if not is_blank(cell))[:_LONGEST_LABEL])
    return _SPACED_OUT.sub(lambda word: word[0].replace(" ", ""), label)


def numbers_the_columns(row: Row) -> bool:
    """Whether this is the row «1 2 3 …» that Russian forms put under a heading."""
    texts = [text_of(cell).strip("()") for cell in row if cell != ""]
    numbers = [text for text in texts if text not in ("А", "A", "Б", "B", "В")]
    return len(texts) > 1 and numbers == [str(n) for n in range(1, max(len(numbers), 1) + 1)]


@lru_cache(maxsize=4096)
def whole_named(label: str) -> Said | None:
    """NAV or a side of the balance, if the label names that and nothing more."""
    russian, stroke, english = label.partition(" / ")
    if stroke and english.isascii():
        return whole_named(russian)
    filler = stem("rows", "filler")
    label = without_dates(label)
    # «Итого по разделу II (обязательства)» has its subject in the brackets.
    for text in (_ASIDE.sub(" ", label), label):
        words = spaced(text)
        rest = " ".join(word for word in words.split() if not filler.fullmatch(word))
        if stem("rows", "nav").match(rest) and not stem("rows", "nav").sub("", rest).strip():
            return Said.NAV
        if stem("rows", "assets").fullmatch(rest):
            return Said.ASSETS
        if stem("rows", "liabilities").fullmatch(rest):
            return Said.LIABILITIES
        if rest:
            break
    return None


def side_in_brackets(heading: str) -> Said | None:
    """«Что есть у фонда (активы)»."""
    aside = re.search(r"\((\w+)\):?$", heading)
    said = whole_named(aside[1]) if aside else None
    return said if said in SIDE_TOTALS else None


def said_of_total(label: str, *, is_item: bool) -> Said | None:
    """What any row may say of itself. An item has an identifier and a kind, or a price."""
    if is_memo(label):
        return Said.MEMO
    if OF_WHICH.match(label):
        return Said.PART
    word = _TOTAL_WORD.search(label)
    if word is None:
        return None
    if is_item and (any(word.groups()) or not begins_with_total(label)):
        # TOTAL SA is a company.
        rest = without_total_word(label)
        if rest and not (vocabulary.exact_kind(rest) or whole_named(rest)):
            return None
    return Said.TOTAL


def said_of_header(label: str) -> Said | None:
    """What a row that is no item may say besides."""
    words = spaced(_ASIDE.sub(" ", without_dates(label)))
    words = re.sub(r"^(?:\d+ |[a-zа-я] |[ivx]+ )+", "", words)
    heading = vocabulary.header_field(label)
    if heading and heading.field in ("nav", "units", "unit_value", *SIDE_TOTALS):
        return Said(heading.field)
    if stem("rows", "statistic").search(spaced(label)) and stem("rows", "about_nav").match(words):
        return Said.STATISTIC
    for name, said in (
        ("carried", Said.CARRIED),
        ("balance", Said.TOTAL),
        ("unit_value", Said.UNIT_VALUE),
        ("units", Said.UNITS),
    ):
        if stem("rows", name).search(words):
            return said
    return whole_named(label)
