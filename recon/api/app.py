"""The FastAPI application."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI, Response
from prometheus_client import CollectorRegistry

from recon import __version__
from recon.api import (
    admin,
    cases,
    disputes,
    documents,
    funds,
    market,
    pairing,
    probes,
    proposals,
    recalculations,
)
from recon.api.context import Service
from recon.api.errors import ERRORS, handle_errors
from recon.api.guard import Guard
from recon.api.request_log import RequestLog
from recon.api.responses import described_schemas
from recon.service.jobs.dispatching import Dispatcher, Publish
from recon.store.database import Database


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        schema = super().openapi()
        schema.setdefault("components", {}).setdefault("schemas", {}).update(described_schemas())
        return schema


def create_app(
    database: Database,
    publish: Publish | None = None,
    broker_answers: Callable[[], bool] | None = None,
) -> FastAPI:
    """Without `publish`, the application runs the jobs itself."""
    dispatcher = Dispatcher(database, publish)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        dispatcher.start()
        yield
        dispatcher.stop()

    app = _Application(
        title="recon",
        summary="NAV reconciliation between a management company and its specialised depository.",
        version=__version__,
        lifespan=lifespan,
        default_response_class=Response,
        # The stock documentation pages load scripts from the internet.
        docs_url=None,
        redoc_url=None,
    )
    app.state.service = Service(database, dispatcher, broker_answers)
    app.state.metrics = CollectorRegistry()
    app.state.metrics.register(probes.JobMetrics(database))
    for part in (
        cases,
        disputes,
        pairing,
        proposals,
        documents,
        funds,
        market,
        recalculations,
        admin,
    ):
        app.include_router(part.router, prefix="/api/v1", responses=ERRORS)
    app.include_router(probes.router)
    app.add_middleware(Guard, after_change=dispatcher.wake)
    app.add_middleware(RequestLog, registry=app.state.metrics)
    handle_errors(app)
    return app
