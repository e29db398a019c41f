"""What is minimised: problems, the catalogue, formulas and problem files."""

from hybrid_problems.catalogue import get_problem
from hybrid_problems.errors import InputError
from hybrid_problems.loading import load_problem
from hybrid_problems.problem import Problem

__all__ = ["InputError", "Problem", "get_problem", "load_problem"]
