"""What `auto` spends on the catalogue when it is told no target, which is what a user pays.

    python benchmarks/without_target.py [--seeds 101,102] [--every 2] --out new.json
    PYTHONPATH=OLD/problems:OLD/engine python benchmarks/without_target.py ... --out old.json
    python benchmarks/without_target.py --compare old.json new.json

A run succeeds if its answer meets the problem's target. The budget is 20,000.
"""

import argparse
import json
import statistics
from pathlib import Path

from hybrid_engine import Run
from hybrid_problems import get_problem
from hybrid_problems.catalogue import SUITES

NAMES = [
    name
    for suite in ("integer", "minimax", "constrained", "engineering", "global")
    for name in SUITES[suite]
]


def measure(name, seed):
    problem = get_problem(name)
    run = Run(problem, "auto", rng=seed, target=None, keep_steps=False)
    run.finish()
    return run.evaluations, bool(run.best.rank <= (0, problem.sign * problem.target))


def report(columns):
    """Of the runs that every column has."""
    keys = [key for key in next(iter(columns.values())) if all(key in c for c in columns.values())]
    runs = [[column[key] for key in keys] for column in columns.values()]
    rows = [["problem and seed", *columns], ["---"] * (len(columns) + 1)]
    for key, *results in zip(keys, *runs, strict=True):
        rows.append([key, *(f"{calls:,}{'' if ok else ' (failed)'}" for calls, ok in results)])
    for average in (statistics.mean, statistics.geometric_mean, statistics.median):
        means = (average([calls for calls, _ in each]) for each in runs)
        rows.append([average.__name__.replace("_", " "), *(f"{mean:,.0f}" for mean in means)])
    rows.append(["solved", *(f"{sum(ok for _, ok in each)} of {len(each)}" for each in runs)])
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", default="101")
    parser.add_argument("--every", type=int, default=1, help="take every so many of the problems")
    parser.add_argument("--first", type=int, default=0, help="beginning with this one")
    parser.add_argument("--out", type=Path, help="keep each run in this file, and resume from it")
    parser.add_argument("--compare", type=Path, nargs="+", help="report these files, and run none")
    options = parser.parse_args()
    if options.compare:
        report({path.stem: json.loads(path.read_text()) for path in options.compare})
        return
    done = json.loads(options.out.read_text()) if options.out and options.out.exists() else {}
    for seed in options.seeds.split(","):
        for name in NAMES[options.first :: options.every]:
            if (key := f"{name} {seed}") not in done:
                done[key] = measure(name, int(seed))
                if options.out:
                    options.out.write_text(json.dumps(done))
    report({"auto": done})


if __name__ == "__main__":
    main()
