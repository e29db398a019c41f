"""The three papers' hybrids on their own suites, 30 seeds: python benchmarks/hybrids.py"""

from statistics import geometric_mean, mean

from hybrid_engine import Run
from hybrid_engine.studies.published import published_for
from hybrid_problems.catalogue import SUITES, get_problem

SEEDS = range(1, 31)


def successes(problem: str, algorithm: str) -> list[int]:
    runs = [Run(get_problem(problem), algorithm, rng=seed, keep_steps=False) for seed in SEEDS]
    for run in runs:
        run.finish()
    return [run.evaluations for run in runs if run.record.outcome.reached_target]


def main() -> None:
    for suite, algorithms in (("integer", "hsaps hcsnm hbds"), ("minimax", "hsaps hcsnm")):
        for algorithm in algorithms.split():
            found = {problem: successes(problem, algorithm) for problem in SUITES[suite]}
            solved = sum(len(each) >= 0.9 * len(SEEDS) for each in found.values())
            print(f"{algorithm}, {suite}: {solved} of {len(found)} solved in 90% of runs")
            for problem, each in found.items():
                print(f"  {problem:5}{len(each):3} successes, mean {mean(each or [0]):.0f}")
            if suite == "integer":
                ratio = geometric_mean(
                    mean(each) / published_for(problem, algorithm)[0].mean_evaluations
                    for problem, each in found.items()
                )
                print(f"  {ratio:.2f} times the published evaluations")


if __name__ == "__main__":
    main()
