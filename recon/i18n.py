"""The language that users see. Messages are written in English and shown in Russian by default."""

import json
import os
import re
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
    # Babel's own reader would double the time that a command takes.
    unwrapped = CATALOGUE.read_text(encoding="utf-8").replace('"\n"', "")
    entries = re.findall(r'^msgid (".+")\nmsgstr (".+")$', unwrapped, re.MULTILINE)
    pairs: list[tuple[str, str]] = json.loads(
        "[" + ",".join(f"[{a},{b}]" for a, b in entries) + "]"
    )
    return dict(pairs)


def _(message: str, /, **facts: object) -> str:
    """The message in the current language, with its `{placeholders}` filled."""
    text = _russian().get(message, message) if language() == "ru" else message
    return text.format(**facts) if facts else text


def later(message: str) -> str:
    """Mark a message for the catalogue; `_` translates it when it is shown."""
    return message
