"""How `secant` is shown: its pseudo-code, sentences and pictures."""

import numpy as np

from hybrid_engine.core.step import Description
from hybrid_engine.listing import CURRENT, Listing, Move, Show
from hybrid_engine.parts.walking import HERE, VALUE_HERE, point_label, stop_marks
from hybrid_engine.refiners.secant.method import SecantSnapshot, TookDifferences
from hybrid_engine.refiners.smooth import view as shared
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.trust_region import Tried, WithoutModel
from hybrid_engine.search import Search

LISTING = Listing(
    "secant",
    "Secant Gauss-Newton",
    """
            | repeat:
    slopes  |   if in doubt: Jacobian ← differences
            |   fit each residual, part and constraint
            |   y ← the models' best point in the region
    stop    |   stop if a fresh Jacobian gives no step
            |   ρ ← actual / predicted reduction
    good    |   if ρ ≥ 0.7: x ← y; radius ← 2·step
    fair    |   elif ρ ≥ 0.1: x ← y; radius ← step
    poor    |   else halve the radius
    """,
    (CURRENT, Show("reach", "reach", "trust region"), *shared.NUMBERS),
    (HERE,),
    (shared.reductions("predicted", "actual"),),
    shared.SYMBOLS,
)

DIFFERENCES = Move(
    "differences",
    "slopes",
    "It estimates the Jacobian by finite differences at {current.x}, where f = {current}, because "
    "{why}. Evaluations spent on that: {count}.",
    draws=(VALUE_HERE, shared.REGION, point_label("estimates the Jacobian")),
)
CONVERGED = Move(
    "converged",
    "stop",
    "The Jacobian is fresh, and the models predict nothing below f = {current}.",
    draws=shared.ENDED,
)
PLATEAU = Move("level-ground", "stop", shared.PLATEAU_TEXT, draws=shared.PLATEAU_DRAWS)
NEIGHBOURS = Move(
    "neighbours",
    "stop",
    "Rounding may have undone a good step, so it tries the neighbouring integers. The best has "
    "f = {current}.",
    draws=stop_marks("neighbouring integers"),
)
NO_JACOBIAN = Move(
    "no-slope",
    "stop",
    "There are too few finite values around {current.x} to estimate the Jacobian.",
    draws=stop_marks("too few finite values"),
)
_WITHOUT_MODEL = {"crossed plateau": PLATEAU, "tried neighbours": NEIGHBOURS}
_WHY = {
    "first": "it has none yet",
    "no step": "the models predict no reduction, and that must be checked",
    "failures": "the models have failed twice",
    "age": "the last one is old",
    "slow": "f is falling more slowly than it did",
}


def describe(action: SecantSnapshot | WithoutModel, search: Search) -> Description:
    facts: shared.Facts = {"current": action.state.point, "reach": action.state.scale}
    if isinstance(action, WithoutModel):
        return _WITHOUT_MODEL.get(action.event, NO_JACOBIAN), facts
    facts |= shared.radius_facts(action) | {"region": action.state.scale}
    match action.event:
        case Tried(before) as tried:
            facts["old_region"] = before.state.scale
            if search.n <= shared.MAX_VARIABLES:
                with algebra():
                    models = before.models.quadratics(before.outputs.size)
                    every, inverse = np.ones(search.n, dtype=bool), np.diag(1 / before.scale)
                facts |= shared.contours(every, models, before.outputs.parts, inverse)
            return shared.step_move(tried), facts | {"ratio": tried.ratio}
        case TookDifferences(probes, why):
            return DIFFERENCES, facts | {"count": probes, "why": _WHY[why]}
    return CONVERGED if action.event == "converged" else NO_JACOBIAN, facts
