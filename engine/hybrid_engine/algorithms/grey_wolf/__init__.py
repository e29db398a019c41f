"""The declaration of the grey wolf optimiser."""

from dataclasses import replace

from hybrid_engine.algorithms.grey_wolf import view
from hybrid_engine.algorithms.grey_wolf.method import grey_wolf
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import inner_parameters
from hybrid_engine.parts.population import ITERATIONS_DONE, iterations_parameter, size_parameter

GREY_WOLF = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Grey wolf optimiser: the pack closes in on its three best points. It does far better "
    "when the optimum is at the origin.",
    source="Mirjalili et al. (2014), a rival in Ali and Tawhid (2016), HCSNM, and (2018), HBDS",
    stop_rule=ITERATIONS_DONE,
    parameters=(
        size_parameter("wolves", 3),
        replace(iterations_parameter(), meaning="Iterations over which a falls to 0.", alone=1000),
        *inner_parameters(3, scale=0.1),
    ),
    search=grey_wolf,
)
