"""The figures in a line's texts: numbers that say which thing it is, and its dates and rates."""

import re
from collections.abc import Iterable
from enum import Enum, auto

from recon.core.pairing.texts import notions
from recon.core.statements.identifiers import plain_id
from recon.core.statements.statement import SECURITIES, Kind, folded

_DATE = re.compile(
    r"(?<![\d.])(0[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])(?:\.(?:\d{4}|\d\d))?(?![\d.]\d)"
    r"|\b\d{4}-(\d\d)-(\d\d)\b"
)
_RATE = re.compile(r"(\d+(?:[.,]\d+)?) ?%")
# An area, a term or a year is no number of a thing.
_MEASURE = re.compile(
    r"\d[\d ]*(?:[.,]\d+)? ?(?:м²|м2|га\b|дн|мес|шт|sq|d\b|day)|\b\d+,\d+|\b[1-4] ?кв\w*"
    r"|\b[12]-?[йя]? част|(?<![\w/-])(?:\d\d[./])?20[1-3]\d(?:г\b|(?![\w/-]))",
    re.IGNORECASE,
)
_PIECE = re.compile(r"[\w/-]+|№")
_FLOOR = re.compile(r"\b(\d+)(?:-?й)? (этаж)\b", re.IGNORECASE)
_MAY_MEASURE = re.compile(r"\d(?:[.,%]| ?[^\W\d]| %|-[йя0-9])|20[1-3]\d")
_DIGITS, _NO_LETTERS = re.compile("[0-9]+"), re.compile(r"[\W\d_]")
_LABEL_OF = {word: label for label, words in notions.LABELS.items() for word in words.split()}
_TELLING_DIGITS = 4

_MONTH_STEMS = (cue for cues in notions.MONTHS for cue in cues.split())
_MONTH = "|".join(cue.replace("*", "[а-я]?") for cue in _MONTH_STEMS)
_DAY, _MONTH_NUMBER = r"(?:0[1-9]|[12]\d|3[01])", "(?:0[1-9]|1[0-2])"
_PASSING = (
    rf"\d{{4}}-\d\d-\d\d|\d\d?[./]\d\d[./]20\d\d|{_DAY}\.{_MONTH_NUMBER}(?:\.\d\d)?(?!\d)"
    r"|\d+(?:[.,]\d+)?%"
    rf"|(?:за|for)(?:{_MONTH})(?:20\d\d)?|(?:{_MONTH})\.?20\d\d"
    rf"|(?<=,)(?:{_MONTH})(?=,|$)"
    r"|[1-4iv]+кв(?:артал)?\.?(?:20\d\d)?"
)
# With a capital, as in «Банк Апрель», it may be a name.
_LAST_MONTH = re.compile(rf"(?<= )(?:{_MONTH})(?= ?[,(]|$)")
# The number of a flat, a firm or an issue is kept, however long it is.
_KEEPING = "|".join((*(word for word in _LABEL_OF if len(word) > 1), "инн", "огрн", "офз"))
_LASTING = rf"((?:{_KEEPING})\.?№?[\d./-]+|\d+:[\d:]+|\d{{20}})"
_WITH_DATES = re.compile(f"{_LASTING}|{_PASSING}")
# «03/25» may be a month, a day or a running number.
_OTHER_NUMBERS = rf"\d\d?/\d\d(?:/\d\d|\d\d)?(?!\d)|{_MONTH_NUMBER}\.20\d\d|\d{{4,}}"
_WITH_NUMBERS = re.compile(f"{_LASTING}|{_PASSING}|{_OTHER_NUMBERS}")
# Each of these has one number for life.
_NUMBERED_ONCE = {Kind.REAL_ESTATE, Kind.LEASE_RIGHT, Kind.PROPERTY_RIGHT, Kind.LOAN}
_LOAN = re.compile("за[её]м|займ|loan")


# A code's digits, without leading zeros: «001Р-07» is «1Р7».
Number = tuple[int, ...]


class Agreement(Enum):
    # Nothing, or too little to tell.
    SILENT = auto()
    # A short number is the same, which may be chance.
    FAINT = auto()
    SAME = auto()
    # Bare numbers differ, but each system may count in its own way.
    UNLIKE = auto()
    # The numbers of two flats, or of two contracts in one series, differ.
    OTHER = auto()


class Codes:
    def __init__(self, texts: Iterable[str], known_as: Iterable[str]) -> None:
        """A code that the line is only `known_as` in its own system contradicts nothing."""
        self.numbers: set[Number] = set()
        # Those that are unlikely to agree by chance.
        self.telling: set[Number] = set()
        self.labelled: dict[str, set[Number]] = {}
        # By their letters and how many parts they have or, for a bare number, minus its length.
        self.in_series: dict[tuple[str, int], set[Number]] = {}
        self.terms: set[str] = set()
        for text in texts:
            if _DIGITS.search(text):
                self._read(text)
        for code in known_as:
            if number := _digits_of(code):
                self.numbers.add(number)
                self.telling.add(number)

    @property
    def rates(self) -> set[str]:
        return {term for term in self.terms if term.endswith("%")}

    def _read(self, text: str) -> None:
        if _MAY_MEASURE.search(text):
            self._read_terms(text)
            text = _MEASURE.sub(" ", _RATE.sub(" ", _DATE.sub(" ", text)))
        label, is_signed = None, False
        for piece in _PIECE.findall(_FLOOR.sub(lambda floor: f"{floor[2]} {floor[1]}", text)):
            if piece == "№":
                is_signed = True
            elif not piece.isalpha() and (number := _digits_of(piece)):
                self._add(piece, number, label, is_signed=is_signed)
                label, is_signed = None, False
            else:
                label, is_signed = _LABEL_OF.get(piece.casefold()), False

    def _read_terms(self, text: str) -> None:
        for day, month, iso_month, iso_day in _DATE.findall(text):
            self.terms.add(f"{day or iso_day}.{month or iso_month}")
        for rate in _RATE.findall(text):
            whole, _comma, fraction = rate.replace(".", ",").partition(",")
            self.terms.add(f"{whole},{fraction.rstrip('0')}%")

    def _add(self, code: str, number: Number, label: str | None, *, is_signed: bool) -> None:
        self.numbers.add(number)
        if label:
            self.labelled.setdefault(label, set()).add(number)
            return
        letters = "" if code.isdecimal() else _NO_LETTERS.sub("", plain_id(code))
        if letters or len(number) > 1:
            series = letters, len(number)
        elif is_signed or len(code) >= _TELLING_DIGITS:
            series = "", -len(code)
        else:
            return
        self.telling.add(number)
        self.in_series.setdefault(series, set()).add(number)

    def against(self, other: "Codes") -> Agreement:
        if not (self.numbers and other.numbers):
            return Agreement.SILENT
        labels = self.labelled.keys() & other.labelled.keys()
        if any(self.labelled[label].isdisjoint(other.labelled[label]) for label in labels):
            return Agreement.OTHER
        if not self.telling.isdisjoint(other.telling):
            return Agreement.SAME
        series = self.in_series.keys() & other.in_series.keys()
        if any(letters or size > 1 for letters, size in series):
            return Agreement.OTHER
        if series:
            return Agreement.UNLIKE
        if labels - {"house", "block"}:
            return Agreement.SAME
        return Agreement.SILENT if self.numbers.isdisjoint(other.numbers) else Agreement.FAINT


def _digits_of(code: str) -> Number:
    return tuple(int(digits[:30]) for digits in _DIGITS.findall(code))


def steady(text: str, kind: Kind | None = None) -> str:
    """The text without what changes from day to day: dates, months, rates and running numbers."""
    if kind in SECURITIES:
        # Its rate and its date say which issue it is.
        return folded(text)
    text = folded(_LAST_MONTH.sub("#", text))
    passing = _WITH_DATES if kind in _NUMBERED_ONCE or _LOAN.search(text) else _WITH_NUMBERS
    return passing.sub(lambda found: found[1] or "#", text)
