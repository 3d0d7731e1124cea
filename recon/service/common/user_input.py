"""Checks and cleans the names, texts and files that users send."""

import re

from msgspec import Struct

from recon.i18n import _
from recon.intake.common.limits import NAME_CHARACTERS
from recon.intake.values.texts import clean
from recon.problems import BadInputError, Problem

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

TEXT_CHARACTERS = 5000


class File(Struct, frozen=True):
    name: str
    content: bytes
    media_type: str = "application/octet-stream"


def bad_field(field: str, found: object, expected: str) -> BadInputError:
    shown = None if found is None else str(found)
    return BadInputError([Problem(code="field", column=field, found=shown, expected=expected)])


def checked_name(field: str, text: str) -> str:
    """One line, not blank."""
    if not 0 < len(name := " ".join(clean(text).split())) <= NAME_CHARACTERS:
        raise bad_field(field, text, _("from 1 to 300 characters"))
    return name


def optional_name(field: str, text: str | None) -> str | None:
    return checked_name(field, text) if text and text.strip() else None


def checked_text(field: str, text: str, *, required: bool = True) -> str:
    """Several lines, without control characters."""
    kept = "\n".join(map(clean, text.splitlines())).strip()
    if required and not kept:
        raise bad_field(field, kept, _("a value for this field"))
    if len(kept) > TEXT_CHARACTERS:
        raise bad_field(field, kept, _("text of up to 5,000 characters"))
    return kept


def file_name(name: str) -> str:
    """A name that is safe to unpack from an archive on any system."""
    last = clean(name).replace("\\", "/").rpartition("/")[2]
    return re.sub(r'[<>:"|?*]', "_", last)[-120:].strip(". ") or "file"
