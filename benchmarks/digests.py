"""Print a digest of each algorithm's evaluations, to show that a change alters no run.

python benchmarks/digests.py [ALGORITHM ...] > before.txt, then the same after the change, and
compare the two. Rounding differs between machines, so both must come from the same one.
"""

import hashlib
import sys
from collections.abc import Iterator
from typing import Any

from hybrid_engine import Run, registry
from hybrid_problems import InputError, get_problem

PROBLEMS = ("FI3", "FM1", "G6", "shubert", "hartmann-6", "pressure-vessel")
SEEDS = (1, 2)
BUDGET = 1200
SWAP_AFTER = 12


def setups(algorithm: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for problem in PROBLEMS:
        for seed in SEEDS:
            yield problem, {"rng": seed}
    for refiner in registry.refiners():
        yield "FM1", {"rng": 3, "refiner": refiner, "max_evaluations": 300}


def digest(problem: str, algorithm: str, settings: dict[str, Any]) -> str:
    try:
        run = Run(
            get_problem(problem), algorithm, target=None, **{"max_evaluations": BUDGET, **settings}
        )
    except InputError:
        return "refused"
    for step in run:
        if step.index == SWAP_AFTER and "refiner" in settings:
            run.swap_refiner("gps")
    tape = b"".join(point.at.tobytes() for point in run.record.tape)
    return f"{run.evaluations} {hashlib.sha256(tape).hexdigest()[:16]}"


if __name__ == "__main__":
    for algorithm in sys.argv[1:] or registry.algorithms():
        for problem, settings in setups(algorithm):
            print(algorithm, problem, *settings.values(), digest(problem, algorithm, settings))
