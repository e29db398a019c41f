"""Noisy values from a starting guess: `auto` beside Py-BOBYQA and pycma, counted from outside.

    pip install -e ".[benchmarks]"
    python benchmarks/with_noise.py [--kinds relative,additive,boxed] [--out runs.jsonl]

The problems are the sums of squares of `start_problems.py`, and a solver sees one value a call. A
run has 100 (n + 1) evaluations. It solves its task if the true value at the point that it returns
closes all but 1e-5 of the gap from the start to the least value, which a solver finds without
noise. Every third family of problems is held out from tuning.
"""

import argparse
import json
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import start_problems
from scipy import optimize

import hybrid_engine

BUDGET, NOISE = 100, 0.01
GAPS = (1e-5, 1e-3)
KINDS = {
    "relative": "each residual is multiplied by 1 + 0.01 z",
    "additive": "each residual has 0.01 z added",
    "boxed": "as relative, in a box round the start and the answer, which auto searches globally",
}


class Noisy:
    def __init__(self, task, kind, seed):
        self.task, self.kind, self.x0 = task, kind, task.x0
        self.budget, self.calls, self.seed = BUDGET * (len(task.x0) + 1), 0, seed
        self._rng = np.random.default_rng([seed, *task.name.encode()])
        tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
        self.answer = optimize.least_squares(task.fun, task.x0, **tight).x
        self.bounds = None
        if kind == "boxed":
            ends = np.array([task.x0, self.answer])
            margin = np.maximum(np.ptp(ends, axis=0), abs(ends).max(axis=0) / 2) + 0.01
            self.bounds = ends.min(axis=0) - margin, ends.max(axis=0) + margin

    def __call__(self, x):
        self.calls += 1
        assert self.calls <= self.budget
        residuals = self.task.fun(np.asarray(x))
        draws = NOISE * self._rng.normal(size=len(residuals))
        residuals = residuals + draws * (1 if self.kind == "additive" else residuals)
        return float(residuals @ residuals)

    def mean(self, x):
        """The true value: what a call gives on average."""
        squares = self.task.fun(np.asarray(x)) ** 2
        return float((squares + NOISE**2 * (1 if self.kind == "additive" else squares)).sum())


# Each solver returns its point, and the value and error that it states.


def auto(f):
    bounds = f.bounds and optimize.Bounds(*f.bounds)
    r = hybrid_engine.minimize(f, bounds, x0=f.x0, noisy=True, max_evaluations=f.budget, rng=f.seed)
    return r.x, r.fun, r.fun_error


def py_bobyqa(f):
    import pybobyqa

    np.random.seed(f.seed)
    settings = {"bounds": f.bounds, "scaling_within_bounds": bool(f.bounds), "do_logging": False}
    r = pybobyqa.solve(f, f.x0, maxfun=f.budget, objfun_has_noise=True, **settings)
    return r.x, r.f, 0.0


def pycma(f):
    """It starts at the scale that auto does, and returns its mean, which is best under noise."""
    import cma

    sizes = np.ptp(f.bounds, axis=0) / 2 if f.bounds else np.where(f.x0 == 0, 1, abs(f.x0))
    options = {"seed": f.seed, "verbose": -9, "CMA_stds": sizes}
    search = cma.CMAEvolutionStrategy(f.x0, 0.4, options | {"bounds": f.bounds and list(f.bounds)})
    while f.calls + search.popsize <= f.budget:
        points = search.ask()
        search.tell(points, [np.nan_to_num(f(x), nan=1e300, posinf=1e300) for x in points])
    return search.result.xfavorite, search.result.fbest, 0.0


SOLVERS = {"auto": auto, "Py-BOBYQA": py_bobyqa, "pycma": pycma}


def run(name, task, kind, seed):
    """The share of the gap that is left, and whether the truth is within two standard errors."""
    f = Noisy(task, kind, seed)
    x, value, error = task.x0, np.nan, 0.0
    with suppress(*() if name == "auto" else (np.linalg.LinAlgError, OverflowError)):
        x, value, error = SOLVERS[name](f)
    truth, least = f.mean(x), f.mean(f.answer)
    return (truth - least) / (f.mean(task.x0) - least), bool(abs(value - truth) <= 2 * error)


def tasks_of(part):
    tasks = list(start_problems.classics())
    held = list(dict.fromkeys(task.family for task in tasks))[2::3]
    return [task for task in tasks if (task.family in held) == (part != "tuning")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    listed = partial(str.split, sep=",")
    parser.add_argument("--kinds", type=listed, default=list(KINDS), help=", ".join(KINDS))
    parser.add_argument("--parts", type=listed, default=["tuning", "held-out"])
    parser.add_argument("--solvers", type=listed, default=list(SOLVERS))
    parser.add_argument("--seeds", type=listed, default=["101"])
    parser.add_argument("--out", type=Path, help="keep the peers' runs here, and reuse them")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    kept = options.out and options.out.exists()
    done = dict(map(json.loads, options.out.read_text().splitlines())) if kept else {}

    def result(name, task, kind, seed):
        if (key := f"{kind} {name} {task.name} {seed}") not in done:
            done[key] = run(name, task, kind, int(seed))
            if options.out and name != "auto":
                with options.out.open("a") as file:
                    print(json.dumps([key, done[key]]), file=file)
        return done[key]

    print("| Noise | Problems | Solver | Runs | To 1e-5 | To 1e-3 | Within two errors |")
    print("| --- | --- | --- | --: | --: | --: | --: |")
    for kind in options.kinds:
        for part in options.parts:
            for name in options.solvers:
                runs = [result(name, t, kind, s) for t in tasks_of(part) for s in options.seeds]
                solved = [sum(left <= gap for left, _ in runs) for gap in GAPS]
                covered = sum(within for _, within in runs) if name == "auto" else ""
                cells = kind, part, name, len(runs), *solved, covered
                print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
