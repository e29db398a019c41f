"""FSA's last stage: the final refiner minimises f + ρ·G, for a rising penalty ρ."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from statistics import median_low

from hybrid_engine.algorithms.fsa import moves
from hybrid_engine.algorithms.fsa.filter import violation
from hybrid_engine.algorithms.fsa.walker import Walker
from hybrid_engine.core.point import Point, Rank
from hybrid_engine.core.ranking import LAST
from hybrid_engine.core.step import Step
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.search import FINAL_PHASE, Search

EXPONENTS = (2, 4, 6, 10)
"""Each ρ is this many powers of ten above the size of the best value."""
ROUNDED_DOWN = 0.3
"""What rounding down to a power of ten leaves of a value, typically."""
SLACK = 0.01
"""How far an equality may be missed, as a share of its tolerance: by default the thesis's 1e-6."""
LEAST_GAIN = 1e-7


@dataclass(frozen=True)
class PenaltyStage:
    search: Search
    weight: float
    slack: float

    def __call__(self, point: Point) -> Rank:
        cost = point.cost + self.weight * violation(point, self.slack, self.search)
        return (0.0, cost) if cost < math.inf else LAST


def penalised_searches(search: Search, p: Parameters, walker: Walker) -> Steps:
    """A penalised minimum is slightly infeasible; the run's best stays the best feasible point."""
    slack = min(p["slack"], SLACK * search.eq_tolerance)
    start = walker.best.point
    for stage, weight in enumerate(_weights(search, walker.best.cost)):
        penalty = PenaltyStage(search, weight, slack)
        share = (search.budget - len(search.tape)) // (len(EXPONENTS) - stage)
        start = yield from _minimise(search, p, walker, penalty, start, share)


def _weights(search: Search, best: float) -> list[float]:
    """The thesis rounds the best value down to a power of ten, which ties ρ to the units of f."""
    size = abs(best)
    if not search.options.run["relative_values"]:
        magnitude = min(math.floor(math.log10(size)), 290) if 0 < size < math.inf else 0
        return [10.0 ** (magnitude + exponent) for exponent in EXPONENTS]
    if not 0 < size < math.inf:
        sizes = [abs(point.cost) for point in search.tape if 0 < abs(point.cost) < math.inf]
        size = median_low(sizes or [1.0])
    return [min(ROUNDED_DOWN * size, 1e290) * 10.0**exponent for exponent in EXPONENTS]


def _minimise(
    search: Search, p: Parameters, walker: Walker, penalty: PenaltyStage, start: Point, share: int
) -> Generator[Step, None, Point]:
    until, failures, move, scale = len(search.tape) + share, 0, moves.PENALISE, walker.step
    while search.slots.enter("final", None):
        search.phase = FINAL_PHASE
        search.next_iteration()
        walker.current = walker.judge(start)
        yield walker.report(move, penalty=penalty.weight, failures=failures)
        before = start.ranked(penalty(start))
        rounds = max((until - len(search.tape)) // (2 * search.n), 1)
        with search.ranked_by(penalty):
            after = (yield from search.refine("final", before, scale, rounds)).point
        # A weak penalty may have let the search run far away, and it need not find its way back.
        start = min(search.tape[after.number - 1], walker.best.point, search.best, key=penalty)
        cost = penalty(start)[1]
        failures = 0 if before.cost - cost > LEAST_GAIN * abs(cost) else failures + 1
        if failures >= p["repeats"] or until - len(search.tape) < 4 * search.n:
            break
        move, scale = moves.REPEAT, walker.step * 10 ** search.rng.uniform(-1, 1, search.n)
    return start
