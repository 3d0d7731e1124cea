"""Real processes on free loopback ports. Each is ended by its own id."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

RECON = str(Path(sys.executable).with_name("recon"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition did not come true in time"
        time.sleep(0.05)
    return found


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def environment(**settings):
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("RECON_")}
    return inherited | {name: str(value) for name, value in settings.items()}


def run_recon(*arguments, env=None, **options):
    command = [RECON, *map(str, arguments)]
    env = env or environment()
    return subprocess.run(command, capture_output=True, text=True, env=env, check=False, **options)


class Process:
    def __init__(self, command, **options):
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the process
        self.popen = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=self.log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            **options,
        )

    @property
    def output(self):
        return os.pread(self.log.fileno(), 10_000_000, 0).decode(errors="replace")

    def wait_until(self, condition):
        def ready():
            assert self.popen.poll() is None, self.output
            return condition()

        wait_for(ready)
        return self

    def send(self, number):
        """Signal the process and its children, which form a group of their own."""
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen.returncode is None:
            self.send(signal.SIGKILL)
        self.popen.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.kill()
        print(self.output)  # noqa: T201 - pytest shows it when a test fails
        self.log.close()
