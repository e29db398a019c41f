"""Find the problem that a person names: in the catalogue, a problem file or a Python file."""

import os
import re
from collections.abc import Sequence

from hybrid_problems.catalogue import get_problem
from hybrid_problems.errors import InputError
from hybrid_problems.problem import Problem

# The colon that counts comes after ".py", so a Windows drive letter is safe.
_PYTHON = re.compile(r"(.+\.py)(?::(\w*))?", re.IGNORECASE)


def load_problem(reference: str | os.PathLike[str], bounds: Sequence[str] = ()) -> Problem:
    """The problem that a catalogue name, a `.toml` path or `file.py:name` refers to.

    A Python file is run. If `name` is a plain objective, its box comes from `bounds`, ranges such
    as `["x=-5:5", "y=0:1"]`, or else from a `bounds` variable in the file.
    """
    text = os.fspath(reference).strip()
    if len(text) > 2 and text[0] == text[-1] and text[0] in "\"'":
        # A file manager pastes a path in quotes.
        text = text[1:-1]
    # The readers are imported only when needed, to keep start-up short.
    if python := _PYTHON.fullmatch(text):
        from hybrid_problems.files.python_files import load_python_problem

        return load_python_problem(python[1], python[2] or "", bounds or ())
    if re.search(r"[./\\]", text):
        from hybrid_problems.files.problem_files import load_problem_file

        problem = load_problem_file(text)
    else:
        problem = get_problem(text)
    if bounds:
        raise InputError(
            f"{problem.name} has its own bounds; only a formula or a function needs them."
        )
    return problem
