"""The declarations of cuckoo search and HCSNM."""

from dataclasses import replace

from hybrid_engine.algorithms.cuckoo import view
from hybrid_engine.algorithms.cuckoo.method import cuckoo
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts import population

CUCKOO = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Cuckoo search: a population of nests improves by Lévy flights, which are mostly "
    "short and sometimes very long.",
    source="Yang and Deb (2009), as in Ali and Tawhid (2016), HCSNM",
    stop_rule=population.ITERATIONS_DONE,
    parameters=(
        population.size_parameter("nests", 2),
        population.iterations_parameter(Rule("3n", lambda n: 3 * n)),
        Parameter(
            "abandon",
            "worst",
            "Replace the worst nests, as in the paper, or try to rebuild all of them in part.",
            choices=("worst", "all"),
            live=True,
        ),
        Parameter(
            "discovery",
            0.25,
            "pₐ: the share of nests abandoned; with abandon=all, the chance of skipping an axis.",
            0,
            1,
            live=True,
        ),
        # With no refiner to finish the job, nests that may get worse never close in on a minimum.
        Parameter(
            "keep_better",
            False,
            "Keep one of the worst nests if its replacement is worse still.",
            alone=True,
            live=True,
            added=True,
        ),
        Parameter("step_size", 0.01, "α: the scale of a Lévy flight.", 0, 100, live=True),
        Parameter("levy_exponent", 1.5, "β: lower gives more long flights.", 0.3, 1.99, live=True),
        *inner_parameters(Rule("n", lambda n: n)),
    ),
    search=cuckoo,
    tuning=population.PATIENT_RESTARTS,
)
HCSNM = replace(
    CUCKOO,
    listing=replace(CUCKOO.listing, name="hcsnm", title="HCSNM"),
    summary="A short cuckoo search finds a promising region, and Nelder-Mead finishes the job "
    "from the best nest.",
    source="Ali and Tawhid (2016), A hybrid cuckoo search algorithm with Nelder Mead method for "
    "solving global optimization problems, SpringerPlus 5:473",
    family="Hybrids of Ali and Tawhid",
    final="nelder-mead",
)
