"""The hybrids of the thesis's chapters 2 to 5 on the problems of their tables, with defaults.

    python benchmarks/thesis_methods.py [--runs 20] [--first-seed 1] [--shift] [--set scouts=0]

Runs stop at the target. The cost is the mean evaluations of the successful runs over the published
mean, as a geometric mean over the problems that were solved at least once.
"""

import argparse
import statistics

from hybrid_engine import Run
from hybrid_engine.studies.published import figures
from hybrid_problems import get_problem
from hybrid_problems.shift import shifted

TABLES = {"dssa": "2.2", "scga": "3.1", "sahps": "4.4", "dts-aps": "5.3", "dts-nms": "5.3"}


def evaluations_to_target(name, algorithm, seeds, shift, options):
    """Those of the runs that got there."""
    counts = []
    for seed in seeds:
        problem = shifted(get_problem(name), seed) if shift else get_problem(name)
        run = Run(problem, algorithm, rng=seed, options=options, keep_steps=False)
        run.finish()
        if run.record.outcome.reached_target:
            counts.append(run.evaluations)
    return counts


def measure(algorithm, seeds, shift, options):
    """Print one method's table."""
    wanted = ("thesis", TABLES[algorithm], algorithm)
    rows = [row for row in figures() if (row.paper, row.table, row.algorithm) == wanted]
    print(f"\n| {algorithm} | Success | Published | Evaluations | Published |")
    print("|---|---|---|---|---|")
    shares, costs = [], []
    for row in rows:
        counts = evaluations_to_target(row.problem, algorithm, seeds, shift, options)
        shares.append(len(counts) / len(seeds))
        mean = "none"
        if counts:
            costs.append(statistics.mean(counts) / row.mean_evaluations)
            mean = f"{statistics.mean(counts):,.0f}"
        print(
            f"| {row.problem} | {shares[-1]:.0%} | {row.success_percent:.0f}% "
            f"| {mean} | {row.mean_evaluations:,.0f} |",
            flush=True,
        )
    success = statistics.mean(shares)
    cost = statistics.geometric_mean(costs) if costs else float("inf")
    published = statistics.mean(row.success_percent for row in rows)
    print(
        f"\n{algorithm}: mean success {success:.0%} (published {published:.0f}%), cost {cost:.2f}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--algorithms", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--shift", action="store_true", help="move each problem's optimum")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args()
    options = dict(setting.split("=") for setting in arguments.set)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    for name in arguments.algorithms:
        measure(name, seeds, arguments.shift, options)


if __name__ == "__main__":
    main()
