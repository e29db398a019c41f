"""The declaration of differential evolution."""

from hybrid_engine.algorithms.differential_evolution import view
from hybrid_engine.algorithms.differential_evolution.method import differential_evolution
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import ITERATIONS_DONE, iterations_parameter, size_parameter

DIFFERENTIAL_EVOLUTION = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Differential evolution: each member is challenged by a trial that is built from the "
    "difference between two others.",
    source="Storn and Price (1997)",
    stop_rule=ITERATIONS_DONE,
    parameters=(
        size_parameter("members", 4),
        iterations_parameter(),
        Parameter(
            "base",
            "rand",
            "What the difference is added to: a random member (rand/1) or the best (best/1).",
            choices=tuple(view.BASES),
            live=True,
        ),
        Parameter("weight", 0.8, "F: what the difference is multiplied by.", 0, 2, live=True),
        Parameter("crossover", 0.9, "CR: the chance of taking a mutant's axis.", 0, 1, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=differential_evolution,
)
