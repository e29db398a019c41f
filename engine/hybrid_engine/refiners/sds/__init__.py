"""The declaration of simple direct search."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts.reflection import JITTER, SHRINKAGE
from hybrid_engine.parts.stops import sliding
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, tolerance_parameter
from hybrid_engine.refiners.sds import view
from hybrid_engine.refiners.sds.method import sds

SDS = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="A simplex that reflects its worst vertex, then its worst two, and so on until that "
    "gives a new best point. If none does, it shrinks.",
    source="Hedar (2004), algorithm 2.2.1",
    stop_rule="Converged: the simplex's values agree, or it has shrunk to a point",
    parameters=(
        tolerance_parameter(1e-6),
        SCALE_TOLERANCE,
        Parameter("iterations", Rule("50n", lambda n: 50 * n), "The most iterations.", 1),
        JITTER,
        SHRINKAGE,
    ),
    refine=sliding(sds),
)
