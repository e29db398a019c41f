"""An unbiased answer from noisy values.

The lowest of many samples is lucky, so no sample that helped to choose the answer may vouch for it.
Its value is the mean of fresh samples, for which some of the budget is reserved.
"""

import math
import statistics
from dataclasses import dataclass, field
from itertools import takewhile

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.outcome import Estimate
from hybrid_engine.core.point import Point
from hybrid_engine.evaluation.evaluator import Evaluator

FRESH_SHARE, FEWEST_FRESH, MOST_FRESH = 0.05, 10, 100
"""How many fresh samples to take. Fewer give a poor idea of the scatter, and more add little."""
MOST_RESERVED = 1 / 3
"""The largest share of a small budget that is reserved for them."""
CHECKING_SHARE = 0.1
"""The largest share of the evaluations that goes on checking whether the target is reached."""
BELOW_TWO_SIGMA = 0.97725
"""The share of a normal distribution that lies below its mean plus two deviations."""


@dataclass
class FittedMinima:
    """Where descents by regression have come to. The costs are fitted values, not samples."""

    points: list[Point] = field(default_factory=list)
    """The fitted minimum of each descent."""
    noise: float = 0.0
    """The standard deviation of a sample, by the latest fit."""
    seen: int = 0
    """How many evaluations had been made when the latest was fitted."""

    def revise(self, point: Point, noise: float, seen: int) -> None:
        """Replace the point of the descent that is under way."""
        self.points[-1], self.noise, self.seen = point, noise, seen

    def keep_only(self, point: Point, seen: int) -> None:
        self.points, self.seen = [point], seen

    def answer(self, best_sample: Point) -> Point:
        """A lower sample is taken for luck, unless it came after the regressions."""
        lowest = min(self.points, default=best_sample)
        return lowest if lowest.feasible and best_sample.number <= self.seen else best_sample


def fresh_samples(evaluations: int) -> int:
    return min(max(int(FRESH_SHARE * evaluations), FEWEST_FRESH), MOST_FRESH)


def mean_of(samples: list[Point], sign: float) -> tuple[Point, Estimate]:
    """One of the samples, with their mean as its value. Those that are not finite are left out."""
    from scipy.special import stdtrit

    finite = [each for each in samples if math.isfinite(each.cost)]
    costs, count = [each.cost for each in finite], len(finite)
    if count < 2:
        return (finite or samples)[-1], Estimate(math.nan, count)
    mean, widening = statistics.mean(costs), float(stdtrit(count - 1, BELOW_TWO_SIGMA)) / 2
    # Should the constraints be noisy too, a point counts as feasible if it mostly is.
    typical = sorted(finite, key=lambda each: each.rank[0])[count // 2]
    point = typical.estimated(sign * mean, (typical.rank[0], mean))
    return point, Estimate(widening * statistics.stdev(costs) / math.sqrt(count), count)


def _kept_samples(tape: list[Point]) -> list[Point]:
    """The samples that ended a log, if the resumed run has diverged and made no call since."""
    last = tape[-1]
    samples = takewhile(lambda p: p.source == "kept" and (p.at == last.at).all(), reversed(tape))
    return found if len(found := list(samples)[: fresh_samples(len(tape))]) > 1 else []


class Estimator:
    """Judges the target and the answer of a noisy run. Its samples are counted like any others."""

    def __init__(self, evaluator: Evaluator, fitted: FittedMinima) -> None:
        self.reached_target = False
        self._evaluator, self._fitted, self._budget = evaluator, fitted, evaluator.budget
        self._sign, target = evaluator.record.problem.sign, evaluator.record.settings.target
        self._target = -math.inf if target is None else self._sign * target
        self._looked_at = self._spent_checking = 0
        self.begin_again()

    def begin_again(self) -> None:
        self._fresh: list[Point] = []
        budget = self._budget
        self._evaluator.budget = budget - min(fresh_samples(budget), int(MOST_RESERVED * budget))

    def check_target(self) -> None:
        """If a new sample reaches the target, and fresh ones confirm it, end the run."""
        tape = self._evaluator.tape
        before, claim = len(tape), min(tape[self._looked_at :], default=None)
        affordable = self._spent_checking <= CHECKING_SHARE * before
        if claim and claim.rank <= (0.0, self._target) and affordable:
            # The first samples select the point, so an unbiased value needs a second set.
            for count in (FEWEST_FRESH, fresh_samples(before)):
                if not (samples := self._confirm(claim, count)):
                    break
            else:
                self._fresh = samples
                raise Stop("target")
        self._spent_checking += len(tape) - before
        self._looked_at = len(tape)

    def sample_answer(self) -> None:
        """Spend the reserved evaluations."""
        evaluator = self._evaluator
        if evaluator.best and math.isfinite(evaluator.best.cost):
            answer, made = self._fitted.answer(evaluator.best), len(evaluator.tape)
            evaluator.budget = self._budget
            for _ in range(min(fresh_samples(made), self._budget - made)):
                self._fresh.append(self._again(answer))

    def answer(self, best_sample: Point) -> tuple[Point, Estimate]:
        """The answer, from as many fresh samples as there was time for."""
        self._fresh = self._fresh or _kept_samples(self._evaluator.tape)
        if not any(math.isfinite(each.cost) for each in self._fresh):
            answer = self._evaluator.tape[self._fitted.answer(best_sample).number - 1]
            return answer, Estimate(math.nan, 0)
        self.reached_target = self._meet_target(self._fresh)
        return mean_of(self._fresh, self._sign)

    def _confirm(self, claim: Point, count: int) -> list[Point]:
        """So many fresh samples, if they meet the target. It gives up once their mean does not."""
        samples: list[Point] = []
        for _ in range(count):
            samples.append(self._again(claim))
            if not statistics.fmean(each.cost for each in samples) <= self._target:
                return []
        return samples if self._meet_target(samples) else []

    def _meet_target(self, samples: list[Point]) -> bool:
        point, estimate = mean_of(samples, self._sign)
        return point.feasible and point.cost + 2 * estimate.error <= self._target

    def _again(self, point: Point) -> Point:
        sample = self._evaluator.point(self._evaluator.tape[point.number - 1].x.tobytes())
        # A tiny violation was within tolerance by gradients that may since have been forgotten.
        same = (sample.ineq, sample.eq) == (point.ineq, point.eq) and math.isfinite(sample.cost)
        return sample.ranked((0.0, sample.cost)) if same and point.feasible else sample
