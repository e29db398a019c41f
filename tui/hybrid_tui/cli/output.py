"""Results go to standard output and everything else to standard error, as plain text."""

import codecs
import io
import json
import math
import re
import shutil
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

import numpy as np

from hybrid_problems.streams import STDERR, STDOUT, redirected

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_ASCII = {"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "→": "->", "←": "<-"}
_ASCII |= {"±": "+/-", "²": "^2", "³": "^3", "√": "sqrt", "Σ": "sum", "Π": "product"}
_ASCII |= {"λ": "lambda"}  # Its Unicode name is LAMDA.


def say(text: str = "") -> None:
    print(_escaped(text))


def note(text: str) -> None:
    print(_escaped(text), file=sys.stderr)


def say_json(data: Any) -> None:
    """Print strict JSON, in which a number that is not finite is null."""
    print(json.dumps(_strict(data), allow_nan=False))


def say_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    """Print aligned columns. In a terminal, the last one wraps."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    for *cells, last in rows:
        start = indent + "".join(f"{c:<{w}}  " for c, w in zip(cells, widths, strict=True))
        room = shutil.get_terminal_size().columns - len(start) if sys.stdout.isatty() else 0
        lines = textwrap.wrap(last, room, break_on_hyphens=False) if room >= 24 else [last]
        say((start + f"\n{' ' * len(start)}".join(lines)).rstrip())


def transliterate_unencodable() -> None:
    codecs.register_error("hybrid-tui", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="hybrid-tui")


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Keep what a user's code prints out of the results, even from C or a child process."""
    sys.stdout.flush()
    results = sys.stdout
    with redirected(STDOUT, STDERR), redirect_stdout(sys.stderr):
        try:
            yield
        finally:
            results.flush()


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(f"Note: {message}")
        yield


def _escaped(text: str) -> str:
    """Escape control characters, so that a name from a file cannot send terminal commands."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def _strict(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, dict):
        return {key: _strict(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return list(map(_strict, data))
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    name = unicodedata.name(sign, "")
    plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    return _ASCII.get(sign) or plain or greek or "?", error.start + 1
