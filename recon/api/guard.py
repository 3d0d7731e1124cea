"""Caps a request's size while it arrives, and keeps responses out of caches."""

from collections.abc import Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from recon.i18n import _
from recon.intake.common.limits import FILE_BYTES, INSTANCE_BYTES
from recon.intake.filings.instance import HEAD_BYTES, is_instance

# Room for the multipart envelope around the largest file.
_LARGEST_UPLOAD = FILE_BYTES + 1024 * 1024
_LARGEST_INSTANCE = INSTANCE_BYTES + 1024 * 1024
_TAKING_STATEMENTS = ("/statements", "/statements/preview", "/upload")
_LARGEST_BODY = 2 * 1024 * 1024


class Guard:
    def __init__(self, app: ASGIApp, after_change: Callable[[], None]) -> None:
        """`after_change` is called once a request that may have queued a job has been served."""
        self.app, self.after_change = app, after_change

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        multipart = headers.get("content-type", "").startswith("multipart/")
        limit, received, head = _LARGEST_UPLOAD if multipart else _LARGEST_BODY, 0, b""
        declared = headers.get("content-length", "")
        # Only its first bytes tell whether an upload is an XBRL instance, which may be larger.
        undecided = multipart and scope["path"].endswith(_TAKING_STATEMENTS)

        async def capped_receive() -> Message:
            nonlocal limit, received, head, undecided
            if not (
                declared.isdecimal() and int(declared) > (_LARGEST_INSTANCE if undecided else limit)
            ):
                message = await receive()
                received += len(body := message.get("body", b""))
                if undecided:
                    head += body[:HEAD_BYTES]
                    limit = _LARGEST_INSTANCE if is_instance(head) else limit
                    undecided = len(head) < HEAD_BYTES
                if received <= limit:
                    return message
            raise HTTPException(
                413,
                _("The request is too large: a file may have 64 MB, and an XBRL instance 400 MB."),
            )

        async def marked_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                if scope["method"] != "GET":
                    self.after_change()
                marks = MutableHeaders(scope=message)
                marks.setdefault("Cache-Control", "no-store")
                marks["X-Content-Type-Options"] = "nosniff"
            await send(message)

        await self.app(scope, capped_receive, marked_send)
