"""Say what went wrong in a user's code, and where."""

import os
import re
import traceback
from collections.abc import Iterable
from pathlib import Path

from hybrid_problems.errors import EvaluationFailed, InputError

_LIBRARY = re.compile(
    r"[/\\](site-packages|python3[.\d]*|Lib|hybrid_(engine|problems|tui))[/\\]|^<"
)
PLACE = "_raised_at"
"""The attribute in which an exception from another process brings its `place_in`."""


class Misuse(Exception):
    """A user's own method has broken a rule of `Search`. The message says which."""


def raised(error: BaseException) -> BaseException:
    """What the user's code raised. Python disguises a StopIteration that leaves a generator."""
    disguised = type(error) is RuntimeError and str(error) == "generator raised StopIteration"
    return error.__cause__ if disguised and error.__cause__ else error


def fault_text(error: BaseException) -> str:
    """The error in one line, with the place where the user's own code met it."""
    if isinstance(error, InputError | EvaluationFailed):
        return str(error)
    cause = str(error) if isinstance(error, Misuse) else f"{type(error).__name__}: {error}"
    cause, place = cause.removesuffix(": "), getattr(error, PLACE, None)
    place = place or place_in(traceback.extract_tb(error.__traceback__))
    return f"{cause.rstrip('.')} ({place})" if place else cause


def place_in(frames: Iterable[traceback.FrameSummary]) -> str:
    """The last line of the user's own, which says more than one deep in a library."""
    own = [frame for frame in frames if not _LIBRARY.search(frame.filename)]
    if not own:
        return ""
    path = Path(own[-1].filename)
    shown = path.relative_to(os.getcwd()) if path.is_relative_to(os.getcwd()) else path
    return f"{shown}, line {own[-1].lineno}"
