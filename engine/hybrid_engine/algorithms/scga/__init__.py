"""The declaration of SCGA."""

from hybrid_engine.algorithms.scga import view
from hybrid_engine.algorithms.scga.method import scga
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, tolerance_parameter

SCGA = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="A genetic algorithm whose members are simplices. Each child gets two Nelder-Mead "
    "moves, and Kelley's Nelder-Mead finishes from the best point.",
    source="Hedar (2004), section 3.3",
    family="Hybrids of Hedar",
    stop_rule="Finished: the best simplex converged, or the generations reached {generations}",
    parameters=(
        Parameter("per_axis", 2, "µ: there are µ·n simplices, or µ² in two variables.", 2, 100),
        Parameter("grid_up_to", 10, "With more variables, start from spaced points, not a grid."),
        Parameter(
            "scouts",
            8,
            "Further points tried for each first simplex, to start from the best.",
            added=True,
        ),
        Parameter("edge", 0.1, "The first simplices' edges, as a share of the box.", 1e-9, 1),
        Parameter(
            "generations",
            Rule("min(10n, 100)", lambda n: min(10 * n, 100)),
            "The most generations.",
            live=True,
        ),
        Parameter("pressure", 1.1, "η: the best's expected copies in the pool.", 1, 2, live=True),
        Parameter("crossover", 0.6, "The chance that one in the pool mates.", 0, 1, live=True),
        Parameter("mutation", 0.1, "The chance that a child mutates.", 0, 1, live=True),
        Parameter(
            "cull_every",
            Rule("3n", lambda n: 3 * n),
            "Generations between removals of the n worst.",
            1,
            live=True,
        ),
        tolerance_parameter(1e-8),
        SCALE_TOLERANCE,
        Parameter("inner_moves", 2, "Moves of each new simplex in the inner slot.", 1, live=True),
        Parameter(
            "inner_rounds", 1, "The allowance of an inner refiner with no simplex.", 1, live=True
        ),
    ),
    search=scga,
    inner="nelder-mead",
    final="kelley",
    max_evaluations=100_000,
)
