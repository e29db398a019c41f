"""Data profiles from a starting guess: `auto` beside the local solvers, counted from outside.

    pip install -e ".[benchmarks]"
    python benchmarks/from_a_start.py [--nist FOLDER] [--cutest NAMES.txt] [--out runs.jsonl]

A profile counts the tasks solved within 10, 25 and 100 (n + 1) evaluations. A task is solved at a
feasible point that closes all but 1e-5 of the gap from the start to the best value that any solver
saw; from an infeasible start, within 1e-5 of that value, relatively; and, for a fit to residuals,
within 1e-4 of the certified sum of squares. Every third family is held out from tuning.
"""

import argparse
import json
import math
import statistics
import warnings
from collections import OrderedDict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import start_problems
from scipy import optimize

import hybrid_engine

BUDGETS = (10, 25, 100)
GAP, CERTIFIED_GAP, FEASIBLE = 1e-5, 1e-4, 1e-6
ROUNDING = 1e-9
"""A best value nearer to zero than this has no relative error to speak of."""
TIGHT = 1e-14


class StopSolver(Exception):
    """The budget is spent."""


class Counter:
    """One evaluation gives the objective and all constraints. The last 4n + 4 points are free."""

    def __init__(self, task, budget):
        self.task, self.budget = task, budget
        self.calls, self.improvements = 0, []
        self._recent = OrderedDict()

    def __call__(self, x):
        task, x = self.task, np.array(x, dtype=float)
        key = x.tobytes()
        if key not in self._recent:
            if self.calls >= self.budget:
                raise StopSolver
            self.calls += 1
            self._recent[key] = values = evaluate(task, x)
            if len(self._recent) > 4 * len(x) + 4:
                self._recent.popitem(last=False)
            value = feasible_value(task, x, *values)
            if value < (self.improvements[-1][1] if self.improvements else math.inf):
                self.improvements.append((self.calls, value))
        return self._recent[key]

    def fun(self, x, *_):
        return self(x)[0]

    @property
    def constraints(self):
        ineq = [{"type": "ineq", "fun": lambda x: -self(x)[1]}] if self.task.ineq else []
        return ineq + ([{"type": "eq", "fun": lambda x: self(x)[2]}] if self.task.eq else [])


def evaluate(task, x):
    return task.fun(x), *(each(x) if each else np.empty(0) for each in (task.ineq, task.eq))


def feasible_value(task, x, value, ineq, eq):
    lower, upper = np.transpose(task.bounds) if task.bounds else (x, x)
    if not (np.concatenate([ineq, abs(eq), lower - x, x - upper]) <= FEASIBLE).all():
        return math.inf
    return float(value @ value if np.ndim(value) else value)


# The solvers. The peers' tolerances are tight, so that the counter is what stops them.


def auto(count, squares=False):
    task = count.task
    solve = hybrid_engine.least_squares if squares else hybrid_engine.minimize
    return solve(
        count.fun,
        x0=task.x0,
        bounds=task.bounds,
        constraints=count.constraints,
        max_evaluations=count.budget,
        options={"scope": "local"},
        rng=1,
    ).success


def scipy_least_squares(method, count):
    tolerances = dict.fromkeys(("xtol", "ftol", "gtol"), TIGHT)
    optimize.least_squares(count.fun, count.task.x0, method=method, max_nfev=10**6, **tolerances)


def dfo_ls(count):
    import dfols

    dfols.solve(count.fun, count.task.x0, maxfun=count.budget, rhoend=1e-12, do_logging=False)


def newuoa(count):
    import nlopt

    x0 = count.task.x0
    solver = nlopt.opt(nlopt.LN_NEWUOA, len(x0))
    solver.set_min_objective(lambda x, _: float(count.fun(x)))
    solver.set_xtol_rel(TIGHT)
    solver.set_maxeval(count.budget)
    solver.optimize(x0)


def scipy_minimize(method, count, **options):
    task = count.task
    optimize.minimize(
        count.fun,
        task.x0,
        method=method,
        bounds=task.bounds,
        constraints=count.constraints,
        options={"maxiter": 10**5, **options},
    )


COBYQA = partial(scipy_minimize, "COBYQA", final_tr_radius=1e-10)
ONE_VALUE = {
    "auto": auto,
    "NEWUOA": newuoa,
    "COBYQA": COBYQA,
    "BFGS": partial(scipy_minimize, "BFGS", gtol=TIGHT),
    "Nelder-Mead": partial(scipy_minimize, "Nelder-Mead", xatol=TIGHT, fatol=0, adaptive=True),
}
SOLVERS = {
    "residuals": {
        "auto": partial(auto, squares=True),
        "trf": partial(scipy_least_squares, "trf"),
        "lm": partial(scipy_least_squares, "lm"),
        "DFO-LS": dfo_ls,
    },
    "smooth": ONE_VALUE,
    "absolute": ONE_VALUE,
    "constrained": {
        "auto": auto,
        "SLSQP": partial(scipy_minimize, "SLSQP", ftol=TIGHT),
        "COBYQA": COBYQA,
        "COBYLA": partial(scipy_minimize, "COBYLA", tol=1e-10),
    },
}


def tasks_of(kind, options):
    """Each task, with whether it is held out."""

    def split(tasks):
        tasks = list(tasks)
        held = list(dict.fromkeys(task.family for task in tasks))[2::3]
        return [(task, task.family in held) for task in tasks]

    def summed(power, task):
        return replace(task, fun=lambda x: (abs(task.fun(x)) ** power).sum(), certified=None)

    classics = split(start_problems.classics())
    nist = split(start_problems.nist(options.nist)) if options.nist else []
    if kind == "residuals":
        return nist + classics + split(start_problems.curves())
    if kind == "absolute":
        return [(summed(1, task), held) for task, held in classics]
    cutest = list(
        start_problems.cutest(options.cutest.read_text().split() if options.cutest else [])
    )
    if kind == "constrained":
        return split(task for task in cutest if task.bounds or task.ineq or task.eq)
    free = split(task for task in cutest if not (task.bounds or task.ineq or task.eq))
    return [(summed(2, task), held) for task, held in nist + classics] + free


def run(solver, task, budget):
    count, success = Counter(task, budget), None
    try:
        success = solver(count)
    except Exception:
        if solver in (auto, SOLVERS["residuals"]["auto"]):
            raise  # A peer that fails keeps what it had found.
    return {"improvements": count.improvements, "calls": count.calls, "success": success}


class PeerRuns:
    """Keeps the peers' runs in a file if given one, so that only `auto` need run again."""

    def __init__(self, path):
        lines = path.read_text().splitlines() if path and path.exists() else []
        self.path, self.done = path, dict(map(json.loads, lines))

    def result(self, kind, name, task):
        key = f"{kind} {name} {task.name}"
        if key not in self.done:
            self.done[key] = run(SOLVERS[kind][name], task, BUDGETS[-1] * (len(task.x0) + 1))
            if self.path:
                with self.path.open("a") as file:
                    print(json.dumps([key, self.done[key]]), file=file)
        return self.done[key]


def costs(task, results):
    """For each solver, the evaluation at which it first had the answer."""
    best = min(
        (each["improvements"][-1][1] for each in results.values() if each["improvements"]),
        default=0,
    )
    start = feasible_value(task, task.x0, *evaluate(task, task.x0))
    if task.certified is not None:
        goal = task.certified * (1 + CERTIFIED_GAP) + ROUNDING**2
    elif start < math.inf:
        goal = best + GAP * (start - best)
    else:
        goal = best + max(GAP * abs(best), ROUNDING)
    return {
        name: next((calls for calls, value in each["improvements"] if value <= goal), math.inf)
        for name, each in results.items()
    }


def report(title, rows):
    """Each row has a task, the solvers' costs on it, and the run of `auto`."""
    peers = [name for name in rows[0][1] if name != "auto"]
    print(f"| {title}, {len(rows)} tasks | {' | '.join(f'{b} (n + 1)' for b in BUDGETS)} |")
    print("| --- |" + " --: |" * len(BUDGETS))
    groups = {name: [name] for name in ["auto", *peers]} | {"best peer for each task": peers}
    for label, names in groups.items():
        spent = [min(cost[name] for name in names) / (len(task.x0) + 1) for task, cost, _ in rows]
        print(f"| {label} | {' | '.join(str(sum(s <= b for s in spent)) for b in BUDGETS)} |")
    ratios = [ours["calls"] / cost["auto"] for _, cost, ours in rows if cost["auto"] < math.inf]
    missed = [(task.name, ours) for task, cost, ours in rows if cost["auto"] == math.inf]
    print(
        f"\nRun until it stops, auto solves {len(ratios)}. It stops at a median of "
        f"{statistics.median(ratios):.2f} times the evaluations at which it first had the answer, "
        f"and within twice on {sum(ratio <= 2 for ratio in ratios)}. Unsolved (* with success):",
        ", ".join(name + "*" * ours["success"] for name, ours in missed) or "none",
        end="\n\n",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    listed = partial(str.split, sep=",")
    parser.add_argument("--nist", type=Path, help="a folder of NIST's .dat files")
    parser.add_argument("--cutest", type=Path, help="a file of CUTEst names")
    parser.add_argument("--kinds", type=listed, default=list(SOLVERS), help=", ".join(SOLVERS))
    parser.add_argument("--parts", type=listed, default=["tuning", "held-out"])
    parser.add_argument("--budget", type=int, default=20_000, help="for auto")
    parser.add_argument(
        "--out", type=Path, help="keep the peers' runs in this file, and reuse them"
    )
    options = parser.parse_args()
    peer_runs = PeerRuns(options.out)
    warnings.simplefilter("ignore")
    for kind in options.kinds:
        tasks, solvers = tasks_of(kind, options), SOLVERS[kind]
        for part in options.parts:
            rows = []
            for task in (task for task, held in tasks if held == (part != "tuning")):
                results = {"auto": run(solvers["auto"], task, options.budget)}
                results |= {name: peer_runs.result(kind, name, task) for name in list(solvers)[1:]}
                rows.append((task, costs(task, results), results["auto"]))
            if rows:
                report(f"{kind}, {part}", rows)


if __name__ == "__main__":
    main()
