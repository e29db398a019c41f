"""Time per evaluation on a cheap 10-D function, beside peers: python benchmarks/overhead.py

Calls are counted from outside. The rows for mealpy need it installed.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
import scipy.optimize

from hybrid_engine import Run, minimize
from hybrid_problems import Problem

BOUNDS = [(-5.0, 5.0)] * 10
WEIGHTS = np.arange(1.0, 11.0)
BUDGET, REPEATS = 4000, 9
Objective = Callable[[np.ndarray], float]
Solver = Callable[[Objective, int], object]


def ours(algorithm: str) -> Solver:
    return lambda f, seed: minimize(
        f, BOUNDS, algorithm=algorithm, rng=seed, max_evaluations=BUDGET
    )


def recorded(f: Objective, seed: int) -> object:
    return Run(Problem(f, BOUNDS), "nelder-mead", rng=seed, max_evaluations=BUDGET).finish()


def scipy_simplex(bounds: list[tuple[float, float]] | None) -> Solver:
    return lambda f, seed: scipy.optimize.minimize(
        f, np.random.default_rng(seed).uniform(-5, 5, 10), method="Nelder-Mead", bounds=bounds
    )


def dual_annealing(f: Objective, seed: int) -> object:
    return scipy.optimize.dual_annealing(f, BOUNDS, rng=seed, maxfun=BUDGET)


def differential_evolution(f: Objective, seed: int) -> object:
    return scipy.optimize.differential_evolution(f, BOUNDS, rng=seed, popsize=2, maxiter=200)


def mealpy(name: str) -> Solver:
    def solve(f: Objective, seed: int) -> object:
        from mealpy import BA, CSA, FloatVar

        box = FloatVar(*zip(*BOUNDS, strict=True))
        method = {"cuckoo": CSA.OriginalCSA, "bat": BA.OriginalBA}[name]
        problem = {"obj_func": f, "bounds": box, "minmax": "min", "log_to": None}
        return method(epoch=BUDGET // 20, pop_size=20).solve(problem, seed=seed)

    return solve


def cost(solve: Solver, seed: int) -> float:
    calls = 0

    def objective(x: np.ndarray) -> float:
        nonlocal calls
        calls += 1
        return float(x @ (WEIGHTS * x))

    began = time.process_time()
    solve(objective, seed)
    return 1e6 * (time.process_time() - began) / calls


def main() -> None:
    pairs = [
        ("nelder-mead, recorded", recorded, "SciPy Nelder-Mead, no bounds", scipy_simplex(None)),
        ("nelder-mead", ours("nelder-mead"), "SciPy Nelder-Mead, no bounds", scipy_simplex(None)),
        ("nelder-mead", ours("nelder-mead"), "SciPy Nelder-Mead", scipy_simplex(BOUNDS)),
        ("annealing", ours("annealing"), "dual_annealing", dual_annealing),
        ("hsaps", ours("hsaps"), "dual_annealing", dual_annealing),
        ("de", ours("de"), "differential_evolution", differential_evolution),
        ("auto", ours("auto"), "dual_annealing", dual_annealing),
    ]
    if find_spec("mealpy"):
        pairs += [(name, ours(name), f"mealpy {name}", mealpy(name)) for name in ("cuckoo", "bat")]
    for name, solve, peer_name, peer in pairs:
        own, theirs = np.median([(cost(solve, s), cost(peer, s)) for s in range(REPEATS)], axis=0)
        print(f"{name:22}{own:6.1f} µs  {peer_name:30}{theirs:6.1f} µs  ratio {own / theirs:.2f}")


if __name__ == "__main__":
    main()
