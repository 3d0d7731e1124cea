"""What many use cases take and give: pages, files and people's text."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from msgspec import Struct
from sqlmodel import Session, func, select

from recon.i18n import _
from recon.intake.cells import clean
from recon.intake.limits import NAME_CHARACTERS
from recon.problems import BadInputError, Problem

Shown = TypeVar("Shown")

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
LARGEST_PAGE = 500
LARGEST_ID = 2**31 - 1
TEXT_CHARACTERS = 5000


class Window(Struct, frozen=True):
    limit: int = 100
    offset: int = 0


# For a page that shows a whole list.
WHOLE = Window(100_000)


class Page(Struct, Generic[Shown], frozen=True):
    items: list[Shown]
    total: int
    limit: int
    offset: int


class File(Struct, frozen=True):
    name: str
    content: bytes
    media_type: str = "application/octet-stream"


def page_of(
    session: Session, query: Any, window: Window, show: Callable[[Any], Shown]
) -> Page[Shown]:
    total = session.exec(select(func.count()).select_from(query.order_by(None).subquery())).one()
    rows = session.exec(query.limit(window.limit).offset(window.offset)).all()
    return Page([show(row) for row in rows], total, window.limit, window.offset)


def page_from(items: Sequence[Shown], window: Window) -> Page[Shown]:
    shown = list(items[window.offset : window.offset + window.limit])
    return Page(shown, len(items), window.limit, window.offset)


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
