"""The declaration of the refiner `regression`."""

from hybrid_engine.method import Refiner
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.refiners.regression import view
from hybrid_engine.refiners.regression.method import regression

MAX_VARIABLES = 100
"""Each step factorises matrices of n and 3n rows."""
_TOO_MANY = "regression takes at most {} variables, not {}; try cma-es."

REGRESSION = Refiner(
    listing=view.LISTING,
    describe=view.describe,
    summary="For noisy values. It fits quadratics by regression, believes the fit and not the "
    "sample, and keeps its trust region wide enough to see through the noise.",
    source="This project, after Box and Wilson (1951); see docs/reference/auto.md",
    stop_rule="Stopped: the fitted value has settled",
    parameters=(
        Parameter(
            "samples",
            Rule("150, or 3n if more", lambda n: max(150, 3 * n)),
            "The most samples in one fit. More average out more noise, and take longer.",
            5,
            5000,
        ),
        Parameter(
            "signal",
            7.0,
            "The region grows while f changes across it by less than this times the noise.",
            0,
            live=True,
        ),
        Parameter(
            "window",
            Rule("30(n + 1)", lambda n: 30 * (n + 1)),
            "Stop when so many samples have changed the fit by less than half of the noise.",
            1,
            live=True,
        ),
    ),
    refuses=lambda s: _TOO_MANY.format(MAX_VARIABLES, s.n) if s.n > MAX_VARIABLES else None,
    refine=regression,
    first_scale=0.2,
)
