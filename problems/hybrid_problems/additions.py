"""Add typed constraints and integers to a problem whose objective is no formula."""

import re
from collections.abc import Sequence

from hybrid_problems.errors import InputError
from hybrid_problems.kinds import is_category
from hybrid_problems.problem import Problem
from hybrid_problems.spec import build_problem, spec_from_text


def with_additions(
    given: Problem,
    constraints: Sequence[str] = (),
    keep_feasible: Sequence[str] = (),
    integers: Sequence[str] = (),
) -> Problem:
    # A formula in the same variables reads the constraints and the names of the integers.
    pairs = zip(given.variables, given.bounds, strict=True)
    ranges = [f"{name}={low!r}:{high!r}" for name, (low, high) in pairs]
    formula = " + ".join(given.variables)
    typed = build_problem(
        spec_from_text(formula, ranges, constraints, integers, keep_feasible=keep_feasible)
    )
    words = re.findall(r"\w+", " ".join(typed.ineq_labels + typed.eq_labels).casefold())
    for name, kind in zip(given.variables, given.kinds, strict=True):
        if is_category(kind) and name.casefold() in words:
            raise InputError(f"{name} is a category, so a typed constraint cannot use it.")
    problem = given.with_integers(typed.integrality)
    for part in ("ineq", "eq", "kept", "linear", "ineq_labels", "eq_labels"):
        setattr(problem, part, getattr(typed, part))
    return problem
