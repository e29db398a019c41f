"""The declaration of CMA-ES."""

from hybrid_engine.algorithms.cma_es import view
from hybrid_engine.algorithms.cma_es.method import cma_es
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.cma import usual_size
from hybrid_engine.parts.population import ENDLESS, iterations_parameter

FIRST_SIGMA = 0.15
"""The first ellipse then takes up about half the box, and few samples need mirroring."""

CMA_ES = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Covariance matrix adaptation: samples come from an ellipse, which moves to the better "
    "ones and learns the shape of the valley.",
    source="Hansen (2016), The CMA evolution strategy: a tutorial, through the cmaes package",
    stop_rule="Finished: its iterations or its restarts are used up",
    parameters=(
        Parameter(
            "population",
            Rule("4 + 3 ln n", usual_size),
            "λ: the samples in a generation, before any restart.",
            4,
            10_000,
        ),
        iterations_parameter(),
        Parameter("sigma", FIRST_SIGMA, "σ: the first step size, as a share of the box.", 1e-9, 1),
        Parameter("restarts", 0, "How often it may begin again.", alone=ENDLESS, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=cma_es,
)
