"""The file in which a study keeps its finished runs: JSON Lines, appended as each comes in.

After the header, a `pair` line gives the settings of a problem and an algorithm, ahead of
their first `run` line. A failed run is not kept, so that the same command tries it again.
"""

import json
import math
import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

from hybrid_engine.core.version import __version__
from hybrid_engine.evaluation.workers.executor import Halted
from hybrid_engine.logs.files import with_retries
from hybrid_engine.logs.locking import Lock
from hybrid_engine.running.settings import MAX_EVALUATIONS
from hybrid_engine.studies.plan import Pair
from hybrid_engine.studies.result import Result, Tally
from hybrid_problems import InputError
from hybrid_problems.records import StoredObject

FORMAT, VERSION = "hybrid-tui study", 1
_LONGEST_LINE = 1 << 20
Key = tuple[str, str]


class Store:
    """Open for one study at a time. Call `load` before `add`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._described: set[Key] = set()
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot keep runs in {path}: it is not an ordinary file.")
        self._lock = Lock(path, "study")
        try:
            self._file = with_retries(lambda: path.open("a+b", buffering=0))
        except OSError as error:
            self._lock.release()
            raise InputError(f"Cannot keep runs in {path}: {error.strerror}.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        self._lock.release()

    def load(self, tallies: Mapping[Pair, Tally]) -> list[str]:
        """Give the tallies the runs of theirs that the file holds, and say what was found."""
        wanted = {_key(pair): tally for pair, tally in tallies.items()}
        used = others = damaged = 0
        versions = set()
        notices: list[str] = []
        for line in self._whole_lines(notices):
            try:
                record = StoredObject(json.loads(line))
                key = record.one("problem", str), record.one("algorithm", str)
                is_pair = {"pair": True, "run": False}[record.one("type", str)]
                result = None if is_pair else _read_result(record)
            except (ValueError, KeyError, RecursionError):
                damaged += 1
                continue
            tally = wanted.get(key)
            if result is None:
                if tally:
                    self._check_same(tally.pair, record.data)
                    versions.add(str(record.data.get("made_by")))
                self._described.add(key)
            elif key not in self._described:
                damaged += 1
            elif tally and tally.wants(result.seed):
                tally.add(result)
                used += 1
            else:
                others += 1
        if used:
            notices.append(f"Resuming from {self.path}, which has {used:,} of these runs.")
        if others:
            notices.append(f"Other runs in {self.path}, kept but not counted here: {others:,}.")
        if damaged:
            notices.append(f"Damaged lines in {self.path}, passed over: {damaged:,}.")
        for version in sorted(versions - {__version__}):
            notices.append(f"Some runs are from hybrid-tui {version}; this is {__version__}.")
        return notices

    def add(self, pair: Pair, result: Result) -> None:
        names = {"problem": pair.problem, "algorithm": pair.algorithm}
        if _key(pair) not in self._described:
            self._write(_line({"type": "pair", **names, **_settings(pair), "made_by": __version__}))
            self._described.add(_key(pair))
        fields = {**vars(result), "f": result.f if math.isfinite(result.f) else None}
        del fields["error"]
        self._write(_line({"type": "run", **names, **fields}))

    def _whole_lines(self, notices: list[str]) -> Iterator[bytes]:
        """The lines after the header. Once all are read, a cut-off last one is removed."""
        header = _line({"format": FORMAT, "version": VERSION})
        with self.path.open("rb") as file:
            first = file.readline(_LONGEST_LINE)
            if first != header and header.startswith(first):
                self._file.truncate(0)
                self._write(header)
                return
            self._check_header(first)
            end = file.tell()
            while line := file.readline(_LONGEST_LINE):
                if line.endswith(b"\n"):
                    end = file.tell()
                    yield line
            if end < file.tell():
                self._file.truncate(end)
                notices.append(f"The last line of {self.path} was cut off; that run is made again.")

    def _check_header(self, line: bytes) -> None:
        try:
            header = json.loads(line)
        except (ValueError, RecursionError):
            header = None
        if not (isinstance(header, dict) and header.get("format") == FORMAT and b"\n" in line):
            raise InputError(f"{self.path} is not the file of a study, so it is left as it is.")
        if header.get("version") != VERSION:
            raise InputError(
                f"{self.path} has format version {str(header.get('version'))[:20]}, "
                f"and this hybrid-tui reads version {VERSION}."
            )

    def _check_same(self, pair: Pair, stored: Mapping[str, Any]) -> None:
        for name, value in _settings(pair).items():
            if stored.get(name) != value:
                change = f"{name} was {json.dumps(stored.get(name))}, not {json.dumps(value)}"
                if name == "fingerprint":
                    change = "the problem" + " or your method" * bool(pair.entrant.fingerprint)
                    change += " has changed"
                raise InputError(
                    f"{self.path} holds a different study of {pair.algorithm} on {pair.problem}: "
                    f"{change}. Give this one a file of its own."
                )

    def _write(self, line: bytes) -> None:
        try:
            while line:
                line = line[with_retries(partial(os.write, self._file.fileno(), line)) :]
        except OSError as error:
            raise Halted(f"Cannot write to {self.path}: {error.strerror}.") from None


def _key(pair: Pair) -> Key:
    return pair.problem, pair.algorithm


def _settings(pair: Pair) -> dict[str, Any]:
    return {
        "fingerprint": pair.subject.fingerprint + pair.entrant.fingerprint,
        "max_evaluations": pair.max_evaluations,
        "target": pair.target,
        "stop_at_target": pair.stop_at_target,
        "shift": pair.shift,
    }


def _line(fields: Mapping[str, Any]) -> bytes:
    return json.dumps(fields, allow_nan=False).encode() + b"\n"


def _read_result(record: StoredObject) -> Result:
    evaluations, solved_at = record.one("evaluations", int), record.optional("solved_at", int)
    f, feasible = record.optional("f", float), record.one("feasible", bool)
    first = 1 if solved_at is None else solved_at
    if not 1 <= first <= evaluations <= MAX_EVALUATIONS or (feasible and f is None):
        raise ValueError("No run ends like this.")
    seed, reason = record.one("seed", int), record.one("stop_reason", str)
    f = math.nan if f is None else f
    return Result(seed, evaluations, solved_at, f, feasible, stop_reason=reason)
