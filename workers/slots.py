"""Keeps one of a worker's processes free for verdicts, however slow the other work is."""

import fcntl
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from recon.service.jobs.running import QUEUES, VERDICTS


class Slots:
    """Made before the worker forks. A slot is a lock on one byte, which dies with its process."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the worker
        self.configure(QUEUES, 2)

    def configure(self, queues: Sequence[str], processes: int) -> None:
        self.slow_queues = [queue for queue in queues if queue != VERDICTS]
        self._count = max(1, processes - (VERDICTS in queues))

    @contextmanager
    def taken(self) -> Iterator[bool]:
        """False if every slot for slow work is in use."""
        found = any(map(self._take, range(self._count)))
        try:
            yield found
        finally:
            fcntl.lockf(self._file, fcntl.LOCK_UN)

    def _take(self, slot: int) -> bool:
        with suppress(BlockingIOError, PermissionError):
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, slot)
            return True
        return False


slots = Slots()
