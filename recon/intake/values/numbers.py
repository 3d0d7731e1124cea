"""Numbers as people write them. The decimal mark is settled for a column, never cell by cell."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import cast

from msgspec import Struct

from recon.core.money import EXACT, decimals
from recon.i18n import _
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import Cell, CellError, Unreadable, joined_text

DASHES = frozenset({"", "-", "–", "—", "−", "--"})

# From here on a spreadsheet's binary number cannot tell one kopeck from the next.
_LARGEST_EXACT_FLOAT = 2**46

_FIFTEEN_DIGITS_HOLD_KOPECKS = 10**13

_LONGEST = 80

# The start of any cell that is neither blank nor a bare number with a decimal point.
_NOT_PLAIN = re.compile(r"\n(?!(?:-?[0-9]{1,20}(?:\.[0-9]{1,20})?)?\n|\Z)")

_SURELY_DECIMAL_POINT = re.compile(r"\.(?![0-9]{3}\n)|[0-9]{4}\.|(?<![0-9])0\.")

_MINUSES = str.maketrans("−–—‒‑", "-----")

_PARTS = re.compile(
    r"(?P<before>[^0-9]*?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’\s]*[0-9])?)"
    r"(?:[eE](?P<exponent>[-+]?[0-9]{1,3}))?"
    r"(?P<after>[^0-9]*)"
)

_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("(", ")"): "-", ("", "-"): "-"}


def _grouped(mark: str) -> re.Pattern[str]:
    groups = "|".join(
        rf"[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+"
        for separator in (r"\s", "['’]", r"\." if mark == "," else ",")
    )
    return re.compile(rf"(?P<whole>[0-9]*|{groups})(?:{re.escape(mark)}(?P<fraction>[0-9]+))?")


_BY_MARK = {mark: _grouped(mark) for mark in ".,"}


class Written(Struct, frozen=True):
    """A number's text, with what it comes to under each decimal mark that it allows."""

    readings: dict[str, Decimal]
    unit: str | None


@lru_cache(maxsize=1024)
def parse_written(text: str) -> Written | None:
    parts = len(text) <= _LONGEST and _PARTS.fullmatch(text.translate(_MINUSES))
    if not parts:
        return None
    before, after = parts["before"], parts["after"]
    sign = _SIGNS.get((re.sub(r"[^-+()]", "", before), re.sub(r"[^-+()]", "", after)))
    suffix = re.sub(r"[-+()\s]", "", before + after).removeprefix("'")
    unit = "%" if suffix == "%" else vocabulary.meaning("currencies", suffix) if suffix else None
    if sign is None or (suffix and unit is None):
        return None
    exponent = f"E{parts['exponent']}" if parts["exponent"] else ""
    readings = {}
    for mark, pattern in _BY_MARK.items():
        if number := pattern.fullmatch(parts["digits"]):
            whole = re.sub("[^0-9]", "", number["whole"]) or "0"
            fraction = f".{number['fraction']}" if number["fraction"] else ""
            readings[mark] = Decimal(f"{sign}{whole}{fraction}{exponent}")
    return Written(readings, unit) if readings else None


def looks_like_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.replace(".", "", 1).isdecimal() or parse_written(cell) is not None
    return isinstance(cell, Decimal | float)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell in DASHES


class NumberColumn:
    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = cells
        self.plain = False
        self.votes: Counter[str] = Counter()
        whole = joined_text(cells, "\n")
        texts = (
            [c for c in cells if isinstance(c, str)]
            if whole is None
            else cast("Sequence[str]", cells)
        )
        self._joined = joined = (whole or "\n".join(texts)) + "\n"
        self.has_commas = "," in joined
        if len(texts) == len(cells) == joined.count("\n") and not _NOT_PLAIN.search("\n" + joined):
            self.plain = True
            self.votes.update(["."] if _SURELY_DECIMAL_POINT.search(joined) else [])
            return
        for written in map(parse_written, texts):
            if written and len(written.readings) == 1:
                self.votes.update(written.readings.keys())

    @property
    def mark(self) -> str | None:
        """The decimal mark that the column's own cells show."""
        return self.votes.most_common(1)[0][0] if self.votes else None

    def read_plain(self, mark: str | None) -> list[Decimal | None] | None:
        """The whole column at once, where every cell is a bare number with a decimal point."""
        if not self.plain or (mark != "." and "." in self._joined):
            return None
        return [Decimal(cell) if cell else None for cell in cast("Sequence[str]", self.cells)]


def read_number(cell: Cell, mark: str | None) -> tuple[Decimal | None, str | None]:
    """The number, and the currency or percent sign written with it."""
    if is_blank(cell):
        return None, None
    if isinstance(cell, Unreadable):
        raise unreadable()
    if isinstance(cell, Decimal):
        return _within_limits(cell), None
    if isinstance(cell, float):
        return _within_limits(_from_float(cell)), None
    written = parse_written(cell) if isinstance(cell, str) else None
    if written is None:
        raise CellError("number", _("a number, such as 1234.56 or 1 234,56"))
    number = _chosen(written, mark)
    if int(number.as_tuple().exponent) > 0:
        raise CellError("rounded_number", _("a number with all its digits: this one was shortened"))
    return _within_limits(number), written.unit


def unreadable() -> CellError:
    expected = _("a value, not an error or an uncalculated formula; recalculate and save again")
    return CellError("formula", expected)


def _chosen(written: Written, mark: str | None) -> Decimal:
    if mark in written.readings:
        return written.readings[mark]
    if mark is not None:
        expected = _("the decimal mark “{mark}”, as in the rest of the column", mark=mark)
        raise CellError("mixed_numbers", expected)
    first, *others = written.readings.values()
    if any(other != first for other in others):
        expected = _(
            "an unambiguous number: nothing shows whether this separator marks decimals or "
            "thousands. Remove the thousands separator, or set `decimal` in a mapping"
        )
        raise CellError("ambiguous_number", expected)
    return first


def _from_float(number: float) -> Decimal:
    if not math.isfinite(number) or abs(number) >= _LARGEST_EXACT_FLOAT:
        expected = _("a number this large written as text: a spreadsheet does not keep its kopecks")
        raise CellError("rounded_number", expected)
    # Fifteen digits are what a spreadsheet shows; the rest is the noise of binary arithmetic.
    small = abs(number) < _FIFTEEN_DIGITS_HOLD_KOPECKS
    return Decimal(format(number, ".15g" if small else ".2f"))


def _within_limits(number: Decimal) -> Decimal:
    if (
        not number.is_finite()
        or number.adjusted() >= limits.WHOLE_DIGITS
        or decimals(number) > limits.DECIMAL_DIGITS
    ):
        expected = _("a number with at most 20 digits before the decimal mark and 20 after it")
        raise CellError("too_many_digits", expected)
    return number.quantize(Decimal(1), context=EXACT) if not decimals(number) else number
