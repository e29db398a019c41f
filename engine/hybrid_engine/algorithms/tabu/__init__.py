"""The declaration of tabu search."""

from hybrid_engine.algorithms.tabu import view
from hybrid_engine.algorithms.tabu.method import tabu
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.population import ITERATIONS_DONE, iterations_parameter

TABU = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Tabu search: one point always moves to its best neighbour, even uphill, and a list "
    "of recent places keeps it from going back.",
    source="Glover (1986), as in Hedar (2004), algorithm 1.2.3",
    stop_rule=ITERATIONS_DONE,
    parameters=(
        iterations_parameter(),
        Parameter(
            "neighbours", Rule("2n + 4", lambda n: 2 * n + 4), "Trials in an iteration.", 1, 10_000
        ),
        Parameter("tenure", 10, "Iterations for which a place stays tabu.", 1, 1000, live=True),
        Parameter("radius", 0.5, "The farthest neighbour, as a share of the box.", 1e-9, 1),
        Parameter("tabu_radius", 0.002, "A tabu ball's radius, as a share of the box.", 1e-9, 0.5),
        *inner_parameters(3, scale=0.1),
    ),
    search=tabu,
)
