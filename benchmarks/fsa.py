"""FSA on the 16 constrained problems, each with the budget that the thesis reports for it.

    python benchmarks/fsa.py [--runs 20] [--problems G1,G2] [--set repeats=0]

It shows how far each run ends from the optimum, for trying out settings.
"""

import argparse
import math
import statistics

from hybrid_engine import Run
from hybrid_problems import get_problem

# Mean evaluations of the objective, from Hedar (2004), tables 6.2 and 6.4 to 6.6.
BUDGETS = {
    "G1": 205_748,
    "G2": 227_832,
    "G3": 314_938,
    "G4": 86_154,
    "G5": 47_661,
    "G6": 44_538,
    "G7": 404_501,
    "G8": 56_476,
    "G9": 324_569,
    "G10": 243_520,
    "G11": 23_722,
    "G12": 59_355,
    "G13": 120_268,
    "welded-beam": 58_238,
    "pressure-vessel": 108_883,
    "spring": 49_531,
}
NEAR = 1e-3


def measure(name, seed, options):
    """A whole run's gap, as a share of the optimum and infinite if infeasible, and its cost."""
    problem = get_problem(name)
    run = Run(
        problem,
        "fsa",
        rng=seed,
        max_evaluations=BUDGETS[name],
        target=None,
        options=options,
        keep_steps=False,
    )
    best = run.finish().best
    gap = problem.sign * (best.f - problem.optimum) / abs(problem.optimum)
    return (gap if best.feasible else math.inf), run.evaluations


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--problems", default=",".join(BUDGETS))
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args()
    options = dict(setting.split("=") for setting in arguments.set)
    names, runs = arguments.problems.split(","), arguments.runs

    print("| Problem | Feasible | Within 0.1% | Best gap | Median gap | Evaluations | Budget |")
    print("|---|---|---|---|---|---|---|")
    for name in names:
        gaps, costs = zip(*(measure(name, seed, options) for seed in range(runs)), strict=True)
        feasible = sum(map(math.isfinite, gaps))
        print(
            f"| {name} | {feasible}/{runs} | {sum(gap <= NEAR for gap in gaps)}/{runs} "
            f"| {min(gaps):.4%} | {statistics.median(gaps):.4%} "
            f"| {statistics.mean(costs):,.0f} | {BUDGETS[name]:,} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
