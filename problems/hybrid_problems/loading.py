"""Find the problem that a person names: in the catalogue, a problem file or a Python file."""

import os
import re
from collections.abc import Sequence

from hybrid_problems.catalogue import get_problem
from hybrid_problems.errors import InputError
from hybrid_problems.problem import Problem

# The colon that counts comes after ".py", so a Windows drive letter is safe.
_PYTHON = re.compile(r"(.+\.py)(?::([\w-]*))?", re.IGNORECASE)


def python_reference(text: str) -> tuple[str, str] | None:
    """The file and the name in `file.py:name`, where the name may be empty; else None."""
    match = _PYTHON.fullmatch(_unquoted(text))
    return (match[1], match[2] or "") if match else None


def load_problem(reference: str | os.PathLike[str], bounds: Sequence[str] = ()) -> Problem:
    """Load a problem from the catalogue, a problem file or a Python file, as `--problem` does.

    Args:
        reference: A catalogue name, a `.toml` path, or `file.py:name`. A Python file is run.
        bounds: Ranges such as `["x=-5:5", "y=0:1"]`, if `name` is a plain function.
            They default to a variable `bounds` in the same file.

    Raises:
        InputError: If there is no such problem, or its file is faulty.
    """
    text = _unquoted(os.fspath(reference))
    # The readers are imported only when needed, to keep start-up short.
    if python := python_reference(text):
        from hybrid_problems.files.python_files import load_python_problem

        return load_python_problem(*python, bounds or ())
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


def _unquoted(text: str) -> str:
    """A file manager pastes a path in quotes."""
    text = text.strip()
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] and text[0] in "\"'" else text
