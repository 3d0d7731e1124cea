"""`recon health`: the containers' health checks, which need no tool but the program itself."""

import socket
import time
from enum import StrEnum
from typing import TYPE_CHECKING

import typer

from recon.cli.output import FINDINGS

if TYPE_CHECKING:
    from recon.settings import Settings

SCHEDULE_PULSE = "schedule.pulse"
_STALE_SECONDS = 60
_WAIT_SECONDS = 5


class Process(StrEnum):
    API = "api"
    WORKER = "worker"
    SCHEDULE = "schedule"


def health(process: Process) -> None:
    from recon.settings import load_settings

    probe = {Process.API: _api, Process.WORKER: _worker, Process.SCHEDULE: _schedule}[process]
    try:
        well = probe(load_settings())
    except OSError:
        well = False
    typer.echo("ok" if well else "down")
    raise typer.Exit(0 if well else FINDINGS)


def _api(settings: "Settings") -> bool:
    from http.client import HTTPConnection

    host = "127.0.0.1" if settings.host == "0.0.0.0" else settings.host  # noqa: S104
    connection = HTTPConnection(host, settings.port, timeout=_WAIT_SECONDS)
    connection.request("GET", "/readyz")
    return connection.getresponse().status == 200


def _worker(_settings: "Settings") -> bool:
    from workers.app import app, broker_answers

    pattern = f"recon-*@{socket.gethostname()}"
    return broker_answers() and bool(
        app.control.ping(timeout=_WAIT_SECONDS, limit=1, pattern=pattern, matcher="glob")
    )


def _schedule(settings: "Settings") -> bool:
    return time.time() - (settings.data_dir / SCHEDULE_PULSE).stat().st_mtime < _STALE_SECONDS
