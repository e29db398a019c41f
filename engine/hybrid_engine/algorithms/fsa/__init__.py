"""Filter simulated annealing: chapter 6 of Hedar's thesis."""

import math
from collections.abc import Generator

from hybrid_engine.algorithms.fsa import moves
from hybrid_engine.algorithms.fsa.penalty import penalised_searches
from hybrid_engine.algorithms.fsa.walker import EXPLORING_POINTS, Walker
from hybrid_engine.core.step import Step
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.population import refine_inner
from hybrid_engine.search import Search

COLD = 1e-5
"""An annealing ends at this share of its first temperature."""
TRIAL_COST = EXPLORING_POINTS + 1

# How the schedule fits a budget. Each stage is over once this share of the pass's budget is spent.
# The final stage is left almost half, which it needs in a narrow valley; the next pass gets
# whatever it does not use.
SCATTER_ENDS, ANNEALING_ENDS, SLOW_ENDS = 0.05, 0.4, 0.55
FEWEST_ANNEALINGS = 4
SMALLEST_PASS = 0.03
"""With a smaller share of the budget left than this, another pass would be too hurried to help."""
IDLE_TRIALS = 300
"""Once trials outnumber evaluations by this many, they are only meeting known lattice points."""


def fsa(search: Search, p: Parameters) -> Steps:
    size = p["diverse_set"]
    if p["fit_budget"]:
        size = max(min(size, int(SCATTER_ENDS * search.budget)), 1)
    walker = Walker(search, p, size)
    walker.heat(walker.current.point)
    yield walker.report(moves.START, size=size)
    yield from _one_pass(search, p, walker, spent=0)

    too_late = (1 - SMALLEST_PASS) * search.budget
    while p["more_passes"] and walker.diverse.points and not _spent(search, walker, too_late):
        search.phase, spent = "annealing", len(search.tape)
        before = walker.current.point
        start = walker.diverse.take_farthest(before.x)
        # A rough new point could not compete with a polished one, so each pass has its own best.
        walker.best = walker.judge(start)
        walker.heat(start)
        yield walker.report(
            moves.NEW_PASS,
            before=before,
            unspent=search.budget - spent,
            left=len(walker.diverse.points),
        )
        yield from _one_pass(search, p, walker, spent)


def _one_pass(search: Search, p: Parameters, walker: Walker, spent: int) -> Steps:
    """The thesis's three stages, within the budget that is left after `spent` evaluations."""
    allowance = search.budget - spent if p["fit_budget"] else math.inf
    search.phase = "annealing"
    share = ANNEALING_ENDS * allowance
    while True:
        hottest, coldest = walker.metropolis.hottest, walker.metropolis.coldest(COLD)
        fitted = _fitted_cooling(coldest / hottest, share / FEWEST_ANNEALINGS, p)
        cause = yield from _anneal(search, p, walker, coldest, spent + share, fitted)
        # The listing stops when cold; the text goes on while diverse points are left.
        if not walker.diverse.points or _spent(search, walker, spent + share):
            break
        before = walker.current.point
        walker.heat(walker.diverse.take_farthest(before.x))
        yield walker.report(
            moves.REANNEAL, before=before, cause=cause, left=len(walker.diverse.points)
        )

    search.phase = "slow annealing"
    cause = "No time is left to re-anneal" if walker.diverse.points else "No diverse point is left"
    until = spent + SLOW_ENDS * allowance
    cooling = min(p["slow_cooling"], _fitted_cooling(COLD, until - len(search.tape), p))
    before, long_step = walker.current.point, walker.step
    walker.return_to_best()
    walker.set_step(p["slow_step"] * long_step)
    yield walker.report(moves.SLOW, before=before, cause=cause, cooling=cooling)
    coldest = COLD * walker.temperature_at_best
    yield from _anneal(search, p, walker, coldest, until, cooling, slow=True)

    if search.shape.constrained:
        yield from penalised_searches(search, p, walker)
    else:
        # A later pass refines its own best point, since the run's has been refined already.
        start = walker.best.point if spent else search.best
        yield from search.refine("final", start, search.width / 10)
    walker.set_step(long_step)


def _anneal(
    search: Search,
    p: Parameters,
    walker: Walker,
    coldest: float,
    until: float,
    cooling: float,
    slow: bool = False,
) -> Generator[Step, None, str]:
    """Cool down to `coldest`. Returns why it ended."""
    assert search.temperature is not None
    while search.temperature > coldest:
        search.next_iteration()
        trials = p["trials"]
        for _ in range(trials):
            if _spent(search, walker, until):
                return "its share of the budget is spent"
            yield walker.trial()
            if walker.rejections > p["patience"] and walker.diverse.points and not slow:
                return f"{walker.rejections} trials in a row were rejected"
        start = walker.current.point
        refined = yield from refine_inner(search, p, start)
        if refined is not start:
            walker.move_to(refined)
        was = search.temperature
        search.temperature *= cooling if slow else min(cooling, p["cooling"])
        yield walker.report(moves.COOL, was=was, trials=trials)
    return "T is at its floor"


def _fitted_cooling(fall: float, evaluations: float, p: Parameters) -> float:
    """The ratio at which the temperature falls by the factor `fall` within these evaluations."""
    epochs = evaluations / (TRIAL_COST * p["trials"])
    return max(math.pow(fall, 1 / max(epochs, 1)), COLD)


def _spent(search: Search, walker: Walker, until: float) -> bool:
    """Whether a stage has had its share. On a lattice, trials that find nothing new end it too."""
    return len(search.tape) >= until or walker.trials > len(search.tape) + IDLE_TRIALS


FSA = Algorithm(
    listing=moves.LISTING,
    summary="Annealing for constrained problems: a filter of value against violation lets it "
    "cross infeasible ground, and a diverse set restarts it when it is stuck.",
    source="Hedar (2004), doctoral thesis, chapter 6",
    family="Hybrids of Hedar",
    parameters=(
        Parameter("diverse_set", 50, "The number of diverse starting points.", 1, 10_000),
        Parameter("patience", 10, "Kmax: re-anneal after more rejections in a row.", live=True),
        Parameter("cooling", 0.9, "γ: what each cooling multiplies T by.", 0.01, 0.9999, live=True),
        Parameter(
            "trials", Rule("2n", lambda n: 2 * n), "M: trials at each temperature.", 1, live=True
        ),
        Parameter("step", 0.05, "Δ as a share of the mean width; Δ is at most 10.", 1e-9, 1),
        Parameter("slow_cooling", 0.99, "γ′: the slow annealing's cooling ratio.", 0.01, 0.9999),
        Parameter("slow_step", 0.1, "The slow annealing's step, as a share of Δ.", 1e-9, 1),
        Parameter("slack", 1e-3, "ε: how far an equality may be missed while annealing."),
        Parameter(
            "fit_axes",
            True,
            "Keep the step on each axis in proportion, where widths are large or very unequal.",
            added=True,
        ),
        Parameter(
            "fit_budget",
            True,
            "Shorten the annealing where the budget would not reach the final stage.",
            added=True,
        ),
        Parameter(
            "more_passes",
            True,
            "Spend what the final stage leaves of the budget on the unused diverse points.",
            live=True,
            added=True,
        ),
        Parameter(
            "repeats",
            3,
            "At each penalty, repeat the final refiner until this many in a row gain nothing.",
            high=1000,
            live=True,
            added=True,
        ),
        *inner_parameters(Rule("n", lambda n: n), scale=0.05),
    ),
    search=fsa,
    final="kelley",
    max_evaluations=405_000,
)
