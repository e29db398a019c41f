"""The size of run logs for every algorithm, and the time to write and open them.

Run with `python benchmarks/logs.py [size|time]`. Times are CPU times, beside those of `json` on
the same lines.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hybrid_engine import Run
from hybrid_engine.logs import read_log, write_log
from hybrid_engine.registry import algorithms, refusal
from hybrid_problems import Problem, get_problem

BUDGET = 3000


def quadratic(x):
    return float(np.sum((x - 1.3) ** 2))


PROBLEMS = {
    "real": get_problem("rastrigin-10"),
    "constrained": get_problem("G7"),
    "integer": Problem(quadratic, [(-100, 100)] * 10, integrality=True, relaxable=True),
    "narrow integer": Problem(quadratic, [(0, 3)] * 10, integrality=True, relaxable=True),
}


def sizes(path):
    print(f"Bytes per evaluation at 10 variables, seed 1, budget {BUDGET} (evaluations made)")
    print("Each cell has the plain size, then the size with gzip.")
    packed = path.with_suffix(".jsonl.gz")
    print(f"{'':18}" + "".join(f"{name:>20}" for name in PROBLEMS))
    for name, algorithm in algorithms().items():
        cells = []
        for problem in PROBLEMS.values():
            if refusal(problem, algorithm):
                cells.append("")
                continue
            run = Run(problem, name, rng=1, max_evaluations=BUDGET, target=None)
            run.finish()
            each = []
            for file in (path, packed):
                write_log(run.record, file)
                each.append(file.stat().st_size // run.evaluations)
            assert read_log(packed).notice is None
            cells.append(f"{each[0]} {each[1]} ({run.evaluations})")
        print(f"{name:18}" + "".join(f"{cell:>20}" for cell in cells), flush=True)


def timed(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def times(path):
    print("Annealing on rastrigin-10, one step for each evaluation")
    print("evaluations      MB   open s    s/MB  ×json.loads  µs to log an evaluation")
    for budget in (2_000, 20_000, 100_000):
        settings = {"rng": 1, "max_evaluations": budget, "options": {"trials": 10_000}}
        plain = timed(Run(PROBLEMS["real"], "annealing", **settings).finish)
        path.unlink(missing_ok=True)
        logged = timed(Run(PROBLEMS["real"], "annealing", log=path, **settings).finish)
        opening = timed(read_log, path)
        parsing = timed(lambda: list(map(json.loads, path.read_text().splitlines())))
        size = path.stat().st_size / 1e6
        print(
            f"{budget:11} {size:7.1f} {opening:8.2f} {opening / size:7.3f} "
            f"{opening / parsing:12.1f} {1e6 * (logged - plain) / budget:24.0f}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:] or ["size", "time"]:
            {"size": sizes, "time": times}[part](Path(folder, "run.jsonl"))
