"""The declarations of the two directed tabu searches."""

from dataclasses import replace
from functools import partial

from hybrid_engine.algorithms.dts import view
from hybrid_engine.algorithms.dts.method import directed_tabu
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule

_5N, _2N = Rule("5n", lambda n: 5 * n), Rule("2n", lambda n: 2 * n)
_PARAMETERS = (
    Parameter("explorations", _5N, "The most explorations.", 1, live=True),
    Parameter("patience", _2N, "Stop after this many in a row without gain.", 1, live=True),
    Parameter("moves", _5N, "The most moves in an exploration.", 1, live=True),
    Parameter("move_patience", _2N, "End it after this many without gain.", 1, live=True),
    Parameter(
        "progress",
        "run",
        "Whose best value a move must beat to count as a gain.",
        choices=("run", "exploration"),
        live=True,
    ),
    Parameter("step", 0.1, "Δ: the mean step, as a share of the box.", 1e-9, 1, live=True),
    Parameter("tabu_radius", 0.01, "As a share of the box; semi-tabu is twice this.", 0, 1),
    Parameter("tabu_size", _5N, "L: the points on the tabu list.", 1, 100_000),
    Parameter("elite", _2N, "How many of those are also ranked by value.", 1, 100_000),
    Parameter("region_radius", 0.15, "ρ: of a visited region, as a share of the box.", 1e-9, 1),
    Parameter("avoidance", 0.25, "γ: how much visits enlarge a region.", 0, 1),
    Parameter("inner_rounds", 1, "The inner refiner's allowance, in rounds.", 1, live=True),
)
DTS_NMS = Algorithm(
    listing=view.NMS_LISTING,
    describe=view.describe,
    summary="Directed tabu search that keeps out of the regions it has seen, and makes a few "
    "Nelder-Mead moves when no step along an axis gains.",
    source="Hedar (2004), algorithm 5.4.1",
    stop_rule="Finished: the explorations reached their limit, or stopped improving",
    family="Hybrids of Hedar",
    parameters=(
        *_PARAMETERS,
        Parameter(
            "inner_moves",
            Rule("n", lambda n: n),
            "Moves of the trials' simplex, if the inner refiner can use it.",
            1,
            live=True,
        ),
    ),
    search=partial(directed_tabu, adaptive=False),
    inner="nelder-mead",
    final="kelley",
)
DTS_APS = replace(
    DTS_NMS,
    listing=view.APS_LISTING,
    summary="Directed tabu search that keeps out of the regions it has seen, and turns its "
    "failed steps along the axes into a descent direction.",
    source="Hedar (2004), algorithm 5.4.2",
    parameters=_PARAMETERS,
    search=partial(directed_tabu, adaptive=True),
    inner="none",
)
