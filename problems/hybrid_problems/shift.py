"""Move a catalogue problem's optimum, to expose methods drawn to the centre or the origin.

The shifted problem is f(x − offset) in the same box, so it exposes parts of f that lay outside.
"""

import copy
import math
import random
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue import get_problem
from hybrid_problems.problem import Function, Problem

# As fractions of the box's width: the size of the offset, and the clearance from the bounds.
_SMALLEST, _LARGEST, _CLEARANCE = 0.1, 0.4, 0.05
# Schwefel's function has deeper minima just outside this interval.
_SCHWEFEL_SAFE = (-520.0, 660.0)
# The only axes that may move, where bounds hold the optimum in place on the others.
_FREE_AXES = {"G1": (9, 10, 11), "G4": (2, 4), "G5": (0, 1)}
# Below their lower bounds these have poles, mirror images of the optimum or better points.
_LOWER_BOUNDED = {"G2", "G3", "G8", "G10", "welded-beam", "pressure-vessel", "spring"}


def can_shift(problem: Problem) -> bool:
    """Whether we know how far the optimum can move and remain the optimum."""
    return problem.origin.get("kind") == "catalogue" and problem.minimizer is not None


def shifted(problem: Problem, seed: int) -> Problem:
    """The problem with its optimum moved by a seeded offset; itself, if that is not safe."""
    if not can_shift(problem):
        return problem
    if "shift" in problem.origin:
        problem = get_problem(problem.origin["name"])
    # Python promises this stream for ever, and it shares nothing with a run of the same seed.
    rng = random.Random(f"{problem.origin['name']} {seed}")
    offset = [_draw_offset(problem, axis, rng) for axis in range(problem.dimension)]
    moved = with_offset(problem, offset)
    moved.origin["shift"] = {"seed": int(seed), "offset": offset}
    return moved


def with_offset(problem: Problem, offset: Sequence[float]) -> Problem:
    """The problem f(x − offset), with its constraints moved likewise."""
    step = np.array(offset, dtype=float)
    moved = copy.copy(problem)
    moved.fun = partial(_at_offset, problem.fun, step)
    moved.ineq = partial(_at_offset, problem.ineq, step) if problem.ineq else None
    moved.eq = partial(_at_offset, problem.eq, step) if problem.eq else None
    # The first stays in the box by the choice of offset. Others may leave it.
    minimizers = problem.minimizers + step
    inside = ((problem.lower <= minimizers) & (minimizers <= problem.upper)).all(axis=1)
    inside[:1] = True
    moved.minimizers = minimizers[inside]
    shown = [f"{each:.3g}".replace("-", "−") for each in offset[:5]] + ["…"] * (len(offset) > 5)
    moved.formula += f"\nshifted by ({', '.join(shown)})"
    moved.origin = dict(problem.origin)
    return moved


def _at_offset(fun: Function, offset: Vector, x: Vector) -> Any:
    return fun(x - offset)


def _draw_offset(problem: Problem, axis: int, rng: random.Random) -> float:
    assert problem.minimizer is not None
    low, high, best = (float(v[axis]) for v in (problem.lower, problem.upper, problem.minimizer))
    safe_low, safe_high = _safe_interval(problem.origin["name"], axis, low, high)
    width = high - low
    up = min(_LARGEST * width, high - _CLEARANCE * width - best, low - safe_low)
    down = min(_LARGEST * width, best - _CLEARANCE * width - low, safe_high - high)
    if max(up, down) <= 0:
        return 0.0
    either_way = min(up, down) >= _SMALLEST * width
    upwards = rng.random() < 0.5 if either_way else up > down
    largest = up if upwards else down
    least = min(_SMALLEST * width, largest / 2)
    size = least + rng.random() * (largest - least)
    # Multiples of a power of two add and subtract exactly, which the steepest functions need.
    quantum = 1.0 if problem.integrality[axis] else 2.0 ** math.floor(math.log2(width) - 20)
    return math.floor(size / quantum) * (quantum if upwards else -quantum)


def _safe_interval(name: str, axis: int, low: float, high: float) -> tuple[float, float]:
    """How far the box may reach on this axis without uncovering a better point."""
    if name.startswith("schwefel-"):
        return _SCHWEFEL_SAFE
    if name in _FREE_AXES and axis not in _FREE_AXES[name]:
        return low, high
    return low if name in _LOWER_BOUNDED else -math.inf, math.inf
