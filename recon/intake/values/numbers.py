"""Numbers as people write them. The decimal mark is settled for a column, never cell by cell."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from msgspec import Struct

from recon.core.money import EXACT, decimals, round_half_up, trimmed
from recon.i18n import _
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import Cell, CellError, Formatted, Unreadable, joined_text

DASHES = frozenset({"", "-", "–", "—", "−", "--"})

# From here on a spreadsheet's binary number cannot tell one kopeck from the next.
_LARGEST_EXACT_FLOAT = 2**46

_FIFTEEN_DIGITS_HOLD_KOPECKS = 10**13

_LONGEST = 80

_SHORT_DECIMALS, _FINEST_UNITS = 10, 7
_NOISY_DIGITS, _FLOAT_DIGITS = 13, 17
# What a float's error can reach after a subtraction, for a figure with so many decimal places.
_RESIDUES = {2: Decimal("1E-8"), 6: Decimal("1E-11"), _SHORT_DECIMALS: Decimal("1E-15")}
_TO_SHAPE = bytes.maketrans(b"012345678z", b"9999999990")
_BARE_SHAPE = re.compile("-?[0-9][0-9., \xa0\u202f]*")
# Too large to hold kopecks, with so many decimals that they may be residue, or not plain digits.
_UNUSUAL_FLOAT = re.compile(r"\n(?!-?[0-9]{1,13}(?:\.[0-9]{1,10})?(?:\n|\Z)).*")
_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad\u202a\u202b\u202c\u202d\u202e"
_FORCED_TEXT = re.compile(r'="(.*)"')
_ZERO_WORDS = ("nil", "ноль", "нуль")
_MINUSES = str.maketrans("−–—‒‑", "-----", _INVISIBLE)

_PARTS = re.compile(
    r"(?P<before>[^0-9]*?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’\s]*[0-9])?)"
    r"(?:[eE](?P<exponent>[-+]?[0-9]{1,3}))?"
    r"(?P<after>[^0-9]*)"
)

# «1 234-56» and «1 234 руб. 56 коп.»
_KOPECKS_APART = re.compile(
    r"(?P<minus>[-(])?(?P<roubles>0|[1-9][0-9]*|[1-9][0-9]{0,2}(?:[\s'’.,][0-9]{3})+)"
    r"(?:[-=]|\s?р(?:уб)?\.?\s?)(?P<kopecks>[0-9]{2})(?:\s?к(?:оп)?\.?)?(?(minus)\)?)"
)

_DEBIT_OR_CREDIT = re.compile(
    r"(?P<figure>[0-9][0-9\s.,]*[.,][0-9]{2})\s?(?:Дт?|D[Rr]|(?P<credit>Кт?|C[Rr]))"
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
    if len(text) > _LONGEST:
        return None
    text = text.translate(_MINUSES).strip()
    text = forced[1] if (forced := _FORCED_TEXT.fullmatch(text)) else text
    if apart := _KOPECKS_APART.fullmatch(text):
        # Nothing here shows the file's decimal mark.
        amount = Decimal(f"{re.sub('[^0-9]', '', apart['roubles'])}.{apart['kopecks']}")
        return Written(dict.fromkeys(_BY_MARK, -amount if apart["minus"] else amount), None)
    if marked := _DEBIT_OR_CREDIT.fullmatch(text):
        text = f"-{marked['figure']}" if marked["credit"] else marked["figure"]
    parts = _PARTS.fullmatch("0" if text.casefold() in _ZERO_WORDS else text)
    if not parts:
        return None
    before, after = parts["before"], parts["after"]
    sign = _SIGNS.get((re.sub(r"[^-+()]", "", before), re.sub(r"[^-+()]", "", after)))
    suffix = re.sub(r"[-+()\s]", "", before + after).removeprefix("'")
    unit = "%" if suffix == "%" else vocabulary.meaning("currencies", suffix) if suffix else None
    # A Latin «p» may be pence as well as a mistyped «р».
    if sign is None or (suffix and unit is None) or suffix == "p":
        return None
    exponent = f"E{parts['exponent']}" if parts["exponent"] else ""
    readings = {}
    for mark, pattern in _BY_MARK.items():
        if number := pattern.fullmatch(parts["digits"]):
            whole = re.sub("[^0-9]", "", number["whole"]) or "0"
            fraction = f".{number['fraction']}" if number["fraction"] else ""
            readings[mark] = Decimal(f"{sign}{whole}{fraction}{exponent}")
    return Written(readings, unit) if readings else None


def is_ledger_amount(cell: Cell) -> bool:
    """Whether it is written as only money is: «1 234-56», or with «Кт» after it."""
    forms = (_KOPECKS_APART, _DEBIT_OR_CREDIT)
    return isinstance(cell, str) and any(form.fullmatch(cell.translate(_MINUSES)) for form in forms)


def looks_like_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.replace(".", "", 1).isdecimal() or parse_written(cell) is not None
    return isinstance(cell, Decimal | float)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell in DASHES


class NumberColumn:
    """Decides about each shape of cell once: 1 234,50 and 5 678,90 both have the shape 9 999,99."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = cells
        joined = joined_text(cells, "\n")
        if joined is None or joined.count("\n") + 1 != len(cells):
            # Any other cell stands as "?" here, which no number is shaped like.
            joined = "\n".join([c if isinstance(c, str) and "\n" not in c else "?" for c in cells])
        self._joined, self.has_commas = joined, "," in joined
        # A leading zero is kept, since 0,123 cannot be a number of thousands.
        marked = f"\n{joined}".replace("z", "y").replace("\n0", "\nz").replace("\n-0", "\n-z")
        shaped = marked.encode(errors="replace").translate(_TO_SHAPE).decode()
        self._shapes = shaped.split("\n")[1:] if cells else []
        self._counts = Counter(self._shapes)
        self.votes: Counter[str] = Counter()
        for shape, count in self._counts.items():
            if (written := parse_written(shape)) and len(written.readings) == 1:
                self.votes[min(written.readings)] += count

    @property
    def mark(self) -> str | None:
        """The decimal mark that the column's own cells show."""
        return self.votes.most_common(1)[0][0] if self.votes else None

    @property
    def plain(self) -> bool:
        """Whether every cell is blank or a bare number with a decimal point."""
        return all(
            _is_bare(shape, ".") and shape.count(" ") + shape.count(",") == 0
            for shape in self._counts
            if shape
        )

    def read_bare(self, mark: str | None) -> tuple[list[Decimal | None], list[int]]:
        """The numbers that need no thought, all at once; and the indexes of the other cells."""
        odd = self._where(shape for shape in self._counts if shape and not _is_bare(shape, mark))
        text = self._joined
        for spacer in (" ", "\xa0", "\u202f", "." if mark == "," else ","):
            text = text.replace(spacer, "")
        texts = text.replace(",", ".").split("\n") if self.cells else []
        for index, text in zip(odd, _as_shown([self.cells[n] for n in odd]), strict=True):
            texts[index] = text
        others = [index for index in odd if not texts[index]]
        if all(texts):
            return list(map(Decimal, texts)), others
        return [Decimal(text) if text else None for text in texts], others

    def _where(self, shapes: Iterable[str]) -> list[int]:
        wanted = set(shapes)
        return [n for n, shape in enumerate(self._shapes) if shape in wanted] if wanted else []


def _as_shown(cells: list[Cell]) -> list[str]:
    """A spreadsheet's numbers in the fifteen digits that it shows; "" where one needs thought."""
    floats = tuple([cell if type(cell) is float else math.nan for cell in cells])
    return _UNUSUAL_FLOAT.sub("\n", "\n%.15g" * len(floats) % floats).split("\n")[1:]


def _is_bare(shape: str, mark: str | None) -> bool:
    written = parse_written(shape) if _BARE_SHAPE.fullmatch(shape) else None
    if written is None or (mark is None and ("." in shape or "," in shape)):
        return False
    number = written.readings.get(mark or ".")
    return number is not None and number.adjusted() < limits.WHOLE_DIGITS and not _is_long(number)


def read_number(cell: Cell, mark: str | None) -> tuple[Decimal | None, str | None]:
    """The number, and the currency or percent sign written with it."""
    if is_blank(cell):
        return None, None
    if isinstance(cell, Unreadable):
        raise unreadable()
    if isinstance(cell, Decimal):
        return _within_limits(Decimal(cell)), cell.currency if isinstance(cell, Formatted) else None
    if isinstance(cell, float):
        return _within_limits(_from_float(cell)), None
    written = parse_written(cell) if isinstance(cell, str) else None
    if written is None:
        raise no_number()
    number = _chosen(written, mark)
    if int(number.as_tuple().exponent) > 0:
        raise CellError("rounded_number", _("a number with all its digits: this one was shortened"))
    return _within_limits(number), written.unit


def read_scaled(cell: Cell, mark: str | None, scale: int) -> tuple[Decimal | None, str | None]:
    """As `read_number`, for a column in thousands or millions."""
    number, unit = read_number(cell, mark)
    if isinstance(cell, Formatted) and (scale or cell.named):
        # The units speak of what the cell shows, which is not always what it holds.
        scale = (scale or cell.named) - cell.divided
    return number and trimmed(number.scaleb(scale, EXACT)) if scale else number, unit


def no_number() -> CellError:
    return CellError("number", _("a number, such as 1234.56 or 1 234,56"))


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


def _is_long(number: Decimal) -> bool:
    """A float that is written in full has fewer decimals the larger it is: 531059.5600000001."""
    if (places := decimals(number)) <= _FINEST_UNITS:
        return False
    return places > _SHORT_DECIMALS or len(number.as_tuple().digits) >= _FLOAT_DIGITS - 1


def _without_residue(number: Decimal) -> Decimal:
    """1234.5599999999999 is how a float writes 1234.56, and 5.68e-14 is what is left of a zero."""
    if not _is_long(number):
        return number
    digits = len(number.as_tuple().digits)
    # With more digits than a float prints, a number is exact unless it spells a float out.
    if digits >= _NOISY_DIGITS and (digits <= _FLOAT_DIGITS or _spells_float(number)):
        for places, residue in _RESIDUES.items():
            short = round_half_up(number, places)
            if abs(Fraction(number) - Fraction(short)) <= max(residue, abs(short).scaleb(-15)):
                return trimmed(short)
    return number


def _spells_float(number: Decimal) -> bool:
    return round_half_up(Decimal(float(number)), decimals(number)) == number


def _within_limits(number: Decimal) -> Decimal:
    if number.is_finite() and -_LONGEST < number.adjusted() < _NOISY_DIGITS:
        number = _without_residue(number)
    if (
        not number.is_finite()
        or number.adjusted() >= limits.WHOLE_DIGITS
        or (places := decimals(number)) > limits.DECIMAL_DIGITS
    ):
        expected = _("a number with at most 20 digits before the decimal mark and 20 after it")
        raise CellError("too_many_digits", expected)
    return number.quantize(Decimal(1), context=EXACT) if not places else number
