"""Print digests of each algorithm's runs, to show that a change alters none of them.

python benchmarks/digests.py [ALGORITHM ...] > before.txt, then the same after the change, and
compare the two. Rounding differs between machines, so both must come from the same one.

A line ends with the number of evaluations and three digests: of the evaluations and the ending, of
the steps with their numerical facts, and of all that is put into words.
"""

import hashlib
import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from hybrid_engine import Run, registry
from hybrid_engine.observing import Point
from hybrid_problems import Choice, InputError, Problem, get_problem

CATALOGUE = ("FI3", "FM1", "G6", "shubert", "hartmann-6", "pressure-vessel")
BUDGET = 1200
SWAP_AFTER = 12
TIMES = np.linspace(0, 4, 12)


def valley(x: Any) -> float:
    return float(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2 + (x[2] - 0.5) ** 2)


def own_problems() -> dict[str, Problem]:
    """What the catalogue lacks. They are made afresh for each run, as one holds a random stream."""
    box, noise = [(-2, 2), (-1, 3), (0.6, 4)], np.random.default_rng(0)
    return {
        "start": Problem(valley, box, x0=[-1.2, 1, 2]),
        "open": Problem(valley, [(None, None)] * 3, x0=[-30, 40, 2]),
        "noisy": Problem(lambda x: valley(x) + 0.1 * noise.normal(), box, noisy=True),
        "undefined": Problem(lambda x: valley(x) if x[0] + x[1] < 1.5 else math.nan, box),
        "category": Problem(lambda x: valley([*x[:2], len(x[2])]), [*box[:2], Choice(["ab", "c"])]),
        "fit": Problem(
            lambda x: x[0] * np.exp(-x[1] * TIMES) + x[2] - 1 / (1 + TIMES), box, squares=True
        ),
    }


def setups() -> Iterator[tuple[str, dict[str, Any]]]:
    for problem in (*CATALOGUE, *own_problems()):
        yield problem, {"rng": 1}
        yield problem, {"rng": 2, "batch": 4}
    for refiner in registry.refiners():
        yield "FM1", {"rng": 3, "refiner": refiner, "max_evaluations": 300}


def numbers(fact: Any) -> Any:
    if isinstance(fact, Point):
        return fact.number
    if isinstance(fact, tuple | np.ndarray):
        return [numbers(each) for each in fact]
    return None if fact is None or isinstance(fact, str) else float(fact)


def digest(items: Iterable[Any]) -> str:
    return hashlib.sha256(repr(list(items)).encode()).hexdigest()[:12]


def digests(name: str, algorithm: str, settings: dict[str, Any]) -> str:
    problem = own_problems().get(name) or get_problem(name)
    try:
        run = Run(problem, algorithm, target=None, **{"max_evaluations": BUDGET, **settings})
    except InputError:
        return "refused"
    for step in run:
        if step.index == SWAP_AFTER and "refiner" in settings:
            run.swap_refiner("gps")
    tape, steps, outcome = run.record.tape, run.record.steps, run.record.outcome
    calls = digest([*(p.at.tobytes() for p in tape), run.best.number, outcome.reason])
    moves = digest(
        (
            s.move.name,
            s.iteration,
            numbers(s.trials),
            sorted((k, numbers(s.facts[k])) for k in s.facts),
        )
        for s in steps
    )
    words = digest([*((s.phase, s.explanation) for s in steps), outcome.message])
    return f"{run.evaluations} {calls} {moves} {words}"


if __name__ == "__main__":
    for algorithm in sys.argv[1:] or registry.algorithms():
        for problem, settings in setups():
            print(algorithm, problem, *settings.values(), digests(problem, algorithm, settings))
