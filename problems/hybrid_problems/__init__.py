"""What is minimised: problems, the catalogue, formulas and problem files."""

from hybrid_problems.errors import InputError
from hybrid_problems.problem import Problem

__all__ = ["InputError", "Problem"]
