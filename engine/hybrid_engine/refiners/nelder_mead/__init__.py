"""The declaration of Nelder-Mead."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts.simplex import COEFFICIENTS
from hybrid_engine.parts.stops import sliding
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, tolerance_parameter
from hybrid_engine.refiners.nelder_mead import view
from hybrid_engine.refiners.nelder_mead.method import nelder_mead

NELDER_MEAD = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="A simplex of n + 1 points tumbles downhill by reflecting its worst vertex, and "
    "stretches or shrinks to fit the valley.",
    source="Nelder and Mead (1965), as in Ali and Tawhid (2016), HSAPS, algorithm 3",
    stop_rule="Converged: the simplex's values agree, or it has shrunk to a point",
    parameters=(
        tolerance_parameter(1e-8),
        SCALE_TOLERANCE,
        Parameter(
            "restarts",
            20,
            "In the final slot, restart until this many in a row gain nothing.",
            high=1000,
            live=True,
            added=True,
        ),
        *COEFFICIENTS,
    ),
    refine=sliding(nelder_mead),
)
