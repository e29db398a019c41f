"""The declaration of the firefly algorithm."""

from hybrid_engine.algorithms.firefly import view
from hybrid_engine.algorithms.firefly.method import firefly
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import ITERATIONS_DONE, iterations_parameter, size_parameter

FIREFLY = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Firefly algorithm: every firefly is drawn to each better one, the more strongly the "
    "nearer it is.",
    source="Yang (2010), a rival in Ali and Tawhid (2016), HCSNM, and (2018), HBDS",
    stop_rule=ITERATIONS_DONE,
    parameters=(
        size_parameter("fireflies", 2),
        iterations_parameter(),
        Parameter("attraction", 1.0, "β₀: the pull at no distance.", 0, 2, live=True),
        Parameter("absorption", 1.0, "γ: how fast distance dims the pull.", 0, 1e6, live=True),
        Parameter("randomness", 0.2, "α: the first random step, as a share of the box.", 0, 1),
        Parameter("fading", 0.97, "θ: what each iteration multiplies α by.", 0, 1, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=firefly,
)
