"""`auto` beside SciPy, pycma, NLopt and NOMAD, with every call counted from outside.

    pip install -e ".[benchmarks]"
    python benchmarks/peers.py [--suites integer,minimax] [--seeds 15] [--shift] [--recorded]

ERT is the evaluations of all runs, failed ones included, over the number of successes. A suite's
figure is the geometric mean over its problems, an unsolved one counting as ten budgets.

`--recorded` runs only `auto`, and takes the peers from peers_recorded.csv. That file holds a
measurement by the same method, without shift: SciPy 1.17, pycma 4.6, NLopt 2.11 and NOMAD 4.6, with
a budget of 20,000 and the number of seeds in its column `runs`.
"""

import argparse
import csv
import json
import math
import statistics
import sys
import time
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import outside
from peer_solvers import solve

from hybrid_problems import get_problem
from hybrid_problems.catalogue import SUITES
from hybrid_problems.shift import shifted

BUDGET = 20_000
_GLOBAL = ["scipy-differential-evolution", "scipy-dual-annealing", "pycma"]
PEERS = {
    "integer": [*_GLOBAL, "nlopt-bobyqa", "scipy-nelder-mead", "nomad"],
    "minimax": [*_GLOBAL, "scipy-nelder-mead", "scipy-slsqp"],
    "constrained": ["scipy-slsqp", "nlopt-cobyla"],
    "global": [*_GLOBAL, "nlopt-bobyqa", "scipy-l-bfgs-b"],
}
CATALOGUE = {suite: SUITES[suite] for suite in PEERS}
CATALOGUE["constrained"] += SUITES["engineering"]
PROBLEMS = {
    suite: {name: partial(get_problem, name) for name in names}
    for suite, names in CATALOGUE.items()
} | outside.PROBLEMS


class Score(NamedTuple):
    ert: float
    success: float


class Runs:
    """Makes runs, and keeps them in a file if given one, so that the same command resumes."""

    def __init__(self, path):
        self.path, self.done = path, {}
        if path and path.exists():
            for line in path.read_text().splitlines():
                key, result = json.loads(line)
                self.done[tuple(key)] = result

    def result(self, solver, name, build, seed, shift, budget):
        key = (solver, name, seed, shift, budget)
        if key not in self.done:
            problem = shifted(build(), seed) if shift else build()
            began = time.process_time()
            with warnings.catch_warnings(action="ignore"):
                calls, solved = solve(solver, problem, seed, budget)
            self.done[key] = calls, bool(solved), time.process_time() - began
            if self.path:
                with self.path.open("a") as file:
                    print(json.dumps([key, self.done[key]]), file=file)
        return self.done[key]


def recorded_scores():
    with Path(__file__).with_name("peers_recorded.csv").open() as file:
        return {
            (row["solver"], row["problem"]): Score(
                float(row["ert"]), int(row["success"][:-1]) / 100
            )
            for row in csv.DictReader(file)
        }


def measure(suite, options, runs):
    """Each solver's score on each problem, and the milliseconds of CPU per call of `auto`."""
    peers = PEERS.get(suite.removeprefix("outside-"), PEERS["global"])
    scores = {solver: {} for solver in ["auto", *peers] if solver in (options.solvers or [solver])}
    recorded, ms_per_call = recorded_scores() if options.recorded else {}, {}
    for name, build in PROBLEMS[suite].items():
        print(name, end=" ", file=sys.stderr, flush=True)
        for solver, row in scores.items():
            if options.recorded and solver != "auto":
                if (solver, name) in recorded:
                    row[name] = recorded[solver, name]
                continue
            count = options.seeds if solver == "auto" else options.peer_seeds or options.seeds
            seeds = range(options.first_seed, options.first_seed + count)
            shift = options.shift and suite in CATALOGUE
            results = [runs.result(solver, name, build, s, shift, options.budget) for s in seeds]
            calls, solved, seconds = map(sum, zip(*results, strict=True))
            row[name] = Score(calls / solved if solved else math.inf, solved / count)
            if solver == "auto":
                ms_per_call[name] = 1000 * seconds / calls
    print(file=sys.stderr)
    return {solver: row for solver, row in scores.items() if row}, ms_per_call


def report(suite, scores, ms_per_call, budget):
    names = list(PROBLEMS[suite])
    peers = [solver for solver in scores if solver != "auto"]
    if peers:
        scores["best peer"] = {name: min(scores[peer][name] for peer in peers) for name in names}

    def cell(score):
        if not score.success:
            return "unsolved"
        return f"{score.ert:,.0f}" + (f" ({score.success:.0%})" if score.success < 1 else "")

    def mean(row):
        erts = [score.ert if score.success else 10 * budget for score in row.values()]
        return f"{statistics.geometric_mean(erts):,.0f}"

    def reliable(row):
        return f"{sum(score.success >= 0.9 for score in row.values())} of {len(row)}"

    rows = scores.values()
    table = [[suite, *scores, "auto, ms a call"], ["---"] * (len(scores) + 2)]
    table += [
        [name, *(cell(row[name]) for row in rows), f"{ms_per_call.get(name, math.nan):.2f}"]
        for name in names
    ]
    table += [["geometric mean", *map(mean, rows), ""], ["solved in 90%", *map(reliable, rows), ""]]
    print(*(f"| {' | '.join(line)} |" for line in table), "", sep="\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    listed = partial(str.split, sep=",")
    parser.add_argument("--suites", type=listed, default=list(CATALOGUE), help=", ".join(PROBLEMS))
    parser.add_argument("--solvers", type=listed, help="only these, of a suite's solvers")
    parser.add_argument("--seeds", type=int, default=15)
    parser.add_argument("--peer-seeds", type=int, help="fewer seeds for the peers, to save time")
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--budget", type=int, default=BUDGET)
    parser.add_argument("--shift", action="store_true", help="move each optimum by a seeded offset")
    parser.add_argument("--recorded", action="store_true", help="quote the peers, not run them")
    parser.add_argument("--out", type=Path, help="keep each run in this file, and resume from it")
    options = parser.parse_args()
    if unknown := [suite for suite in options.suites if suite not in PROBLEMS]:
        parser.error(f"there is no suite called {unknown[0]}; choose from {', '.join(PROBLEMS)}")
    runs = Runs(options.out)
    for suite in options.suites:
        report(suite, *measure(suite, options, runs), options.budget)


if __name__ == "__main__":
    main()
