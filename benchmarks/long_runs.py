"""Memory and speed of long recorded runs: 200,000 evaluations at 30 variables.

    python benchmarks/long_runs.py [ALGORITHM ...] [--evaluations N]

Each algorithm runs in a fresh process, with every step kept. The aim is a peak under 500 MB, and
a time per evaluation that does not grow along the run. Methods differ in cost and take turns, so
each is compared with itself, within each long phase, and the worst counts. The slowdown is its time
per evaluation in its last fifth, relative to that in its second. `model` takes about ten minutes.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import scipy.optimize  # noqa: F401  Loaded for all, so that the peaks can be compared.

from hybrid_engine import Run
from hybrid_engine.registry import algorithms, refusal
from hybrid_problems import Problem

VARIABLES = 30
MOST_MEGABYTES = 500
MOST_SLOWDOWN = 2.0
"""Timings are noisy. A time that grew in step with the run would give about 3."""

# For a method that would end long before the budget, its own limits are lifted.
LIFTED = {
    "iterations": 10**6,
    "generations": 10**6,
    "explorations": 10**6,
    "patience": 10**6,
    "max_trials": 10**9,
    "cooling": 0.99,
    "restarts": 1000,
    "tolerance": 1e-15,
}


class Measure(NamedTuple):
    evaluations: int
    steps: int
    peak_megabytes: float
    seconds_each: float
    slowdown: float


def valley(x):
    """Rosenbrock's, made steeper and with a kink: local searches take very long on it."""
    residuals = x[1:] - x[:-1] ** 2
    return float(1e4 * residuals @ residuals + abs(1.3 - x).sum())


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def measure(name, evaluations, lifted):
    method, bounds = algorithms()[name], [(-5, 5)] * VARIABLES
    problem = Problem(valley, bounds)
    if refusal(problem, method):
        problem = Problem(valley, bounds, integrality=True, relaxable=True)
    usual = Run(problem, name)
    declared = usual.options.in_use(usual.slots.names)
    options = {key: LIFTED[p.name] for key, p in declared.items() if lifted and p.name in LIFTED}
    began, clocks = time.process_time(), defaultdict(dict)
    run = Run(problem, name, rng=1, max_evaluations=evaluations, options=options)
    spent, before, counted = defaultdict(lambda: (0, 0.0)), time.process_time(), 0
    for step in run:
        key, now = (step.phase, step.method), time.process_time()
        calls, seconds = spent[key]
        spent[key] = (calls + step.evaluations - counted, seconds + now - before)
        clocks[key][spent[key][0] // 100] = spent[key]
        before, counted = now, step.evaluations
    each = (time.process_time() - began) / run.evaluations
    long_phases = [clock for clock in clocks.values() if len(clock) >= run.evaluations / 1000]
    slowdown = max(map(slowdown_within, long_phases), default=1.0)
    return Measure(run.evaluations, len(run.record.steps), peak_megabytes(), each, slowdown)


def slowdown_within(clock):
    """The time per evaluation in a phase's last fifth, relative to that in its second."""
    evaluations, seconds = np.transpose(list(clock.values()))
    fifths = np.linspace(evaluations[0], evaluations[-1], 6)
    spent = np.diff(np.interp(fifths, evaluations, seconds))
    return spent[4] / spent[1] if spent[1] else 1.0


def measure_in_new_process(*arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("algorithms", nargs="*", default=list(algorithms()))
    parser.add_argument("--evaluations", type=int, default=200_000)
    arguments = parser.parse_args()
    if unknown := set(arguments.algorithms) - set(algorithms()):
        parser.error(f"unknown algorithms: {', '.join(sorted(unknown))}")

    print("| Algorithm | Evaluations | Steps | Peak MB | µs per evaluation | Slowdown | Note |")
    print("|---|---|---|---|---|---|---|")
    failed = []
    for name in arguments.algorithms:
        budget = arguments.evaluations
        found, notes = measure_in_new_process(name, budget, False), []
        if found.evaluations < budget:
            longer = measure_in_new_process(name, budget, True)
            if longer.evaluations > found.evaluations:
                found, notes = longer, ["limits lifted"]
        peak, slowdown = found.peak_megabytes, found.slowdown
        if found.evaluations < budget:
            notes.append("stops before the budget")
        if peak >= MOST_MEGABYTES or slowdown > MOST_SLOWDOWN:
            failed.append(name)
        print(
            f"| {name} | {found.evaluations:,} | {found.steps:,} | {found.peak_megabytes:.0f} "
            f"| {1e6 * found.seconds_each:.0f} | {slowdown:.2f} | {'; '.join(notes)} |",
            flush=True,
        )
    print(f"\nOver a limit: {', '.join(failed) or 'none'}.")
    return not failed


if __name__ == "__main__":
    sys.exit(not main())
