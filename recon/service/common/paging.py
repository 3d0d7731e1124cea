"""A long list, one page at a time."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from msgspec import Struct
from sqlmodel import Session, func, select

Shown = TypeVar("Shown")

LARGEST_PAGE = 500

LARGEST_ID = 2**31 - 1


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


def page_of(
    session: Session, query: Any, window: Window, show: Callable[[Any], Shown]
) -> Page[Shown]:
    total = session.exec(select(func.count()).select_from(query.order_by(None).subquery())).one()
    rows = session.exec(query.limit(window.limit).offset(window.offset)).all()
    return Page([show(row) for row in rows], total, window.limit, window.offset)


def page_from(items: Sequence[Shown], window: Window) -> Page[Shown]:
    shown = list(items[window.offset : window.offset + window.limit])
    return Page(shown, len(items), window.limit, window.offset)
