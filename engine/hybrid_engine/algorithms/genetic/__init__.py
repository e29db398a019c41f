"""The declaration of the genetic algorithm."""

from hybrid_engine.algorithms.genetic import view
from hybrid_engine.algorithms.genetic.method import genetic
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import ITERATIONS_DONE, iterations_parameter, size_parameter

GENETIC = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="A genetic algorithm: good points are picked as parents, their coordinates are mixed "
    "and mutated, and the best survive.",
    source="Holland (1975), as in Hedar (2004), algorithm 1.2.1",
    stop_rule=ITERATIONS_DONE,
    parameters=(
        size_parameter("chromosomes", 2),
        iterations_parameter(),
        Parameter("pressure", 1.1, "ηmax: how many picks the best can expect.", 1, 2, live=True),
        Parameter("crossover", 0.6, "pc: the chance that a pick mates.", 0.01, 1, live=True),
        Parameter("blend", 0.5, "How far a child may lie beyond its parents.", 0, 2, live=True),
        Parameter("mutation", 0.01, "pm: the chance that a gene mutates.", 0, 1, live=True),
        Parameter(
            "mutation_reach", 0.5, "The largest mutation, as a share of the box.", 0, 1, live=True
        ),
        *inner_parameters(3, scale=0.1),
    ),
    search=genetic,
)
