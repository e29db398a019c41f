"""Run a program without a shell, and leave none of its processes behind."""

import codecs
import math
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from hybrid_problems import guard
from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.processes import WAKE_SECONDS, kill_with_descendants, own_group

STDOUT, STDERR = "stdout.txt", "stderr.txt"
TAIL_BYTES = 4_000_000
"""Only this much of the end of an output is read."""
_UTF_16 = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class TimedOut(EvaluationFailed):
    """The program was stopped at its time limit."""


def run_program(
    words: Sequence[str], stdin: str, cwd: Path, folder: Path, timeout: float | None
) -> None:
    """Run it to its end. Its output goes to files in `folder`, since a pipe could fill up."""
    with ExitStack() as stack:
        with guard.watching("writer", os.path.realpath(folder / STDOUT)):
            process = _start(words, stdin, cwd, folder)
            stack.callback(_end, process)
            guard.watch("process", process.pid)
        status = _wait(process, timeout)
    if status is None:
        last = _last_line(folder / STDERR) or _last_line(folder / STDOUT)
        raise TimedOut(f"timed out after {timeout:g} s{last}")
    if status:
        ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        raise EvaluationFailed(ending + _last_line(folder / STDERR))


def tail(path: Path) -> str:
    with path.open("rb") as file:
        encoding = _UTF_16.get(file.read(2), "utf-8")  # PowerShell's `>` writes UTF-16.
        start = file.seek(max(path.stat().st_size - TAIL_BYTES, 0))
        text = file.read().decode(encoding, errors="replace")
    # The first line of a tail has lost its beginning.
    return text.partition("\n")[2] if start else text.removeprefix("\ufeff")


def _start(words: Sequence[str], stdin: str, cwd: Path, folder: Path) -> "subprocess.Popen[bytes]":
    with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as errors:
        try:
            with open(cwd / stdin if stdin else os.devnull, "rb") as given:
                command = [*_interpreter(cwd / words[0]), *words]
                return subprocess.Popen(
                    command, cwd=cwd, stdin=given, stdout=out, stderr=errors, **own_group()
                )
        except OSError as error:
            raise EvaluationFailed(f"could not be started: {_why(error, words[0])}") from None


def _interpreter(program: Path) -> list[str]:
    """Run a Python script that is not executable with our own interpreter, which surely exists."""
    if program.suffix.lower() != ".py" or not program.is_file():
        return []
    with program.open("rb") as file:
        names_its_own = file.read(2) == b"#!" and os.access(program, os.X_OK)
    return [] if names_its_own and sys.platform != "win32" else [sys.executable]


def _wait(process: "subprocess.Popen[bytes]", timeout: float | None) -> int | None:
    """Its status, or None if it is still running."""
    if timeout is None and sys.platform != "win32":
        return process.wait()  # With a time limit it polls, and so notices the end later.
    deadline = time.monotonic() + (timeout or math.inf)
    while (left := deadline - time.monotonic()) > 0:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(min(left, WAKE_SECONDS))
    return process.poll()


def _end(process: "subprocess.Popen[bytes]") -> None:
    kill_with_descendants(process.pid, running=process.returncode is None)
    guard.release("process", process.pid)
    process.wait()


def _last_line(path: Path) -> str:
    said = tail(path).strip().splitlines() if path.is_file() else []
    return f", saying {said[-1].strip()[:200]!r}" if said else ""


def _why(error: OSError, program: str) -> str:
    cause = (error.strerror or str(error)).lower()
    if error.filename not in (None, program):
        return f"{cause}: {error.filename}"
    script = os.path.isfile(program)
    return cause + " (for a script, put its interpreter first, as in `sh model.sh`)" * script
