"""The declarations of SSA and DSSA."""

from hybrid_engine.algorithms.simplex_annealing import view
from hybrid_engine.algorithms.simplex_annealing.method import dssa, ssa
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.reflection import JITTER, SHRINKAGE
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, tolerance_parameter


def _shared(
    cooling: float, tolerance: float, per_variable: int, walls: str
) -> tuple[Parameter, ...]:
    return (
        Parameter(
            "cooling", cooling, "α: what a cooling multiplies T by.", 0.01, 0.9999, live=True
        ),
        Parameter("coldest", 1e-5, "Stop when T is below this share of its start.", 1e-100, 1),
        Parameter(
            "max_trials",
            Rule(f"{per_variable}n", lambda n: per_variable * n),
            "The most trials at all temperatures together.",
            1,
            live=True,
        ),
        tolerance_parameter(tolerance),
        SCALE_TOLERANCE,
        Parameter("edge", 0.25, "The first simplex's edges, as a share of the box.", 1e-9, 1),
        Parameter(
            "scale_edge",
            True,
            "Let the first edges follow the box beyond the thesis's range of 0.125 to 4.",
            added=True,
        ),
        Parameter(
            "walls",
            walls,
            "What becomes of a reflection that leaves the box.",
            choices=("bounce", "reject"),
            live=True,
        ),
        JITTER,
        *inner_parameters(1, 0.1),
    )


_N = Rule("n", lambda n: n)
_TRIALS = "M: trials at each temperature."
_STOP_RULE = "Finished: the annealing schedule has ended, or the simplex has converged"
SSA = Algorithm(
    listing=view.SSA_LISTING,
    describe=view.describe,
    summary="Simplex simulated annealing: a simplex reflects one vertex after another, and the "
    "Metropolis test lets it climb while it is warm.",
    source="Hedar (2004), algorithm 2.2.2",
    family="Hybrids of Hedar",
    stop_rule=_STOP_RULE,
    parameters=(
        Parameter("trials", Rule("10n", lambda n: 10 * n), _TRIALS, 1, live=True),
        SHRINKAGE,
        # Every bounce flattens the simplex a little, and SSA makes too many while T is high.
        # The thesis's 1000n trials would end its own schedule after 100 of its 110 temperatures.
        *_shared(0.9, 1e-6, 1100, walls="reject"),
    ),
    search=ssa,
)
DSSA = Algorithm(
    listing=view.DSSA_LISTING,
    describe=view.describe,
    summary="Direct search simulated annealing: a large simplex anneals quickly and never "
    "shrinks, and Kelley's Nelder-Mead then polishes the best points that it met.",
    source="Hedar (2004), algorithm 2.2.3",
    family="Hybrids of Hedar",
    stop_rule=_STOP_RULE,
    parameters=(
        Parameter("trials", _N, _TRIALS, 1, live=True),
        Parameter("best_list", _N, "m: how many of the best points are refined.", 1, 10_000),
        *_shared(0.5, 1e-8, 50, walls="bounce"),
    ),
    search=dssa,
    final="kelley",
)
