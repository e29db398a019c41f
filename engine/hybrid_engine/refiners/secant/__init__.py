"""The declaration of the refiner `secant`."""

from hybrid_engine.method import Refiner, Shape
from hybrid_engine.parameters import Parameter
from hybrid_engine.refiners.secant import view
from hybrid_engine.refiners.secant.method import secant

MAX_VARIABLES, MAX_VARIABLES_IN_A_FIT = 100, 500
"""A step costs about n³, for each output except in a fit without constraints."""


def _refuses(shape: Shape) -> str | None:
    most = MAX_VARIABLES_IN_A_FIT if shape.squares and not shape.constrained else MAX_VARIABLES
    if shape.n <= most:
        return None
    return f"secant takes at most {most} variables here, not {shape.n}; sqp takes any number."


SECANT = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="For fits and constraints. It estimates the Jacobian now and then, learns each "
    "residual's or constraint's Hessian from its own steps, and keeps to a trust region.",
    source="After Broyden (1965), Moré (1978) and Gould, Rees and Scott (2019), tensor-Newton",
    stop_rule="Stopped: the secant models predict no reduction worth a step",
    family="Exact and gradient methods",
    parameters=(
        Parameter(
            "gain_tolerance",
            1e-12,
            "A predicted reduction below this fraction of f, and of its reduction so far, counts "
            "as none.",
            0,
            1,
            live=True,
        ),
    ),
    refuses=_refuses,
    refine=secant,
    first_scale=0.2,
)
