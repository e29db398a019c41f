"""The declaration of heuristic pattern search."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.descent import SCALE_PROBES
from hybrid_engine.parts.polling import MESH_PARAMETERS
from hybrid_engine.refiners.hps import view
from hybrid_engine.refiners.hps.method import hps

HPS = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="Pattern search that estimates a descent direction from two nearby probes, tries that "
    "first, and otherwise polls only the axes close to it.",
    source="Hedar (2004), algorithm 4.3.1",
    stop_rule="Converged: the poll failed on the finest mesh",
    parameters=(
        *MESH_PARAMETERS,
        Parameter("probes", 2, "m: the random probes for each estimate.", 1, 10_000, live=True),
        Parameter(
            "probe_radius", 1e-3, "ε and α: the length of a probing step.", 1e-12, 1, live=True
        ),
        SCALE_PROBES,
        Parameter("pruning", 1.0, "β√n: higher keeps fewer directions.", -1, 1, live=True),
    ),
    refine=stops.sliding(hps),
)
