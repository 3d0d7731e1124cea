"""ISINs: Cyrillic look-alikes are repaired, and a wrong check digit is pointed out."""

import re
from string import ascii_uppercase

from recon.core.statements.identifiers import TO_LATIN, reg_number_of_code
from recon.core.statements.statement import SECURITIES, Kind, Notice
from recon.intake.statements.columns import Records

_SHAPE = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
_MISSHAPEN = re.compile(f"^(?!{_SHAPE.pattern}$).+", re.MULTILINE)

_LENGTH = 12
# A letter counts as two digits.
_MOST_DIGITS = 2 * _LENGTH

_LETTERS = [(letter.encode(), b"%d" % n) for n, letter in enumerate(ascii_uppercase, 10)]

_VALUES = bytes.maketrans(b"0123456789", bytes(range(10)))

_DOUBLED = bytes.maketrans(b"0123456789", bytes([0, 2, 4, 6, 8, 1, 3, 5, 7, 9]))

# Beyond this many, further warnings of a sort would say nothing new.
_MOST_WARNINGS = 100


def check_isins(records: Records, kinds: list[Kind | None]) -> None:
    warnings: list[Notice] = []
    for field in ("id", "isin"):
        column = records.fields.get(field, ())
        texts = [text for text in column if text and (field == "isin" or len(text) == _LENGTH)]
        doubtful = set(_MISSHAPEN.findall("\n".join(texts)))
        doubtful |= _unsound(
            [text for text in texts if text not in doubtful] if doubtful else texts
        )
        for index, text in enumerate(column if doubtful else ()):
            if text not in doubtful or reg_number_of_code(text):
                continue
            latin = "".join(text.split()).upper().translate(TO_LATIN)
            shaped = bool(_SHAPE.fullmatch(latin))
            if not text.isascii() and shaped and (field == "isin" or not _unsound([latin])):
                records[field][index] = latin
                facts = {"text": text, "isin": latin}
                warnings.append(Notice("isin_repaired", facts, (records.place(index),)))
            meant = field == "isin" or (shaped and kinds[index] in SECURITIES)
            if meant and len(warnings) < _MOST_WARNINGS and (not shaped or _unsound([latin])):
                warnings.append(Notice("isin_invalid", {"text": text}, (records.place(index),)))
    records.draft.warnings += sorted(warnings, key=lambda notice: notice.places[0].row)


def _unsound(isins: list[str]) -> set[str]:
    """Those that fail Luhn's test. With python-stdnum's, it took longer than all other reading."""
    text = " ".join(isins).encode()
    for letter, digits in _LETTERS:
        text = text.replace(letter, digits)
    padded = b"".join([number.rjust(_MOST_DIGITS, b"0") for number in text.split()])
    # One place of every ISIN at a time, a byte for each. No sum reaches 256, so none carries over.
    places = (
        padded[at::_MOST_DIGITS].translate(_VALUES if at % 2 else _DOUBLED)
        for at in range(_MOST_DIGITS)
    )
    sums = sum(map(int.from_bytes, places)).to_bytes(len(isins))
    return {isin for isin, checksum in zip(isins, sums, strict=True) if checksum % 10}
