"""A watchdog: a process that outlives this one, to kill its programs and delete their folders.

No handler runs on SIGKILL, but however this process ends, its pipe to the guard closes.
"""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from hybrid_problems.processes import kill_with_descendants, own_group, remove_folder

Resource = Literal["process", "writer", "folder"]
"""A writer is a process whose id is not known yet. It is identified by its output file."""

# The package's __init__ is left out, since it would load NumPy.
_BOOT = (
    "import sys; package = sys.modules['hybrid_problems'] = type(sys)('hybrid_problems'); "
    "package.__path__, sys.path[:] = [sys.argv[1]], sys.argv[2:]; "
    "from hybrid_problems.guard import serve; serve()"
)
# A double fork, so that the guard survives when our whole process tree is killed.
_LAUNCH = "import subprocess, sys; subprocess.Popen(sys.argv[1:], stdin=0, stdout=1, stderr=2)"
_PYTHON = ("-I", "-S", "-c")
_CLOCK_ERROR = 2
"""The error, in seconds, of the start time that the system reports for a process."""

_lock = threading.Lock()
_pipe: int | None = None
_held = subprocess.DEVNULL


def watch(kind: Resource, name: int | str) -> None:
    """Have the guard kill or delete a resource if this process ends before `release`."""
    _send([kind, name, time.time()])


def release(kind: Resource, name: int | str) -> None:
    _send([kind, name, None])


@contextmanager
def watching(kind: Resource, name: int | str) -> Iterator[None]:
    watch(kind, name)
    try:
        yield
    finally:
        release(kind, name)


def hold_open(descriptor: int) -> None:
    """Give the guard this pipe, so that its reader sees end of file only after the clean-up."""
    global _held
    _held = descriptor


def _send(message: list[object]) -> None:
    global _pipe
    with _lock, suppress(OSError):  # The work is still worth doing without a guard.
        if _pipe is None:
            reader, _pipe = os.pipe()
            _launch(reader)
        os.write(_pipe, json.dumps(message).encode() + b"\n")


def _launch(reader: int) -> None:
    paths = map(os.path.abspath, (os.path.dirname(__file__), *sys.path))
    try:
        subprocess.call(
            [sys.executable, *_PYTHON, _LAUNCH, sys.executable, *_PYTHON, _BOOT, *paths],
            stdin=reader,
            stdout=_held,
            stderr=subprocess.DEVNULL,
            cwd=os.path.abspath(os.sep),
            **own_group(own_console=True),
        )
    finally:
        os.close(reader)


def _reset_after_fork() -> None:
    """A forked child needs a guard of its own, and must not keep ours waiting."""
    global _lock, _pipe
    if _pipe is not None:
        os.close(_pipe)
    _lock, _pipe = threading.Lock(), None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_reset_after_fork)


def serve() -> None:
    watched: dict[tuple[Resource, str], float] = {}
    for line in sys.stdin.buffer:
        with suppress(ValueError):  # The last line may be cut short.
            kind, name, since = json.loads(line)
            if since is None:
                watched.pop((kind, str(name)), None)
            else:
                watched[kind, str(name)] = since
    # In reverse, so that a program is killed before its folder is deleted.
    for (kind, name), since in reversed(watched.items()):
        if kind == "folder":
            remove_folder(name)
        else:
            for pid in [int(name)] if kind == "process" else _writers(name, since):
                kill_with_descendants(pid)


def _writers(file: str, since: float) -> Iterator[int]:
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error):
            is_new = process.create_time() > since - _CLOCK_ERROR
            if is_new and any(each.path == file for each in process.open_files()):
                yield process.pid
