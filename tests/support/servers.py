"""Throwaway PostgreSQL and Redis."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.support.processes import Process, free_port, listening


def postgres_tool(name):
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    tool = str(found[-1]) if found else shutil.which(name)
    assert tool, f"{name} is missing: `make test` installs PostgreSQL"
    return tool


class Postgres:
    def __init__(self):
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="recon-postgres-")), free_port()
        # PostgreSQL refuses to run as root.
        self.as_user = {"user": "nobody"} if os.geteuid() == 0 else {}
        if self.as_user:
            shutil.chown(self.folder, "nobody")
        options = ["--username=recon", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8"]
        subprocess.run(
            [postgres_tool("initdb"), *options, "--no-sync", self.folder / "data"],
            check=True,
            capture_output=True,
            cwd=self.folder,
            **self.as_user,
        )
        self.start()

    def start(self):
        options = ["-p", self.port, "-h", "127.0.0.1", "-k", self.folder, "-c", "fsync=off"]
        command = [postgres_tool("postgres"), "-D", self.folder / "data", *options]
        self.process = Process(command, cwd=self.folder, **self.as_user).wait_until(self._answers)

    def stop(self):
        self.process.popen.send_signal(signal.SIGINT)
        self.process.popen.wait()
        self.process.log.close()

    @contextmanager
    def frozen(self):
        """Each backend leads a process group of its own, so each is stopped by its id."""
        parent = self.process.popen.pid
        os.kill(parent, signal.SIGSTOP)
        children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
        try:
            for child in children:
                os.kill(int(child), signal.SIGSTOP)
            yield
        finally:
            for process in (*children, parent):
                os.kill(int(process), signal.SIGCONT)

    def remove(self):
        self.stop()
        shutil.rmtree(self.folder)

    def url(self, database):
        return f"postgresql://recon@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None, like="template1"):
        name = name or f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {like}")
        return self.url(name)

    def _answers(self):
        try:
            psycopg.connect(self.url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True


def start_redis(folder, port=None, command=("redis-server", "--save", "")):
    port = port or free_port()
    process = Process([*command, "--bind", "127.0.0.1", "--port", port, "--dir", folder])
    process.port, process.url = port, f"redis://127.0.0.1:{port}/0"
    return process.wait_until(lambda: listening(port))
