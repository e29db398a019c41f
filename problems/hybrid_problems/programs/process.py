"""Run a program without a shell, and leave none of its processes behind."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.processes import kill_with_descendants

STDOUT, STDERR = "stdout.txt", "stderr.txt"
TAIL_BYTES = 4_000_000
"""Only this much of the end of an output is read."""


def run_program(
    words: Sequence[str], stdin: str, cwd: Path, folder: Path, timeout: float | None
) -> str:
    """Returns what it printed. That goes to files in `folder`, since a pipe could fill up."""
    with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as errors:
        try:
            with open(cwd / stdin if stdin else os.devnull, "rb") as given:
                process = subprocess.Popen(
                    words, cwd=cwd, stdin=given, stdout=out, stderr=errors, start_new_session=True
                )
        except OSError as error:
            raise EvaluationFailed(f"could not be started: {_why(error, words[0])}") from None
    try:
        status = process.wait(timeout)
    except subprocess.TimeoutExpired:
        raise EvaluationFailed(f"timed out after {timeout:g} s") from None
    finally:
        kill_with_descendants(process)
        process.wait()
    if status:
        ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        said = _tail(folder / STDERR).strip().splitlines()
        raise EvaluationFailed(ending + (f", saying {said[-1].strip()[:200]!r}" if said else ""))
    return _tail(folder / STDOUT)


def _why(error: OSError, program: str) -> str:
    cause = (error.strerror or str(error)).lower()
    if error.filename not in (None, program):
        return f"{cause}: {error.filename}"
    script = os.path.isfile(program)
    return cause + " (for a script, put its interpreter first, as in `python model.py`)" * script


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        start = file.seek(max(path.stat().st_size - TAIL_BYTES, 0))
        data = file.read()
    # The first line of a tail has lost its beginning.
    return (data.partition(b"\n")[2] if start else data).decode(errors="replace")
