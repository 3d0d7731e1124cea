"""Caps a request's size while it arrives, and keeps responses out of caches."""

from collections.abc import Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from recon.i18n import _
from recon.intake.limits import FILE_BYTES

# Room for the multipart envelope around the largest file.
_LARGEST_UPLOAD = FILE_BYTES + 1024 * 1024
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
        limit, received = _LARGEST_UPLOAD if multipart else _LARGEST_BODY, 0
        declared = headers.get("content-length", "")

        async def capped_receive() -> Message:
            nonlocal received
            if not (declared.isdecimal() and int(declared) > limit):
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
            raise HTTPException(413, _("The request is too large: a file may have at most 64 MB."))

        async def marked_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                if scope["method"] != "GET":
                    self.after_change()
                marks = MutableHeaders(scope=message)
                marks.setdefault("Cache-Control", "no-store")
                marks["X-Content-Type-Options"] = "nosniff"
            await send(message)

        await self.app(scope, capped_receive, marked_send)
