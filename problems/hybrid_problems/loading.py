"""Find the problem that a person names: in the catalogue, a problem file or a Python file."""

from collections.abc import Sequence

from hybrid_problems.catalogue import get_problem
from hybrid_problems.problem import Problem


def load_problem(reference: str, bounds: Sequence[str] = ()) -> Problem:
    """The problem that `reference` names."""
    return get_problem(reference)
