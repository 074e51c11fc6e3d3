"""Runs a command, and leaves nothing of it running if Python is interrupted."""
import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .errors import Error

# A program stops within a few events, and mpirun needs a second to tidy up. Then they are killed.
SECONDS_TO_STOP = 2.0
SECONDS_BETWEEN_LOOKS = 0.1


@dataclass(frozen=True)
class Ending:
    status: int
    stdout: str
    stderr: str


def text_of(path: Path) -> str:
    return path.read_bytes().decode("utf-8", "surrogateescape")


def live_processes() -> dict[int, int]:
    """Each one's parent, by process id."""
    parents = {}
    for entry in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError, ValueError):  # it has just ended
            state, parent = Path("/proc", entry, "stat").read_bytes().rsplit(b")")[-1].split()[:2]
            if state != b"Z":
                parents[int(entry)] = int(parent)
    return parents


def with_descendants(family: set[int]) -> set[int]:
    """Those of the family that still run, and all that they have started."""
    parents = live_processes()
    family = family & parents.keys()
    while children := {child for child, parent in parents.items() if parent in family} - family:
        family |= children
    return family


def stop(process: "subprocess.Popen[bytes]") -> None:
    """The command stays in Python's process group, so that whatever ends a notebook's kernel ends
    it too. So its descendants have to be found one by one."""
    family = with_descendants({process.pid} if process.poll() is None else set())
    try:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(SECONDS_TO_STOP)
    finally:  # also after a second Ctrl-C
        deadline = time.monotonic() + SECONDS_TO_STOP
        while (family := with_descendants(family)) and time.monotonic() < deadline:
            for member in family:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.kill(member, signal.SIGKILL)
            time.sleep(0.005)
        process.wait()


def launch(command: Sequence[str], scratch: Path, environment: Mapping[str, str] | None = None,
           watch: Callable[[], None] | None = None) -> Ending:
    """Adds `environment` to Python's own, and calls `watch` now and then while the command runs."""
    with open(scratch / "stdout", "wb") as stdout, open(scratch / "stderr", "wb") as stderr:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout,
                                       stderr=stderr,
                                       env={**os.environ, **environment} if environment else None)
        except OSError as error:
            raise Error(f"cannot run {command[0]}: {error.strerror}") from error
        try:
            while watch is not None and process.poll() is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(SECONDS_BETWEEN_LOOKS)
                watch()
            status = process.wait()
        except BaseException:
            stop(process)
            raise
    return Ending(status, text_of(scratch / "stdout"), text_of(scratch / "stderr"))
