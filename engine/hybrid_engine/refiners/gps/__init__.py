"""The declaration of generalised pattern search."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.polling import MESH_PARAMETERS
from hybrid_engine.refiners.gps import view
from hybrid_engine.refiners.gps.method import gps

GPS = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="Pattern search in its general form: it polls a set of directions that spans the "
    "space, moves to the best, and refines the mesh when none gains.",
    source="Torczon (1997), as in Hedar (2004), algorithm 1.3.2",
    stop_rule="Converged: the poll failed on the finest mesh",
    parameters=(
        *MESH_PARAMETERS,
        Parameter("grow", 1.0, "What a successful poll multiplies the mesh by.", 1, 100, live=True),
        Parameter(
            "directions",
            "2n",
            "Poll both ways along each axis, or up each axis and down the diagonal.",
            choices=("2n", "n+1"),
        ),
        Parameter(
            "search_step", True, "Before a poll, try repeating recent moves.", live=True, added=True
        ),
    ),
    refine=stops.sliding(gps, slides_on_bounds=lambda p: p["directions"] == "2n"),
)
