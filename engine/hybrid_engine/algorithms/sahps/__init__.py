"""The declaration of SAHPS."""

from hybrid_engine.algorithms.sahps import view
from hybrid_engine.algorithms.sahps.method import sahps
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts.descent import SCALE_PROBES
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE

_N = Rule("n", lambda n: n)
SAHPS = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Annealing whose trials follow a probe of the slope. When few are accepted it turns "
    "to heuristic pattern search, and Kelley's Nelder-Mead finishes.",
    source="Hedar (2004), algorithm 4.4.1",
    stop_rule="Finished: the temperature, the latest improvement or the trials reached a limit",
    family="Hybrids of Hedar",
    parameters=(
        Parameter("cooling", 0.9, "λ: what each cooling multiplies T by.", 0.01, 0.9999, live=True),
        Parameter("trials", _N, "m₁: annealing trials in a batch.", 1, live=True),
        Parameter("batches", 2, "M/m₁: batches at each temperature.", 1, live=True),
        Parameter(
            "few_accepted", 1, "Refine after a batch with no more acceptances than this.", live=True
        ),
        Parameter(
            "max_trials", Rule("50n", lambda n: 50 * n), "The most annealing trials.", 1, live=True
        ),
        Parameter(
            "tolerance",
            1e-8,
            "Stop when the best value last improved by less. Relative unless set.",
            high=1,
        ),
        SCALE_TOLERANCE,
        Parameter("radius", 0.2, "r₀: the first trial radius, as a share of the box.", 1e-9, 1),
        Parameter("probe_radius", 1e-3, "ε: the length of a probing step.", 1e-12, 1),
        SCALE_PROBES,
        Parameter("inner_scale", 0.1, "Δ₀: the first mesh, as a share of the box.", 1e-9, 1),
        Parameter("inner_rounds", _N, "m₂: the inner refiner's first allowance, in rounds.", 1),
    ),
    search=sahps,
    inner="hps",
    final="kelley",
    tuning={"hps.shrink": 0.7},
)
