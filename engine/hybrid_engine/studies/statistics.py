"""The statistics of a pair, and whether two pairs differ by more than chance."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, groupby

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.core.point import Vector
from hybrid_engine.studies.plan import Pair
from hybrid_engine.studies.result import Runs, RunStatus, Tally

# Resampling is a few lines here, because SciPy's costs 0.4 s to import and a millisecond or more
# a call, and a study of everything makes some 40,000 comparisons.
RESAMPLES = 2000
SIGNIFICANCE = 0.05
_BATCH = 100_000
"""Resamples are drawn this many numbers at a time, so that memory stays flat."""


@dataclass(frozen=True)
class Summary:
    """A figure that the runs cannot give is None."""

    problem: str
    algorithm: str
    runs: int
    successes: int
    success_rate: float
    min_evaluations: int | None
    """This and the next three count only the successful runs."""
    mean_evaluations: float | None
    max_evaluations: int | None
    sd_evaluations: float | None
    ert: float | None
    ert_low: float | None
    ert_high: float | None
    """None also where the interval has no upper end."""
    feasible_runs: int
    best_f: float | None
    """This and the next two count only the runs that ended feasible."""
    mean_f: float | None
    worst_f: float | None
    failed_runs: int
    first_seed: int
    budget: int
    target: float | None
    shifted: bool
    rank: int = 1
    """Its place among the algorithms on this problem."""
    within_noise_of: tuple[str, ...] = ()


def summarise(tally: Tally, among_first: int | None = None) -> Summary:
    pair, runs = tally.pair, tally.finished(among_first)
    solved = runs["solved_at"] > 0
    costs = runs["evaluations"][solved]
    values = np.sort(runs["f"][runs["feasible"]])[:: -1 if pair.maximize else 1]
    low, high = _ert_interval(runs)
    return Summary(
        problem=pair.problem,
        algorithm=pair.algorithm,
        runs=len(runs),
        successes=len(costs),
        success_rate=len(costs) / max(len(runs), 1),
        min_evaluations=int(costs.min()) if len(costs) else None,
        mean_evaluations=float(costs.mean()) if len(costs) else None,
        max_evaluations=int(costs.max()) if len(costs) else None,
        sd_evaluations=float(costs.std(ddof=1)) if len(costs) > 1 else None,
        ert=_finite(ert(runs)),
        ert_low=_finite(low),
        ert_high=_finite(high),
        feasible_runs=len(values),
        best_f=float(values[0]) if len(values) else None,
        mean_f=_mean(values) if len(values) else None,
        worst_f=float(values[-1]) if len(values) else None,
        failed_runs=int((runs["state"] == RunStatus.FAILED).sum()),
        first_seed=tally.seeds.start,
        budget=pair.max_evaluations,
        target=pair.target,
        shifted=pair.shift,
    )


def compare(tallies: Iterable[Tally]) -> list[Summary]:
    """The summary of each pair that has a run, ranked against the others on its problem."""
    begun = (tally for tally in tallies if tally.done)
    groups = groupby(begun, key=lambda tally: tally.pair.problem)
    return [summary for _, group in groups for summary in _compare_on_problem(list(group))]


def ert(runs: Runs) -> float:
    """Expected running time: the evaluations of all runs, divided by the number of successes."""
    successes = int((runs["solved_at"] > 0).sum())
    return int(runs["evaluations"].sum(dtype=np.int64)) / successes if successes else math.inf


def within_noise(pair: Pair, first: Runs, second: Runs) -> bool:
    """Whether a two-sided permutation test finds no significant gap between two sets of runs.

    The gap is in ERT, or where neither has a success, in the mean rank of the final values.
    """
    both = np.concatenate([first, second])
    if both["solved_at"].any():
        # Successes per evaluation: the inverse of ERT, which is never infinite.
        table = np.column_stack([both["solved_at"] > 0, np.maximum(both["evaluations"], 1)])
    else:
        table = np.column_stack([_ranks(_final_costs(pair, both)), np.ones(len(both))])
    table = table.astype(float)
    total = table.sum(axis=0)

    def gap(sums: Vector) -> Vector:
        rest = total - sums
        one, other = sums[..., 0] / sums[..., 1], rest[..., 0] / rest[..., 1]
        relative: Vector = abs(one - other) / (one + other)
        return relative

    observed = gap(table[: len(first)].sum(axis=0)) * (1 - 1e-9)
    as_wide = 0
    for batch, size in enumerate(_batches(len(both))):
        sums = _permutations(len(first), len(second), batch, size) @ table
        as_wide += int((gap(sums) >= observed).sum())
    return (as_wide + 1) / (RESAMPLES + 1) > SIGNIFICANCE


def share_solved(tallies: Sequence[Tally]) -> tuple[NDArray[np.int32], Vector]:
    """Each count of evaluations at which a run was solved, and the share solved by then."""
    solved_at = np.concatenate([tally.finished()["solved_at"] for tally in tallies])
    counts, runs = np.unique(solved_at[solved_at > 0], return_counts=True)
    return counts, np.cumsum(runs) / max(len(solved_at), 1)


def _compare_on_problem(tallies: list[Tally]) -> Iterator[Summary]:
    pair = tallies[0].pair
    runs = [tally.finished() for tally in tallies]
    alike: list[list[str]] = [[] for _ in tallies]
    for a, b in combinations(range(len(tallies)), 2):
        # In order of name, so that the verdict does not depend on the order of the user's list.
        first, second = sorted((a, b), key=lambda index: tallies[index].pair.algorithm)
        if within_noise(pair, runs[first], runs[second]):
            alike[a].append(tallies[b].pair.algorithm)
            alike[b].append(tallies[a].pair.algorithm)
    ranks = _ranks(_final_costs(pair, np.concatenate(runs)))
    split = np.split(ranks, np.cumsum([len(each) for each in runs[:-1]], dtype=int))
    merits = [(ert(each), float(own.mean())) for each, own in zip(runs, split, strict=True)]
    for tally, merit, others in zip(tallies, merits, alike, strict=True):
        rank = 1 + sum(other < merit for other in merits)
        yield replace(summarise(tally), rank=rank, within_noise_of=tuple(others))


def _ert_interval(runs: Runs) -> tuple[float, float]:
    """The 95% percentile bootstrap interval."""
    solved, evaluations = runs["solved_at"] > 0, runs["evaluations"].astype(float)
    if len(runs) < 2 or not solved.any():
        return math.inf, math.inf
    rng, erts = np.random.default_rng(0), []
    for size in _batches(len(runs)):
        drawn = rng.integers(len(runs), size=(size, len(runs)))
        spent, successes = evaluations[drawn].sum(axis=1), solved[drawn].sum(axis=1)
        erts.append(np.where(successes > 0, spent / np.maximum(successes, 1), math.inf))
    ordered, tail = np.sort(np.concatenate(erts)), int(RESAMPLES * SIGNIFICANCE / 2)
    return float(ordered[tail]), float(ordered[-1 - tail])


def _batches(runs: int) -> list[int]:
    size = max(1, _BATCH // runs)
    return [min(size, RESAMPLES - start) for start in range(0, RESAMPLES, size)]


@lru_cache(maxsize=4)
def _permutations(first: int, second: int, batch: int, size: int) -> Vector:
    """Random rows, with a one for each run that is assigned to the first of two algorithms."""
    labels = np.tile(np.repeat([1.0, 0.0], [first, second]), (size, 1))
    return np.random.default_rng(batch).permuted(labels, axis=1)


def _final_costs(pair: Pair, runs: Runs) -> Vector:
    return np.where(runs["feasible"], -runs["f"] if pair.maximize else runs["f"], math.inf)


def _ranks(values: Vector) -> Vector:
    """From 1, with ties sharing their mean rank."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Vector = (np.cumsum(counts) - (counts - 1) / 2)[place]
    return ranks


def _mean(values: Vector) -> float:
    # Dividing first cannot overflow, and the clip keeps the mean of equal values equal to them.
    return float(np.clip(math.fsum(values / len(values)), values.min(), values.max()))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
