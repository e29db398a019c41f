"""The declaration of filter simulated annealing."""

from hybrid_engine.algorithms.fsa import view
from hybrid_engine.algorithms.fsa.method import fsa
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule, inner_parameters

FSA = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Annealing for constrained problems: a filter of value against violation lets it "
    "cross infeasible regions, and a diverse set restarts it when it is stuck.",
    source="Hedar (2004), doctoral thesis, chapter 6",
    stop_rule="Finished: the last annealing is over",
    family="Hybrids of Hedar",
    parameters=(
        Parameter("diverse_set", 50, "The number of diverse starting points.", 1, 10_000),
        Parameter("patience", 10, "Kmax: re-anneal after more rejections in a row.", live=True),
        Parameter("cooling", 0.9, "γ: what each cooling multiplies T by.", 0.01, 0.9999, live=True),
        Parameter(
            "trials", Rule("2n", lambda n: 2 * n), "M: trials at each temperature.", 1, live=True
        ),
        Parameter("step", 0.05, "Δ as a share of the mean width; Δ is at most 10.", 1e-9, 1),
        Parameter("slow_cooling", 0.99, "γ′: the slow annealing's cooling ratio.", 0.01, 0.9999),
        Parameter("slow_step", 0.1, "The slow annealing's step, as a share of Δ.", 1e-9, 1),
        Parameter("slack", 1e-3, "ε: how far an equality may be missed while annealing."),
        Parameter(
            "fit_axes",
            True,
            "Keep the step on each axis in proportion, where widths are large or very unequal.",
            added=True,
        ),
        Parameter(
            "fit_budget",
            True,
            "Shorten the annealing where the budget would not reach the final stage.",
            added=True,
        ),
        Parameter(
            "more_passes",
            True,
            "Spend what the final stage leaves of the budget on the unused diverse points.",
            live=True,
            added=True,
        ),
        Parameter(
            "repeats",
            3,
            "At each penalty, repeat the final refiner until this many in a row gain nothing.",
            high=1000,
            live=True,
            added=True,
        ),
        *inner_parameters(Rule("n", lambda n: n), scale=0.05),
    ),
    search=fsa,
    final="kelley",
    max_evaluations=405_000,
)
