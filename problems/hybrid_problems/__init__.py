"""What is minimised: problems, the catalogue, formulas and problem files."""

from hybrid_problems.catalogue import get_problem
from hybrid_problems.errors import InputError
from hybrid_problems.kinds import Choice, Integer, Real
from hybrid_problems.loading import load_problem
from hybrid_problems.problem import Problem

__all__ = ["Choice", "InputError", "Integer", "Problem", "Real", "get_problem", "load_problem"]
