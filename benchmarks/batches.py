"""What workers gain: python benchmarks/batches.py [rounds] [speed] [overhead]

rounds    batches of 8 that `auto` needs, against its evaluations without workers, and against the
          batches of SciPy's differential evolution and pycma (which needs `pip install cma`)
speed     8 worker processes against none, on an objective that sleeps for 50 ms
overhead  CPU time of an evaluation without workers, against the checkout named by --against
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import time
import warnings

import numpy as np
from peer_solvers import Counter, StopSolver
from peers import CATALOGUE
from scipy import optimize

from hybrid_engine import Run, minimize
from hybrid_problems import get_problem

BATCH, SLEEP_SECONDS = 8, 0.05
UNSOLVED_BUDGETS = 10
"""What a problem that no run solves is counted as, as in peers.py."""


class Rounds:
    """Calls are counted from outside. A batch of more than 8 new points takes several rounds."""

    def __init__(self, problem, budget, size):
        self.count, self.size, self.rounds = Counter(problem, budget), size, 0

    def map(self, function, points):
        before = self.count.calls
        try:
            return list(map(function, points))
        finally:
            self.rounds += math.ceil((self.count.calls - before) / self.size)

    def penalised(self, x):
        """For pycma, which ranks: every feasible point comes before every other."""
        values = self.count(x)
        violation = sum(g for g in values.ineq if g > 1e-6)
        violation += sum(abs(h) for h in values.eq if abs(h) > 1e-4)
        return 1e12 * (1 + violation) if violation else values.f


def auto(rounds, seed):
    """It is not told the target: the counter ends it, as it does the others."""
    count, problem = rounds.count, rounds.count.problem

    def workers(_, points):
        return rounds.map(count, points)

    setup = {"max_evaluations": count.budget, "target": None, "keep_steps": False}
    Run(problem, "auto", rng=seed, workers=workers, batch=rounds.size, **setup).finish()


def differential_evolution(rounds, seed):
    problem, rng = rounds.count.problem, np.random.default_rng(seed)
    while True:
        optimize.differential_evolution(
            rounds.penalised,
            problem.bounds,
            integrality=problem.integrality,
            seed=rng,
            updating="deferred",
            workers=rounds.map,
            polish=False,
            tol=1e-8,
        )


def pycma(rounds, seed):
    import cma

    problem, rng = rounds.count.problem, np.random.default_rng(seed)
    usual = 4 + int(3 * math.log(problem.dimension))
    while True:
        options = {
            "bounds": [problem.lower.tolist(), problem.upper.tolist()],
            "CMA_stds": problem.upper - problem.lower,
            "integer_variables": np.flatnonzero(problem.integrality).tolist(),
            "popsize": rounds.size * math.ceil(usual / rounds.size),
            "seed": int(rng.integers(1, 2**31)),
            "verbose": -9,
        }
        search = cma.CMAEvolutionStrategy(rng.uniform(problem.lower, problem.upper), 0.25, options)
        while not search.stop():
            points = search.ask()
            search.tell(points, rounds.map(rounds.penalised, points))


SOLVERS = {
    "serial": (auto, 1),
    "auto": (auto, BATCH),
    "scipy": (differential_evolution, BATCH),
    "pycma": (pycma, BATCH),
}


def expected_rounds(solver, name, options):
    """The rounds of all runs over the number that reached the target."""
    (solve, size), total, solved = SOLVERS[solver], 0, 0
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        rounds = Rounds(get_problem(name), options.budget, size)
        try:
            with warnings.catch_warnings(action="ignore"):
                solve(rounds, seed)
        except StopSolver:
            pass
        total, solved = total + rounds.rounds, solved + rounds.count.solved
    return total / solved if solved else UNSOLVED_BUDGETS * options.budget / size, solved


def report_rounds(options):
    solvers = options.solvers.split(",")
    for suite in options.suites.split(","):
        table = {solver: [] for solver in solvers}
        for name in CATALOGUE[suite][:: options.every]:
            for solver, row in table.items():
                row.append(expected_rounds(solver, name, options))
            if options.verbose:
                print(name, *(f"{row[-1][0]:.0f} ({row[-1][1]})" for row in table.values()))
        means = {s: statistics.geometric_mean(ert for ert, _ in row) for s, row in table.items()}
        cells = [f"{s} {means[s]:.1f} ({sum(n for _, n in table[s])} solved)" for s in solvers]
        if {"auto", "serial"} <= means.keys():
            # The figure for an unsolved problem is a convention, which would flatter the ratio.
            pairs = zip(table["auto"], table["serial"], strict=True)
            ratios = [ours[0] / serial[0] for ours, serial in pairs if ours[1] and serial[1]]
            ratio = statistics.geometric_mean(ratios or [math.nan])
            cells.append(f"ratio {ratio:.2f} on the {len(ratios)} that both solve")
        print(f"{suite:12}", *cells, sep="  ", flush=True)


def report_speed(options):
    def sleepy(x):
        time.sleep(SLEEP_SECONDS)
        return float(x @ x)

    for algorithm in ("hcsnm", "pso"):
        # The papers' 20 members, and no refiner: a simplex moves one point at a time.
        setup = {"algorithm": algorithm, "rng": 1, "max_evaluations": options.evaluations}
        setup["options"] = {"refiner": None, "final_refiner": None}
        seconds = []
        for workers in (None, BATCH):
            began = time.perf_counter()
            minimize(sleepy, [(-5, 5)] * 5, workers=workers, **setup)
            seconds.append(time.perf_counter() - began)
        serial, parallel = seconds
        print(f"{algorithm:6} {serial:.1f} s serially, speed-up {serial / parallel:.1f}")


TIMED = """
import sys, time
from hybrid_engine import minimize
def cost(seed):
    began = time.process_time()
    r = minimize(lambda x: float(x @ x), [(-5, 5)] * 10, algorithm=sys.argv[1], rng=seed,
                 max_evaluations=1000)
    return (time.process_time() - began) / r.nfev
print(min(cost(1) for _ in range(25)))
"""


def report_overhead(options):
    def cost(algorithm, tree):
        path = os.pathsep.join(os.path.join(tree, layer) for layer in ("problems", "engine"))
        command = [sys.executable, "-c", TIMED, algorithm]
        return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))

    if options.against is None:
        print("The overhead needs --against, a checkout to compare with.")
        return
    ours = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    for algorithm in ("nelder-mead", "gps", "annealing", "pso", "hcsnm"):
        pairs = [(cost(algorithm, ours), cost(algorithm, options.against)) for _ in range(2)]
        now, then = (1e6 * min(each) for each in zip(*pairs, strict=True))
        print(f"{algorithm:12} {now:.1f} µs against {then:.1f} µs: {now / then:.2f} times")


if __name__ == "__main__":
    reports = {"rounds": report_rounds, "speed": report_speed, "overhead": report_overhead}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", nargs="*", default=list(reports))
    parser.add_argument("--suites", default=",".join(CATALOGUE))
    parser.add_argument("--solvers", default=",".join(SOLVERS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--budget", type=int, default=20_000)
    parser.add_argument("--every", type=int, default=1, help="take only every nth problem")
    parser.add_argument("--evaluations", type=int, default=800, help="of a run that sleeps")
    parser.add_argument("--against")
    parser.add_argument("--verbose", action="store_true")
    arguments = parser.parse_args()
    for figure in arguments.figures:
        reports[figure](arguments)
