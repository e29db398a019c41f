"""The declaration of Hooke-Jeeves pattern search."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.polling import MESH_FLOOR
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE
from hybrid_engine.refiners.hooke_jeeves import view
from hybrid_engine.refiners.hooke_jeeves.method import hooke_jeeves

HOOKE_JEEVES = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="Pattern search: it probes each axis on a mesh, jumps along what worked, and "
    "refines the mesh when nothing does.",
    source="Hooke and Jeeves (1961), as in Ali and Tawhid (2016), HSAPS, algorithms 1 and 2",
    stop_rule="Converged: the mesh is at its finest",
    parameters=(
        Parameter(
            "shrink", 0.01, "σ: what a failure multiplies the mesh by.", 1e-6, 0.99, live=True
        ),
        Parameter(
            "tolerance", 1e-3, "Stop after a failure on a mesh this fine.", 1e-15, 1, live=True
        ),
        SCALE_TOLERANCE,
        MESH_FLOOR,
        Parameter(
            "explore_again",
            True,
            "After a failed pattern move, explore on the same mesh instead of shrinking it.",
            live=True,
            added=True,
        ),
    ),
    refine=stops.sliding(hooke_jeeves, slides_on_bounds=lambda p: True),
    first_scale=1 / 3,
)
