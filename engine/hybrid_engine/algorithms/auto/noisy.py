"""`auto` under noise: descents by regression, compared by their fitted values.

Its other tactics decide on single samples, and would chase luck.
"""

from collections import deque
from collections.abc import Generator
from dataclasses import replace

from hybrid_engine.algorithms.auto.early_stopping import CONVERGED, TOO_SLOW
from hybrid_engine.algorithms.auto.local_search import DESCEND
from hybrid_engine.algorithms.auto.stopping import STOP, Evidence
from hybrid_engine.algorithms.auto.tactics import (
    BETTER_MINIMUM,
    FIRST_MINIMUM,
    RESTART,
    SAME_MINIMUM,
    WORSE_MINIMUM,
    draw,
)
from hybrid_engine.algorithms.auto.tuning import (
    NOISY_GAP_CLOSED,
    NOISY_WINDOW,
    POLISH_SCALE_DIVISOR,
    WIDEST_SCALE,
    max_restart_sample,
)
from hybrid_engine.core.multistart import Multistart
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.refiners.regression import REGRESSION
from hybrid_engine.search import Search

LEVEL = "the noise hides any difference from the best"


def search_with_noise(search: Search, p: Parameters, start: Point, local: bool) -> Steps:
    search.phase = "first descent"
    best, reason = yield from _descend(search, start, None)
    search.survey = replace(search.survey or Multistart(), must_converge=False)
    yield search.step(FIRST_MINIMUM, began=start, current=best, reason=reason, **_minima(search))
    evidence = Evidence()
    while not local:
        if stop := evidence.reason_to_stop(search, p, best.feasible):
            yield search.step(STOP, current=best, why=stop.why, **_minima(search))
            break
        search.phase, spent, before = "restart", len(search.tape), best
        plain = evidence.is_promising(p) and best.feasible
        count = 1 if plain else int(search.rng.integers(1, max_restart_sample(search.n) + 1))
        sample = tuple(sorted(draw(search, count, plain)))
        start = sample[0]
        yield search.step(RESTART, current=start, population=sample, count=count, **_minima(search))
        end, reason = yield from _descend(search, start, before, gives_up=not plain)
        same = _are_level(search, end, before)
        if end < before and not same:
            best, evidence, move = end, Evidence(), BETTER_MINIMUM
        else:
            # A descent that was cut short must not become the answer by a lucky fit.
            search.beliefs.keep_only(best, len(search.tape))
            evidence.count(agrees=same, plain=plain)
            evidence.idle += len(search.tape) - spent
            move = SAME_MINIMUM if same else WORSE_MINIMUM
        facts = {"began": start, "current": end, "before": before, "reason": reason}
        yield search.step(move, **facts, **_minima(search))
    yield from search.refine("final", best, search.width / POLISH_SCALE_DIVISOR)


def _descend(
    search: Search, start: Point, incumbent: Point | None, gives_up: bool = True
) -> Generator[Step, None, tuple[Point, str]]:
    """Returns its end, with the fitted value if there is one, and why it ended."""
    named, beliefs, survey = (
        search.slots.holds["inner"],
        search.beliefs,
        search.survey or Multistart(),
    )
    search.survey = survey = survey.with_another_start() if incumbent else survey
    search.next_iteration()
    why = "it is the refiner in the inner slot" if named else "a fit averages out the noise"
    name = (named or REGRESSION).name
    yield search.step(DESCEND, current=start, refiner=name, why=why, **_minima(search))
    reason, known = CONVERGED, len(beliefs.points)
    costs: deque[float] = deque(maxlen=NOISY_WINDOW * (search.n + 1))

    def is_pointless(step: Step) -> bool:
        nonlocal reason
        del beliefs.points[known:-1]  # What it believed before it began again at a larger scale.
        now = search.state.point or min([start, *step.trials])
        costs.extend([now.cost] * len(step.trials))
        if incumbent and incumbent.feasible and len(costs) == costs.maxlen:
            gap, fall = now.cost - incumbent.cost, costs[0] - now.cost
            if _are_level(search, now, incumbent) and fall <= beliefs.noise:
                reason = LEVEL
            elif gives_up and gap > beliefs.noise and abs(fall) < NOISY_GAP_CLOSED * gap:
                reason = TOO_SLOW
        return reason != CONVERGED

    using, scale = None if search.slots.holds["inner"] else REGRESSION, WIDEST_SCALE * search.width
    refined = yield from search.refine("inner", start, scale, using=using, until=is_pointless)
    end = beliefs.points[-1] if len(beliefs.points) > known else refined.point
    if reason != TOO_SLOW:
        search.survey = survey.including(end, refined.scale)
    return end, reason


def _are_level(search: Search, a: Point, b: Point) -> bool:
    return a.feasible and b.feasible and abs(a.cost - b.cost) <= search.beliefs.noise


def _minima(search: Search) -> dict[str, tuple[Point, ...]]:
    return {"minima": tuple(each.point for each in (search.survey or Multistart()).minima)}
