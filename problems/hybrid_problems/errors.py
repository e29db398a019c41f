"""The error for bad input, and the lookup of names that people type."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Invalid input, such as bad bounds or a faulty file. The message names the cause."""


class NeedsBounds(InputError):
    """A bare objective was given with neither bounds nor a start."""


class EvaluationFailed(RuntimeError):
    """A call gave no value, and raised no exception of its own: a program failed or timed out."""


def match_name(name: str, known: Iterable[str], kind: str) -> str:
    """The known spelling of `name`, whatever its letter case; else an error with near matches."""
    spellings = {_plain(each): each for each in known}
    wanted = _plain(name)
    if wanted in spellings:
        return spellings[wanted]
    near = difflib.get_close_matches(wanted[:100], spellings, n=3, cutoff=0.6)
    near += [each for each in spellings if wanted and wanted in each and each not in near]
    if near:
        hint = f"Did you mean {' or '.join(spellings[each] for each in near[:3])}?"
    else:
        names = list(spellings.values())
        hint = f"Choose from {', '.join(names[:12])}{', …' if len(names) > 12 else '.'}"
    raise InputError(f"There is no {kind} called {name[:100]!r}. {hint}")


def _plain(name: str) -> str:
    return name.strip().casefold().replace("_", "-")
