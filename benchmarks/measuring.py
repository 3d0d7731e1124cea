"""Time and peak memory of a process, and the lines of the report."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

# A fresh, small process starts the command: a child's peak memory begins at its parent's.
_WATCHER = (
    "import os, subprocess, sys, time; started = time.perf_counter(); "
    "child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL); "
    "_pid, status, usage = os.wait4(child.pid, 0); "
    "print(time.perf_counter() - started, usage.ru_maxrss / 1024, "
    "os.waitstatus_to_exitcode(status))"
)


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def cost_of(*command: object, status: int = 1) -> Cost:
    """`status` is the exit status that shows that the command did its work."""
    seconds, megabytes, found = output_of(sys.executable, "-S", "-c", _WATCHER, *command).split()
    if int(found) != status:
        raise RuntimeError(f"{command} ended with {found}")
    return Cost(float(seconds), float(megabytes))


def median(costs: list[Cost]) -> Cost:
    return sorted(costs)[len(costs) // 2]


def output_of(*command: object) -> str:
    return subprocess.run(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def report(work: str, measured: str, target: str = "", met: bool | None = None) -> None:
    outcome = {None: "", True: "met", False: "**missed**"}[met]
    print(f"| {work} | {measured} | {target} | {outcome} |", flush=True)


def describe_machine() -> None:
    machine = f"{os.cpu_count()} cores, {os.uname().machine}, Python {sys.version.split()[0]}"
    print(f"{time.strftime('%Y-%m-%d')}, {machine}\n")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
