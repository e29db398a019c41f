"""Detect a stale result, which an earlier call or a manual run left in a file."""

import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.programs.output import all_numbers
from hybrid_problems.programs.process import tail
from hybrid_problems.programs.words import looks_like_output

Stamp = tuple[int, int] | None
_FEW_NUMBERS = 20
_TICK_SECONDS = 2
"""The resolution of modification times on the coarsest file systems."""


def stamp(path: Path) -> Stamp:
    """The file's modification time and size, or None if it is missing."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def freshly_written(places: Sequence[Path], run: Callable[[], None], is_input: bool) -> Path:
    """The first of these that `run` writes. What was there is deleted, unless it is an input."""
    for path in places:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not is_input:
            path.unlink(missing_ok=True)
        elif path.exists():
            _backdate(path)
    before = {path: stamp(path) for path in places}
    run()
    for path in places:
        if stamp(path) != before[path] and path.is_file():
            return path
    raise EvaluationFailed(f"did not write {places[0].name}")


def _backdate(path: Path) -> None:
    """Make the file look older, so that a write within one clock tick still changes its stamp."""
    past = time.time() - _TICK_SECONDS
    with suppress(OSError):
        if path.stat().st_mtime > past:
            os.utime(path, (past, past))


class OutputFiles:
    """Where the user has not named the output file, this learns which files the program writes."""

    def __init__(self, words: Iterable[str]) -> None:
        """`words` name files. A name like `result.txt` is presumed an output until disproved."""
        self._likely = set(filter(looks_like_output, words))
        self._written: set[str] = set()

    def before(self, files: Mapping[str, Path]) -> dict[str, Stamp]:
        for name in files.keys() & (self._likely | self._written):
            _backdate(files[name])
        return {name: stamp(path) for name, path in files.items()}

    def untouched(self, files: Mapping[str, Path], before: Mapping[str, Stamp]) -> dict[str, Path]:
        """The outputs that a call has left as they were."""
        written = {name for name, path in files.items() if stamp(path) != before[name]}
        self._written |= written
        left = files.keys() & (self._likely | self._written) - written
        return {name: files[name] for name in sorted(left) if before[name]}

    def refuse_old(self, untouched: Mapping[str, Path], f: float) -> None:
        for name, path in untouched.items():
            numbers = list(all_numbers(tail(path)))
            # A whole number may well stand in a long input by chance.
            if f in numbers and (len(numbers) <= _FEW_NUMBERS or not f.is_integer()):
                raise EvaluationFailed(f"did not write {name}, and gave the old {f!r} from it")
            self._likely.discard(name)
