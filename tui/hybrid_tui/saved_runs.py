"""The explorer's runs, saved as they go in the user's state folder."""

import json
import os
import re
import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid_engine.observing import Record, number_text

# The logs package is imported late: the first frame needs it only where there are saved runs.
if TYPE_CHECKING:
    from hybrid_engine.logs import LogWriter

MAX_RUNS = 100
MAX_TOTAL_BYTES = 500_000_000
MAX_RUN_BYTES = 200_000_000
# Enough for the result, or for the last evaluation of a run that has none.
_TAIL_BYTES = 100_000


@dataclass(frozen=True)
class SavedRun:
    path: Path
    time: datetime
    summary: str


def state_folder() -> Path:
    if chosen := os.environ.get("HYBRID_TUI_STATE"):
        return Path(chosen)
    from platformdirs import user_state_path

    return user_state_path("hybrid-tui", appauthor=False)


def save_as_it_goes(record: Record) -> "LogWriter":
    """A writer for a new saved run, which stops at the cap for one run."""
    from hybrid_engine.logs import LogWriter

    return LogWriter(record, new_log_path(record), MAX_RUN_BYTES)


def new_log_path(record: Record) -> Path:
    """A fresh name for the record's log. The oldest runs are deleted to make room for it."""
    with suppress(OSError):  # The writer will meet the same fault, and report it.
        _folder().mkdir(parents=True, exist_ok=True)
    _prune(MAX_RUNS - 1, MAX_TOTAL_BYTES - MAX_RUN_BYTES)
    words = re.findall(r"[A-Za-z0-9]+", f"{record.problem.name[:30]} {record.settings.algorithm}")
    stamp = f"{datetime.now():%Y%m%d-%H%M%S}"
    return _folder() / f"{'-'.join(['run', stamp, *words, secrets.token_hex(3)])}.jsonl"


def recent_runs(limit: int = 10) -> list[SavedRun]:
    """Newest first. Only the two ends of each log are read."""
    runs: list[SavedRun] = []
    for path, status in _logs():
        if len(runs) >= limit:
            break
        from hybrid_engine.logs import FAULTS

        with suppress(OSError, *FAULTS):
            if summary := _summary(path):
                runs.append(SavedRun(path, datetime.fromtimestamp(status.st_mtime), summary))
    return runs


def _folder() -> Path:
    return state_folder() / "runs"


def _logs() -> list[tuple[Path, os.stat_result]]:
    found = []
    with suppress(OSError):
        for path in _folder().glob("run-*.jsonl"):
            with suppress(OSError):  # Another explorer may be pruning too.
                found.append((path, path.stat()))
    return sorted(found, key=lambda log: (log[1].st_mtime_ns, log[0]), reverse=True)


def _prune(count: int, room: int) -> None:
    from hybrid_engine.logs import Lock

    with suppress(OSError):
        Lock.remove_stale(_folder())
    for path, status in _logs():
        if count > 0 and status.st_size <= room:
            count, room = count - 1, room - status.st_size
        else:
            with suppress(OSError):
                path.unlink()


def _summary(path: Path) -> str | None:
    from hybrid_engine.logs import peek_header, read_number, read_text

    header = peek_header(path)
    settings = header["settings"]
    parts = [header["problem"]["name"][:40], settings["algorithm"], f"seed {settings['seed']}"]
    last = _last_line(path)
    if last is None:
        return None
    if last["type"] == "result":
        parts.append(_count(last["evaluations"]))
        if last["f"] is not None:
            best = number_text(read_number(last["f"]), 6)
            parts.append(f"best {best}{'' if last['feasible'] else ' (infeasible)'}")
        parts.append(last["reason"])
    else:
        parts += [_count(last["n"]), "unfinished"]
    return " ".join(read_text(" · ".join(parts)).split())


def _count(evaluations: int) -> str:
    return "1 evaluation" if evaluations == 1 else f"{evaluations:,} evaluations"


def _last_line(path: Path) -> Any:
    """The result, else the last evaluation; None for a run that never began."""
    with path.open("rb") as file:
        size, reach = file.seek(0, os.SEEK_END), _TAIL_BYTES
        while True:
            file.seek(max(0, size - reach))
            for line in reversed(file.read(reach).split(b"\n")[:-1]):
                if line.startswith((b'{"type":"result"', b'{"type":"evaluation"')):
                    return json.loads(line)
            if reach >= size:
                return None
            reach *= 4
