"""Check what a user asked of a run, before anything is evaluated."""

import math
import numbers
import reprlib
import secrets
from collections.abc import Mapping
from typing import Any

import numpy as np

from hybrid_engine import registry
from hybrid_engine.core.options import Options
from hybrid_engine.method import Algorithm, Refiner
from hybrid_problems import InputError, Problem

Seed = int | np.integer[Any] | np.random.Generator | np.random.SeedSequence | None
MAX_EVALUATIONS = 10**9


def draw_seed() -> int:
    """Short enough to read off a projector and type again."""
    return secrets.randbelow(100_000)


def read_seed(rng: object) -> int:
    """A run is repeatable from a number, so a generator is asked for one."""
    if rng is None:
        return draw_seed()
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, numbers.Integral) and int(rng) >= 0:
        return int(rng)
    raise InputError(f"The seed must be a whole number, 0 or more, not {reprlib.repr(rng)}.")


def read_budget(budget: Any) -> int:
    if isinstance(budget, numbers.Real) and 1 <= float(budget) <= MAX_EVALUATIONS:
        whole = int(float(budget))
        if whole == budget:
            return whole
    raise InputError(
        f"The budget must be a whole number of evaluations from 1 to {MAX_EVALUATIONS:,}, "
        f"not {reprlib.repr(budget)}."
    )


def read_target(target: object) -> float | None:
    if target is None:
        return None
    if isinstance(target, numbers.Real) and math.isfinite(target):
        return float(target)
    raise InputError(f"The target must be a finite number, not {reprlib.repr(target)}.")


def read_start(problem: Problem, x0: Any) -> tuple[float, ...]:
    try:
        start = np.array(x0, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"The starting point must be numbers, not {reprlib.repr(x0)}.") from None
    if len(start) != problem.dimension:
        raise InputError(
            f"The starting point has {len(start)} entries, "
            f"but there are {problem.dimension} variables."
        )
    for name, value, (low, high) in zip(problem.variables, start, problem.bounds, strict=True):
        if not low <= value <= high:
            raise InputError(
                f"The start has {name} = {value:g}, outside its bounds {low:g} to {high:g}."
            )
    return tuple(start.tolist())


def usable_refiner(problem: Problem, name: str) -> Refiner | None:
    refiner = registry.get_refiner(name)
    if reason := registry.refusal(problem, refiner):
        raise InputError(reason)
    return refiner


def options_for(
    problem: Problem, algorithm: Algorithm, alone: bool, given: Mapping[str, object]
) -> Options:
    """The defaults for this problem, with the user's settings on top."""
    n = max(registry.shape_of(problem).n, 1)
    options = Options(algorithm, list(registry.refiners().values()), n, alone)
    for key, value in options.read(given).items():
        options.set(key, value)
    return options
