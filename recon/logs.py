"""The service's log: one JSON object to a line, with no figures and no secrets."""

import datetime as dt
import json
import logging
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_context: ContextVar[dict[str, object] | None] = ContextVar("log_context", default=None)
_CREDENTIALS = re.compile(r"(?<=://)[^/\s]*@")


@contextmanager
def logging_with(**ids: object) -> Iterator[None]:
    token = _context.set((_context.get() or {}) | ids)
    try:
        yield
    finally:
        _context.reset(token)


def request_id() -> str | None:
    found = (_context.get() or {}).get("request_id")
    return found if isinstance(found, str) else None


def facts_of(error: BaseException) -> dict[str, object]:
    """An exception's text may quote a figure, so only its type and place are logged."""
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "error": type(error).__name__,
        "stack": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames],
    }


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(
                timespec="milliseconds"
            ),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _CREDENTIALS.sub("", record.getMessage()).strip(),
            **(_context.get() or {}),
            **getattr(record, "facts", {}),
        }
        if record.exc_info and record.exc_info[1]:
            entry |= facts_of(record.exc_info[1])
        return json.dumps(entry, ensure_ascii=False, default=str)


def start_logging(**_signal: object) -> None:
    """Libraries speak only of trouble: their routine lines quote addresses and paths."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("recon").setLevel(logging.INFO)
    for renderer in ("weasyprint", "fontTools"):
        logging.getLogger(renderer).setLevel(logging.CRITICAL)
