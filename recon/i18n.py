"""The language that users see. Messages are written in English and shown in Russian by default."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

LANGUAGES = ("ru", "en")
CATALOGUE = Path(__file__).parent / "locale" / "ru" / "LC_MESSAGES" / "recon.po"

_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def language() -> str:
    return _chosen.get() or ("en" if os.environ.get("RECON_LANG") == "en" else "ru")


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def _russian() -> dict[str, str]:
    # Read from the .po file itself, so that no compiled copy can go stale.
    from babel.messages.pofile import read_po  # noqa: PLC0415 - JSON output never needs it

    with CATALOGUE.open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.string}


def _(message: str, /, **facts: object) -> str:
    """The message in the current language, with its `{placeholders}` filled."""
    text = _russian().get(message, message) if language() == "ru" else message
    return text.format(**facts) if facts else text


def later(message: str) -> str:
    """Mark a message for the catalogue; `_` translates it when it is shown."""
    return message
