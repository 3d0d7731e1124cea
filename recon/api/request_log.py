"""Gives each request an id, and records it in the log and the metrics."""

import logging
import secrets
import time

from prometheus_client import CollectorRegistry, Histogram
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from recon.logs import logging_with

_PROBES = ("healthz", "readyz", "metrics")

log = logging.getLogger(__name__)


class RequestLog:
    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self.app = app
        self.seconds = Histogram(
            "recon_request_seconds", "Time to answer.", ["route", "status"], registry=registry
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, request_id = time.perf_counter(), secrets.token_hex(8)

        def record(status: int, error: Exception | None = None) -> None:
            # The route's name, not its path: a path would name a fund.
            route, seconds = (
                getattr(scope.get("route"), "name", "unknown"),
                time.perf_counter() - started,
            )
            self.seconds.labels(route, status).observe(seconds)
            facts = {"route": route, "status": status, "ms": round(seconds * 1000)}
            if route not in _PROBES or error:
                log.log(
                    logging.ERROR if error else logging.INFO,
                    "request",
                    extra={"facts": facts},
                    exc_info=error,
                )

        async def recording_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["X-Request-ID"] = request_id
                record(message["status"])
            await send(message)

        with logging_with(request_id=request_id):
            try:
                await self.app(scope, receive, recording_send)
            except Exception as error:
                record(500, error)
                raise
