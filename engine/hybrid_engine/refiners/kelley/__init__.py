"""The declaration of Kelley's Nelder-Mead."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts.simplex import COEFFICIENTS
from hybrid_engine.parts.stops import sliding
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, tolerance_parameter
from hybrid_engine.refiners.kelley import view
from hybrid_engine.refiners.kelley.method import kelley

KELLEY = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="Nelder-Mead that checks each move for a sufficient decrease, and rebuilds a stalled "
    "simplex facing downhill.",
    source="Kelley (1999), as used in Hedar (2004), chapters 2 to 6",
    stop_rule="Converged: the simplex's values agree, or it has shrunk to a point",
    parameters=(
        tolerance_parameter(1e-8),
        SCALE_TOLERANCE,
        Parameter("decrease", 1e-4, "Sets α: how much a move must lower the mean value.", high=1),
        *COEFFICIENTS,
    ),
    refine=sliding(kelley),
)
