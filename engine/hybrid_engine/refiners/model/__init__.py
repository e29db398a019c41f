"""The declaration of the refiner `model`."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.refiners.model import view
from hybrid_engine.refiners.model.method import model

MAX_VARIABLES = 100
"""Each step inverts a matrix of up to 7n rows, at a cost that grows as n³."""
_TOO_MANY = "model takes at most {} variables, not {}; sqp takes any number."

MODEL = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="Fits quadratics to points already evaluated, one for each part and constraint, and "
    "steps to their best point inside a trust region.",
    source="After Powell (2006), NEWUOA, and Ragonneau (2022), COBYQA",
    stop_rule="Stopped: the quadratic models predict no reduction worth a step",
    parameters=(
        Parameter(
            "points",
            Rule("max(66, 6n + 1)", lambda n: max(66, 6 * n + 1)),
            "The most points that the models interpolate; at least 2n + 1 are used.",
            3,
            10_000,
        ),
        Parameter(
            "final_radius",
            1e-8,
            "Stop when the trust radius is this fraction of each variable's size.",
            1e-14,
            1,
            live=True,
        ),
    ),
    refuses=lambda s: _TOO_MANY.format(MAX_VARIABLES, s.n) if s.n > MAX_VARIABLES else None,
    refine=model,
    first_scale=0.2,
)
