"""The declaration of the refiner `sqp`."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter
from hybrid_engine.refiners.sqp import view
from hybrid_engine.refiners.sqp.method import sqp

SQP = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="Sequential quadratic programming: it estimates gradients by finite differences, "
    "solves a quadratic model under the linearised constraints, and searches along that step.",
    source="Wilson (1963) and Powell (1978), as in Ali and Tawhid (2016), HSAPS, section 5.15",
    stop_rule="Stopped: no relative step above {step_tolerance} was found to reduce the merit",
    family="Exact and gradient methods",
    parameters=(
        Parameter(
            "step_tolerance",
            1e-9,
            "A step shorter than this fraction of each variable's size counts as none.",
            1e-15,
            1,
            live=True,
        ),
    ),
    refine=sqp,
    first_scale=0.3,
)
