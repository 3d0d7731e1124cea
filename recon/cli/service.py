"""`recon serve`, `recon worker` and `recon schedule`."""

import logging
import os
import socket
from typing import Annotated

import typer

from recon.i18n import _
from recon.problems import refusal


def serve(
    host: Annotated[
        str | None, typer.Option(help=_("The address to listen on; 127.0.0.1 by default."))
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help=_("The port; 8000 by default."))
    ] = None,
) -> None:
    import uvicorn

    from recon.api.app import create_app
    from recon.documents.pdf import load_renderer
    from recon.settings import load_settings
    from recon.store.schema import open_database

    settings = load_settings()
    logging.basicConfig(level=logging.WARNING)
    database = open_database(settings)
    if settings.broker_url:
        from workers.app import broker_answers, publish

        app = create_app(database, publish, broker_answers)
    else:
        load_renderer()
        app = create_app(database)
    uvicorn.run(app, host=host or settings.host, port=settings.port if port is None else port)


def worker(
    concurrency: Annotated[int, typer.Option(min=1, help=_("How many jobs to run at once."))] = 2,
    queue: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help=_("Serve only this queue: verdicts, documents or events.")
        ),
    ] = None,
) -> None:
    from recon.cases.jobs import QUEUES
    from recon.documents.pdf import load_renderer
    from recon.store.schema import open_database
    from workers.app import app, settings

    if unknown := set(queue or ()) - set(QUEUES):
        raise refusal("queue", _("one of: {names}", names=", ".join(QUEUES)), unknown.pop())
    load_renderer()
    open_database(settings).engine.dispose()
    app.worker_main(
        [
            "worker",
            f"--concurrency={concurrency}",
            f"--queues={','.join(queue or QUEUES)}",
            f"--hostname=recon-{os.getpid()}@{socket.gethostname()}",
            "--without-gossip",
            "--without-mingle",
        ]
    )


def schedule() -> None:
    from celery.signals import after_task_publish

    from recon.cli.health import SCHEDULE_PULSE
    from workers.app import app, settings

    settings.data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
    pulse = settings.data_dir / SCHEDULE_PULSE
    after_task_publish.connect(lambda **_facts: pulse.touch(), weak=False)
    # Every entry is a fixed interval, so there is no state worth a file.
    app.start(["beat", "--scheduler=celery.beat:Scheduler"])
