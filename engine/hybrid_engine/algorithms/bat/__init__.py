"""The declarations of the bat algorithm and HBDS."""

from dataclasses import replace

from hybrid_engine.algorithms.bat import view
from hybrid_engine.algorithms.bat.method import bat
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts import population

BAT = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="The bat algorithm: a population flies with random frequencies, growing quieter as "
    "it succeeds, and walks at random near its best point.",
    source="Yang (2010), as in Ali and Tawhid (2018), HBDS, algorithm 4",
    stop_rule=population.ITERATIONS_DONE,
    parameters=(
        population.size_parameter("bats", 1),
        population.iterations_parameter(Rule("2n", lambda n: 2 * n)),
        Parameter("first_speed", 0.1, "The largest first velocity, as a share of the box.", 0, 1),
        Parameter("min_frequency", 0.0, "The lowest frequency.", -100, 100, live=True),
        Parameter("max_frequency", 5.0, "The highest frequency.", -100, 100, live=True),
        Parameter("loudness", 1.0, "A₀: a bat's first chance to take a good flight.", 0, 1),
        Parameter("quietening", 0.9, "α: what a success multiplies loudness by.", 0, 1, live=True),
        Parameter("pulse_rate", 0.5, "r₀: the chance of skipping the local search.", 0, 1),
        Parameter("pulse_growth", 0.9, "γ: how fast the pulse rate nears r₀.", 0, 100, live=True),
        *inner_parameters(5),
    ),
    search=bat,
    tuning=population.PATIENT_RESTARTS,
)
HBDS = replace(
    BAT,
    listing=replace(BAT.listing, name="hbds", title="HBDS"),
    summary="The bat algorithm with pattern search as its local search, and Nelder-Mead on the "
    "best point at the end.",
    source="Ali and Tawhid (2018), Solving integer programming problems by hybrid bat algorithm "
    "and direct search method, Trends in Artificial Intelligence 2(1)",
    family="Hybrids of Ali and Tawhid",
    inner="hooke-jeeves",
    final="nelder-mead",
)
