"""The declarations of simulated annealing and HSAPS."""

from dataclasses import replace

from hybrid_engine.algorithms.annealing import view
from hybrid_engine.algorithms.annealing.method import annealing
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule, inner_parameters

ANNEALING = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Simulated annealing: one point takes random steps, and accepts a worse one with a "
    "chance that falls as the temperature does.",
    source="Ali and Tawhid (2016), HSAPS, algorithms 4 and 5",
    stop_rule="Finished: the temperature fell to its minimum",
    parameters=(
        Parameter(
            "temperature", 0.9, "T₀: the first temperature. Relative unless set.", 1e-12, 1e12
        ),
        Parameter("cooling", 0.9, "λ: what each cooling multiplies T by.", 0.01, 0.9999, live=True),
        Parameter(
            "trials",
            2,
            "Trials at each temperature.",
            1,
            alone=Rule("40n", lambda n: 40 * n),
            live=True,
        ),
        Parameter(
            "min_radius", 0.02, "The least radius z, as a share of the box.", 0, 1, live=True
        ),
        Parameter("max_radius", 0.5, "The largest z, as a share of the box.", 1e-9, 1, live=True),
        Parameter("grow", 1.6, "What a gain multiplies z by.", 1, 100, live=True),
        Parameter("narrow", 0.65, "What a failure to gain multiplies z by.", 0.01, 1, live=True),
        *inner_parameters(Rule("n", lambda n: n)),
    ),
    search=annealing,
)
HSAPS = replace(
    ANNEALING,
    listing=replace(ANNEALING.listing, name="hsaps", title="HSAPS"),
    summary="Simulated annealing that refines its point with pattern search after every trial, "
    "and hands the best one to Nelder-Mead at the end.",
    source="Ali and Tawhid (2016), Hybrid simulated annealing and pattern search method for "
    "solving minimax and integer programming problems, Pacific Journal of Optimization 12",
    family="Hybrids of Ali and Tawhid",
    inner="hooke-jeeves",
    final="nelder-mead",
)
