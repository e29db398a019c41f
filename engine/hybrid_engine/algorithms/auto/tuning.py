"""The numbers that steer `auto`, and how they were chosen.

Unless its note says *convention* or *safeguard*, a number was set by trial: by running `auto` on
the catalogue, on `benchmarks/outside.py` and on BBOB in 2 and 5 variables, with other seeds than
the 101 to 115 of the published results. No sweep is on record, and not every number is known to
have been varied. So a note says what its number is for, not that no other value would do.

- A *convention* is the usual value in the literature.
- A *safeguard* bounds time, memory or rounding error, and only its order of magnitude matters.

To change one, compare `python benchmarks/peers.py --solvers auto` before and after, and choose on
other seeds than those that you report. Lengths are fractions of the box's width, and n is the
number of variables.
"""

# Which refiner descends

MAX_MODEL_VARIABLES = 40
MAX_MODEL_OUTPUTS = 100
MAX_MODEL_TERMS = 5000
"""Safeguards: past any of these three, fitting takes too long. The terms are outputs × n²."""
MAX_SLOW_MODEL_TERMS = 100_000
"""The limit where models gain most: for `secant`, and on integers with linear constraints."""
FEW_VARIABLES = 7
"""Up to this many, a full quadratic takes at most 36 points, so `model` gets a long budget."""

# A refiner's budget in one descent, in trials for each variable

MODEL_BUDGET_INTEGER = 100
"""The longest for `model`, because on integers no other refiner follows it."""
MODEL_BUDGET_FEW_VARIABLES = 50
"""Long, as a full quadratic usually converges without help from SQP."""
MODEL_BUDGET_CONSTRAINED = 40
"""Long too, as one trial improves the model of every constraint."""
MODEL_BUDGET_MINIMAX = 10
"""Short: parts are often absolute errors, whose kinks defeat quadratic models."""
MODEL_BUDGET_COARSE = 6
"""With many variables: enough to see the trend through ripples, before SQP takes over."""
MODEL_BUDGET_AFTER_SQP = 30
"""A last try. If it is still gaining at the best point, the descent is resumed later."""
SECANT_BUDGET = 60
"""Multiplied by n + 1. Most fits take under 10, but a long curved valley may need this."""
NAMED_REFINER_BUDGET = 200
"""For a refiner that the user chose, which may be far slower than `model` and SQP."""


def sqp_budget(n: int) -> int:
    """Iterations of n + 1 trials, of which BFGS needs more with more variables."""
    return (n + 1) * (60 + 10 * n)


# The local scope. Budgets are in multiples of n + 1 trials, and double after each cycle of turns.

LOCAL_WINDOW = 8
"""A refiner's turn ends if its value has not changed over this many times n + 1 trials."""
LOCAL_BUDGET = 100
LOCAL_BUDGET_FIT = 300
"""A fit may have a long curved valley, which no other refiner would follow faster."""
LOCAL_FEW_VARIABLES, LOCAL_BUDGET_COARSE = 12, 10
"""With more variables the models get this budget, since SQP learns the Hessian as quickly."""
MAX_SIMPLEX_VARIABLES = 12
"""Beyond this, Nelder-Mead is too slow to be worth a turn."""
REFIT_SPREADS = (1.0, 0.1, 3.0, 0.3)
"""A new start is the guess times log-normal factors, with these standard deviations in turn."""
AGREEMENT_PER_DISAGREEMENT = 2
"""Each start that ends elsewhere shows other basins, so this many more must agree."""
REFIT_AGREEMENT = {"degenerate": 2, "dead end": 16}
"""Starts that must agree, by finding. Parameters redundant at the guess are probably always so."""
MAX_REFITS = 60


# Stopping a descent early. Progress is judged over a window of trials that holds a few iterations.


def model_window(n: int) -> int:
    """About twice the 2n + 1 points of the first model."""
    return 4 * n + 6


SQP_WINDOW = 6
"""In multiples of n + 1 trials: six iterations with forward differences."""
NAMED_REFINER_WINDOW = 3 * SQP_WINDOW
"""Longer, since an unknown refiner's iterations may be long."""
MIN_GAP_CLOSED = 0.03
"""A descent that closes less of its gap to the best point in a window is given up."""
MIN_VIOLATION_CHANGE = 1e-3
"""A descent whose constraint violation changes by less than this fraction is given up."""
MIN_VALUE_CHANGE = 1e-8
"""A change this small, relative to both f and its decrease so far, counts as convergence."""

# Telling minima apart

SAME_PLACE = 1e-3
"""Two points this close on every axis lie at the same minimum."""
SAME_VALUE = 1e-6
"""The relative difference within which two minima agree. It is above `MIN_VALUE_CHANGE`, since a
descent stops further from its minimum than its last change."""
VALUE_ROUNDING = 1e-13
"""Safeguard for a minimum of 0, where a relative test fails: this much of a descent's fall."""
NOISE_DEVIATIONS = 3
"""Convention: under undeclared noise, values within so many of its deviations agree."""
MAX_MINIMA = 60
"""Safeguard: only the latest are remembered, so that a long run is no slower."""

# Each strategy's share of the evaluations

RESTART_SHARE = 1.0
"""The other shares are relative to this one."""
AXIS_SHARE = 0.4
AXIS_SHARE_SEPARABLE = 5.0
"""A separable function is solved one axis at a time, so little else is needed."""
HOP_SHARE = 0.5
HOP_SHARE_MIXED = 2.0
"""On a mixed problem, hops are what tries the neighbouring integers."""
CMA_SHARE = 1.5
"""Large, as CMA-ES needs many generations before it gains anything."""
RESUME_SHARE = 1.5
"""Without a share of its own, a slow descent would take the whole budget."""
HOP_DELAY = 5
"""Evaluations for each variable that hops are charged in advance, so that restarts come first."""
CMA_DELAY = 600
"""Evaluations charged in advance to CMA-ES, whose first result costs the most."""
SUCCESS_DISCOUNT = 0.5
"""A strategy that finds a better minimum has its spending multiplied by this."""
SEPARABLE_TOLERANCE = 1e-6
"""Safeguard: how far from additive, relatively, rounding may leave a separable function."""

# The first step of a descent. Where there is a range, it is drawn evenly on a log scale.

WIDEST_SCALE = 0.2
"""The first descent's step, as for `model` alone, and the largest for a restart or a hop."""
NARROWEST_RESTART_SCALE = 0.06
NARROWEST_HOP_SCALE = 0.006
"""A hop goes as far as its scale, and must be able to reach the next of many fine ripples."""
INTEGER_HOP_SCALE_DIVISOR = 20
"""The width over this is the scale for the real variables, once an integer has moved."""
NEARBY_SCALE_DIVISOR = 100
"""Used to go on from the best point or from an axis search, and for a plain start."""
POLISH_SCALE_DIVISOR = 1000
"""The final polish starts at a minimum, so its first step is short."""
POLISH_ROUNDS = 50
"""Safeguard: the polish normally converges long before."""

# Restarts and hops

INTEGER_HOP_PROBABILITY = 0.7
"""On a mixed problem, how often a hop moves only integers."""
MAX_INTEGERS_HOPPED = 2
"""Two, so that one can rise as another falls."""


def max_restart_sample(n: int) -> int:
    """A large sample favours low values and a sample of 1 is unbiased, so the size is drawn."""
    return 10 * min(n, 10)


# Axis searches

_FINE = 0.15
AXIS_SPANS = (1, _FINE, 1, _FINE / 2.5)
"""How much of each axis successive sweeps cover. The short ones resolve finer ripples."""
MAX_MISSES_BEFORE_GAIN = 3
MAX_MISSES_AFTER_GAIN = 8
"""Axes in a row without a gain that end a turn. One gain is a sign that others will follow."""
MAX_BRACKET_PROBES = 10
"""Trials between the even samples of one axis."""
BRACKET_RESOLUTION = 10
"""A bracket is left once its samples are this many times closer than the even ones."""
BRACKET_DEPTH = 0.5
"""A bracket is probed if this share of its largest possible fall would beat the best."""
MIN_BRACKET_OFFSET = 0.1
BRACKET_FALLBACK_OFFSET = 0.3
"""A probe nearer than the first fraction of a gap to a sample tells little, and uses the second."""


def axis_samples(sweeps: int) -> int:
    """More on each sweep, in case the last was too coarse."""
    return min(16 + 3 * sweeps, 60)


# CMA-ES. What it shares with `cma-es` is in parts/cma.py.

CMA_FIRST_SIGMA = 0.25
"""Convention: two standard deviations either way span the box."""
CMA_MAX_SIGMA = 1e6
"""Safeguard: the mirrored box has no end, so a run that learns nothing can grow to overflow."""
CMA_VALUE_ROUNDING = 1e-9
"""Safeguard: a run has converged with values this close relatively."""
CMA_MIN_DESCENT_SCALE = 1e-9
"""Safeguard: the descent from its best point needs a first step above 0."""
CMA_MIN_RANGE = 0.01
"""A run whose values span less than this fraction of their gap to the best point is restarted."""


def cma_turn(n: int) -> int:
    """Evaluations in one turn, after which the other strategies may have theirs."""
    return 50 * min(n, 40)


# Restarts under noise

NOISY_WINDOW = 8
"""In multiples of n + 1 trials. It is long, because fitted values vary."""
NOISY_GAP_CLOSED = 0.1
"""A descent that closes less of its gap to the best minimum in that window is given up."""

# When `auto` stops

AGREEMENT = 6
"""The default number of plain starts that must reach the best value."""
FRUITLESS_PER_AGREEMENT = 5
"""It also stops after this × `agreement` fruitless starts. Runs that later gained had ≤ 11."""
CONFIRMING_SHARE = 1 / 3
"""With this share of the agreement, the other strategies wait: few runs gain after that."""
SWEEPING_VARIABLES = 10
"""From this many, starts are costly and a coupled function will hardly pass for separable, so
sweeps of the axes count as starts do. Runs that later gained had made under 2 sweeps in vain."""
MAX_IDLE_AXES = 10
"""Starts count only once every axis, or this many, has been searched without a gain."""
PATIENCE = 4000
"""The default number of evaluations without a better minimum, to be multiplied by n + 1.
It is a last resort, for when the starts do not settle the matter."""
INFEASIBLE_PATIENCE_SHARE = 1 / 10
"""While no point is feasible, the violation must halve within this share of the patience."""
RUGGED_VIOLATION = 4
"""That rule is off if most restarts end above this times the least violation: basins are many."""
NOISY_PATIENCE_SHARE = 1 / 40
"""The share of the patience under undeclared noise: a few starts, in case the noise is slight."""
MAX_COUNTABLE_VARIABLES = 30
"""Safeguard: from here a lattice has over 10⁹ points, and is never exhausted."""

# With workers

BATCH_PER_START = 2
"""The points of a batch that each parallel start gets. On twelve problems with many minima
(seeds 1 to 6, batches of 8), that takes 69 rounds, against 78 with one descent at a time."""
MAX_PARALLEL_STARTS = 8
"""A round of descents lasts as long as its longest, and more starts would wait longer for it."""
