"""`auto` under noise: descents by regression, compared by their fitted values.

The other strategies are not used: they decide on single samples, which noise makes unreliable.
"""

from collections import deque
from collections.abc import Generator

from hybrid_engine.algorithms.auto import actions, tuning
from hybrid_engine.algorithms.auto.actions import DescentEnd, Rationale
from hybrid_engine.algorithms.auto.stopping import Evidence, StoppingRule, update_multistart
from hybrid_engine.algorithms.auto.strategies import draw
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.method import Action, Steps
from hybrid_engine.refiners.regression import REGRESSION
from hybrid_engine.search import Search


def search_with_noise(search: Search, rule: StoppingRule, start: Point, local: bool) -> Steps:
    search.phase = "first descent"
    best, reason = yield from _descend(search, start, None)
    update_multistart(search, must_converge=False)
    yield actions.DescentEnded(_minima(search), best, start, reason)
    while not local:
        if stop := rule.check(best.feasible):
            yield actions.SearchEnded(_minima(search), best, stop)
            break
        search.phase, spent, before = "restart", len(search.tape), best
        plain = rule.is_confirming and best.feasible
        count = 1 if plain else int(search.rng.integers(1, tuning.max_restart_sample(search.n) + 1))
        sample = tuple(sorted(draw(search, count, plain)))
        yield actions.DrewStarts(_minima(search), sample)
        end, reason = yield from _descend(search, sample[0], before, gives_up=not plain)
        same = _within_noise(search, end, before)
        outcome: actions.Comparison = "same" if same else "better" if end < before else "worse"
        if outcome == "better":
            best, rule.since_gain = end, Evidence()
        else:
            # A descent that was cut short must not become the answer by a lucky fit.
            search.fitted.keep_only(best, len(search.tape))
            rule.since_gain.count(agrees=same, plain=plain)
            rule.since_gain.evaluations += len(search.tape) - spent
        yield actions.DescentEnded(_minima(search), end, sample[0], reason, outcome, before)
    yield from search.refine("final", best, search.width / tuning.POLISH_SCALE_DIVISOR)


def _descend(
    search: Search, start: Point, incumbent: Point | None, gives_up: bool = True
) -> Generator[Action, None, tuple[Point, DescentEnd]]:
    """Return the last point, with its fitted value if it has one, and why the descent ended."""
    named, fitted = search.slots.holds["inner"], search.fitted
    update_multistart(search, new_starts=1 if incumbent else 0)
    search.next_iteration()
    why = Rationale.USERS_CHOICE if named else Rationale.NOISE
    yield actions.DescentBegan(_minima(search), start, (named or REGRESSION).name, why)
    reason, known = DescentEnd.CONVERGED, len(fitted.points)
    costs: deque[float] = deque(maxlen=tuning.NOISY_WINDOW * (search.n + 1))

    def should_stop(step: Step) -> bool:
        nonlocal reason
        del fitted.points[known:-1]  # Of this descent's estimates, keep only the newest.
        now = search.state.point or min([start, *step.trials])
        costs.extend([now.cost] * len(step.trials))
        if incumbent and incumbent.feasible and len(costs) == costs.maxlen:
            gap, fall = now.cost - incumbent.cost, costs[0] - now.cost
            if _within_noise(search, now, incumbent) and fall <= fitted.noise:
                reason = DescentEnd.WITHIN_NOISE
            elif gives_up and gap > fitted.noise and abs(fall) < tuning.NOISY_GAP_CLOSED * gap:
                reason = DescentEnd.TOO_SLOW
        return reason is not DescentEnd.CONVERGED

    using = None if search.slots.holds["inner"] else REGRESSION
    scale = tuning.WIDEST_SCALE * search.width
    refined = yield from search.refine("inner", start, scale, using=using, until=should_stop)
    end = fitted.points[-1] if len(fitted.points) > known else refined.point
    if search.multistart and reason is not DescentEnd.TOO_SLOW:
        search.multistart = search.multistart.including(end, refined.scale)
    return end, reason


def _within_noise(search: Search, a: Point, b: Point) -> bool:
    return a.feasible and b.feasible and abs(a.cost - b.cost) <= search.fitted.noise


def _minima(search: Search) -> tuple[Point, ...]:
    return tuple(each.point for each in search.multistart.minima) if search.multistart else ()
