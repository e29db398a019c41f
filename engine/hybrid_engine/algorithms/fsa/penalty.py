"""Step 3.2 of FSA: the final refiner minimises f + ρ·G, for a rising penalty ρ."""

import math
from functools import partial
from statistics import median_low
from typing import NamedTuple

from hybrid_engine.algorithms.fsa.annealer import Annealer, FsaState
from hybrid_engine.algorithms.fsa.filter import violation
from hybrid_engine.core.point import Point, Rank
from hybrid_engine.core.ranking import LAST
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.search import FINAL_PHASE, Search

EXPONENTS = (2, 4, 6, 10)
"""Each ρ is this many powers of ten above the size of the best value."""
ROUNDED_DOWN = 0.3
"""The typical ratio of a value rounded down to a power of ten, as Hedar's is, to the value."""
SLACK = 0.01
"""How far an equality may be missed, as a fraction of its tolerance: by default Hedar's 1e-6."""
MIN_RELATIVE_DECREASE = 1e-7


def penalised_searches(search: Search, p: Parameters, annealer: Annealer) -> Steps:
    """Each minimum of f + ρ·G is slightly infeasible, but `search.best` stays a feasible point."""
    slack = min(p["slack"], SLACK * search.eq_tolerance)

    def penalised(weight: float, point: Point) -> Rank:
        cost = point.cost + weight * violation(point, slack, search)
        return (0.0, cost) if cost < math.inf else LAST

    start = annealer.best.point
    for stage, weight in enumerate(_weights(search, annealer.best.cost)):
        penalty = partial(penalised, weight)
        share = (search.budget - len(search.tape)) // (len(EXPONENTS) - stage)
        until, failures, repeat, scale = len(search.tape) + share, 0, False, annealer.step
        while search.slots.enter("final", None):
            search.phase = FINAL_PHASE
            search.next_iteration()
            annealer.current = annealer.measure(start)
            yield PenaltySearch(annealer.now(), weight, repeat, failures)
            before = start.ranked(penalty(start))
            rounds = max((until - len(search.tape)) // (2 * search.n), 1)
            with search.ranked_by(penalty):
                after = (yield from search.refine("final", before, scale, rounds)).point
            # Under a weak penalty the refiner may end far away, so the best points compete too.
            end = search.tape[after.number - 1]
            start = min(end, annealer.best.point, search.best, key=penalty)
            cost = penalty(start)[1]
            failures = 0 if before.cost - cost > MIN_RELATIVE_DECREASE * abs(cost) else failures + 1
            if failures >= p["repeats"] or until - len(search.tape) < 4 * search.n:
                break
            repeat, scale = True, annealer.step * 10 ** search.rng.uniform(-1, 1, search.n)


def _weights(search: Search, best: float) -> list[float]:
    """Hedar rounds the best value down to a power of ten, which ties ρ to the units of f."""
    size = abs(best)
    if not search.options.run["relative_values"]:
        magnitude = min(math.floor(math.log10(size)), 290) if 0 < size < math.inf else 0
        return [10.0 ** (magnitude + exponent) for exponent in EXPONENTS]
    if not 0 < size < math.inf:
        sizes = [abs(point.cost) for point in search.tape if 0 < abs(point.cost) < math.inf]
        size = median_low(sizes or [1.0])
    return [min(ROUNDED_DOWN * size, 1e290) * 10.0**exponent for exponent in EXPONENTS]


class PenaltySearch(NamedTuple):
    now: FsaState
    weight: float
    repeat: bool
    failures: int
