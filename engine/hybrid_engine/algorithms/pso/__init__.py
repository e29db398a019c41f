"""The declaration of particle swarm optimisation."""

from hybrid_engine.algorithms.pso import view
from hybrid_engine.algorithms.pso.method import pso
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import ITERATIONS_DONE, iterations_parameter, size_parameter

PSO = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Particle swarm: each particle flies on, pulled towards the best point that it has "
    "seen and the best that its neighbours have.",
    source="Kennedy and Eberhart (1995), a rival in all three papers of Ali and Tawhid",
    stop_rule=ITERATIONS_DONE,
    parameters=(
        size_parameter("particles", 2),
        iterations_parameter(),
        Parameter(
            "topology",
            "global",
            "Whom a particle hears: the whole swarm, or one neighbour on each side.",
            choices=tuple(view.GUIDES),
            live=True,
        ),
        Parameter("inertia", 0.7298, "w: the share of velocity that is kept.", 0, 2, live=True),
        Parameter("own_pull", 1.4962, "c₁: the pull of its own best point.", 0, 10, live=True),
        Parameter("social_pull", 1.4962, "c₂: the pull of its neighbours' best.", 0, 10, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=pso,
)
