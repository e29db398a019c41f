"""The declaration of `auto`, the recommended solver."""

from functools import partial

from hybrid_engine.algorithms.auto import view
from hybrid_engine.algorithms.auto.method import auto
from hybrid_engine.algorithms.auto.tuning import AGREEMENT, PATIENCE
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.refiners.regression import REGRESSION

AUTO = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="The solver to pick. It descends with quadratic models or SQP, and looks for better "
    "basins by restarts, hops, axis searches and CMA-ES, favouring what pays.",
    source="This project; see docs/reference/auto.md",
    stop_rule="Finished: its stopping rule was met",
    family="Recommended",
    parameters=(
        Parameter(
            "scope",
            "automatic",
            "One local search, or a search for the best basin. Automatic is local if a bound "
            "is open.",
            choices=("automatic", "local", "global"),
        ),
        Parameter(
            "agreement",
            AGREEMENT,
            "Stop when this many random starts confirm the best value, or five times as many find "
            "nothing lower.",
            1,
            live=True,
        ),
        Parameter(
            "patience",
            Rule(f"{PATIENCE}(n + 1)", lambda n: PATIENCE * (n + 1)),
            "Stop after this many evaluations without a better minimum.",
            1,
            live=True,
        ),
    ),
    refuses=lambda shape: REGRESSION.refuses(shape) if shape.noisy else None,
    search=partial(auto, in_words=view.verdict),
    finds_logarithms=True,
)
