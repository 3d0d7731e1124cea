"""ISINs: Cyrillic look-alikes are repaired, and a wrong check digit is pointed out."""

import re

from stdnum.isin import calc_check_digit

from recon.core.statement import SECURITIES, Kind, Notice
from recon.intake.records import Records

_TO_LATIN = str.maketrans("АВЕКМНОРСТУХ", "ABEKMHOPCTYX")
_SHAPE = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
_LENGTH = 12
# Beyond this many, further warnings of a sort would say nothing new.
_MOST_WARNINGS = 100


def check_isins(records: Records, kinds: list[Kind | None]) -> None:
    warnings: list[Notice] = []
    for field in ("id", "isin"):
        for index, text in enumerate(records[field]):
            if text is None or (field == "id" and len(text) != _LENGTH):
                continue
            latin = "".join(text.split()).upper().translate(_TO_LATIN)
            shaped = bool(_SHAPE.fullmatch(latin))
            if not text.isascii() and shaped and (field == "isin" or _checks(latin)):
                records[field][index] = latin
                facts = {"text": text, "isin": latin}
                warnings.append(Notice("isin_repaired", facts, (records.place(index),)))
            meant = field == "isin" or (shaped and kinds[index] in SECURITIES)
            if meant and len(warnings) < _MOST_WARNINGS and not (shaped and _checks(latin)):
                warnings.append(Notice("isin_invalid", {"text": text}, (records.place(index),)))
    records.draft.warnings += sorted(warnings, key=lambda notice: notice.places[0].row)


def _checks(isin: str) -> bool:
    return calc_check_digit(isin[:-1]) == isin[-1]
