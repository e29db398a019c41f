"""The numbers that steer `auto`, and how they were chosen.

Unless its note says *convention* or *safeguard*, a number was set by trial: by running `auto` on
the catalogue, on `benchmarks/outside.py` and on BBOB in 2 and 5 variables, with other seeds than
the 101 to 115 of the published results. No sweep is on record, and not every number is known to
have been varied. So a note says what its number is for, not that no other value would do. "Was"
gives a value that an earlier revision used.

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
"""Of outputs × n². Safeguards: past any of these three, fitting the models takes too long."""
MAX_SLOW_MODEL_TERMS = 100_000
"""The same where models gain most: for `secant`, and on integers with linear constraints."""
FEW_VARIABLES = 7
"""Up to here a full quadratic takes at most 36 points, so `model` gets a long budget."""

# A refiner's budget in one descent, in trials for each variable

MODEL_BUDGET_INTEGER = 100
"""The longest for `model`, because on integers no other refiner follows it."""
MODEL_BUDGET_FEW_VARIABLES = 50
"""Was 60."""
MODEL_BUDGET_CONSTRAINED = 40
"""Was 60."""
MODEL_BUDGET_MINIMAX = 10
"""Was 40. Parts are often absolute errors, whose kinks defeat quadratic models."""
MODEL_BUDGET_COARSE = 6
"""With many variables: enough to see the trend through ripples, before SQP takes over."""
MODEL_BUDGET_AFTER_SQP = 30
"""Was 60."""
SECANT_BUDGET = 60
"""For each of n + 1. Most fits take under 10, but a long curved valley may need this."""
NAMED_REFINER_BUDGET = 200
"""For a refiner that the user chose, which may be far slower than these two."""


def sqp_budget(n: int) -> int:
    """Was 100 iterations of n + 1 trials, but BFGS needs more with more variables."""
    return (n + 1) * (60 + 10 * n)


# The local scope. Budgets are in trials for each of n + 1, and double each time round.

CAREFUL_WINDOW = 8
"""Over so many, a value that has stopped changing ends a refiner's turn."""
CAREFUL_BUDGET = 100
CAREFUL_BUDGET_FIT = 300
"""A fit may have a long curved valley, which no other refiner would follow faster."""
CAREFUL_FEW_VARIABLES, CAREFUL_BUDGET_COARSE = 12, 10
"""With more variables the models get this budget, since SQP learns the curvature as quickly."""
MAX_SIMPLEX_VARIABLES = 12
"""Beyond this, Nelder-Mead is too slow to be worth a turn."""
REFIT_SPREADS = (1.0, 0.1, 3.0, 0.3)
"""A new start is the guess times e to normal numbers, with these deviations in turn."""
AGREEMENT_PER_DISAGREEMENT = 2
"""More agreeing starts are asked for each that ended elsewhere, which shows other basins."""
REFIT_AGREEMENT = {"degenerate": 2, "dead end": 16}
"""So many must agree. Parameters that were redundant from the start are probably so everywhere."""
MAX_REFITS = 60


# Stopping a descent early. Progress is judged over a window of trials that holds a few iterations.


def model_window(n: int) -> int:
    """About twice the 2n + 1 points of the first model."""
    return 4 * n + 6


def sqp_window(n: int) -> int:
    """Six iterations with forward differences."""
    return 6 * (n + 1)


def named_refiner_window(n: int) -> int:
    """Three of SQP's, since an unknown refiner's iterations may be long."""
    return 3 * sqp_window(n)


MIN_GAP_CLOSED = 0.03
"""A descent that closes less of its gap to the best point in a window is given up."""
MIN_VIOLATION_CHANGE = 1e-3
"""So is one whose constraint violation changes by less than this fraction."""
MIN_VALUE_CHANGE = 1e-8
"""A change this small, beside both the value and its fall so far, counts as convergence."""

# Telling minima apart

SAME_PLACE = 1e-3
"""Two points this close on every axis lie at the same minimum."""
SAME_VALUE = 1e-6
"""The relative difference within which two minima agree. Was 1e-8."""
VALUE_ROUNDING = 1e-13
"""Safeguard for a minimum of 0, where a relative test fails: this much of a descent's fall."""
NOISE_DEVIATIONS = 3
"""Convention: under undeclared noise, values within so many of its deviations agree."""
MAX_MINIMA = 60
"""Safeguard: only the latest are remembered, so that a long run is no slower."""

# Each tactic's share of the evaluations

RESTART_SHARE = 1.0
"""The unit for the others."""
AXIS_SHARE = 0.4
AXIS_SHARE_SEPARABLE = 5.0
"""A separable function is solved one axis at a time, so little else is needed."""
HOP_SHARE = 0.5
HOP_SHARE_MIXED = 2.0
"""On a mixed problem, hops are what tries the neighbouring integers."""
CMA_SHARE = 1.5
"""Was 0.5."""
RESUME_SHARE = 1.5
"""Without a share of its own, a descent that crawled took the whole budget."""
HOP_DELAY = 5
"""Evaluations for each variable that hops are charged in advance, so that restarts come first."""
CMA_DELAY = 600
"""The same, in all, for CMA-ES, whose first result costs the most. Was 200."""
SUCCESS_DISCOUNT = 0.5
"""A tactic that finds a better minimum has its spending multiplied by this."""
SEPARABLE_TOLERANCE = 1e-6
"""Safeguard: how far from additive, relatively, rounding may leave a separable function."""

# The first step of a descent. Where there is a range, it is drawn evenly on a log scale.

WIDEST_SCALE = 0.2
"""That of the first descent, and the top of the next two ranges. `model` alone starts there too."""
NARROWEST_RESTART_SCALE = 0.06
NARROWEST_HOP_SCALE = 0.006
"""A hop goes as far as its scale, and must be able to reach the next of many fine ripples."""
INTEGER_HOP_SCALE_DIVISOR = 20
"""The width over this is the scale for the real variables, once an integer has moved."""
NEARBY_SCALE_DIVISOR = 100
"""The same for going on from the best point or from an axis search, and for a plain start."""
POLISH_SCALE_DIVISOR = 1000
"""The same for the final polish, which starts at a minimum."""
POLISH_ROUNDS = 50
"""Safeguard: the polish normally converges long before."""

# Restarts and hops

INTEGER_HOP_PROBABILITY = 0.7
"""On a mixed problem, how often a hop moves only integers."""
MAX_INTEGERS_HOPPED = 2
"""Two, so that one can rise as another falls."""


def max_restart_sample(n: int) -> int:
    """A large sample favours low ground and a sample of 1 favours none, so the size is drawn."""
    return 10 * min(n, 10)


# Axis searches

_FINE = 0.15
AXIS_SPANS = (1, _FINE, 1, _FINE / 2.5)
"""How much of each axis successive sweeps cover. The short ones resolve finer ripples."""
MAX_MISSES_BEFORE_GAIN = 3
MAX_MISSES_AFTER_GAIN = 8
"""Axes in a row without a gain that end a turn. One gain is a sign that others will follow."""
MAX_DIP_PROBES = 10
"""Trials between the even samples of one axis."""
DIP_RESOLUTION = 10
"""A dip is left once its samples are this many times closer than the even ones."""
DIP_DEPTH = 0.5
"""How much of the most that a dip could hide is assumed, in deciding whether to probe it."""
MIN_DIP_OFFSET = 0.1
DIP_FALLBACK_OFFSET = 0.3
"""A probe nearer than the first fraction of a gap to a sample tells little, and uses the second."""


def axis_samples(sweeps: int) -> int:
    """More on each sweep, in case the last was too coarse. Was 12 + 6 × sweeps."""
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
    """Evaluations in one turn, after which the other tactics may have theirs."""
    return 50 * min(n, 40)


# Restarts under noise

NOISY_WINDOW = 8
"""In trials for each of n + 1. Fitted values waver, so they are judged over longer than samples."""
NOISY_GAP_CLOSED = 0.1
"""A descent that closes less of its gap to the best minimum in that window is given up."""

# When `auto` stops

AGREEMENT = 6
"""The default number of plain starts that must reach the best value."""
FRUITLESS_PER_AGREEMENT = 5
"""Or this many times as many must find nothing lower. Runs that went on to gain had at most 11."""
CONFIRMING_SHARE = 1 / 3
"""Once this share of the agreement is there, the other tactics wait. Few runs gain after that."""
SWEEPING_VARIABLES = 10
"""From here starts are dear, and a coupled function will hardly pass for separable. So on a
separable one, sweeps of the axes count as starts do. Runs that went on to gain had under 2."""
MAX_IDLE_AXES = 10
"""Every axis, or this many, must also have been searched in vain."""
PATIENCE = 4000
"""The default number of evaluations without a better minimum, for each of n + 1. Was 2000."""
INFEASIBLE_PATIENCE_SHARE = 1 / 10
"""While no point is feasible, this share of it must halve the violation. Each tactic gets turns."""
RUGGED_VIOLATION = 4
"""Unless most restarts end above this times the least violation, which shows many basins."""
NOISY_PATIENCE_SHARE = 1 / 40
"""What is left of it once undeclared noise is seen: a few starts, in case the noise is slight."""
MAX_COUNTABLE_VARIABLES = 30
"""Safeguard: from here a lattice has over 10⁹ points, and is never exhausted."""

# With workers.
LANE_WIDTH = 2
"""The share of a batch that each of several descents gets. On twelve problems with many minima
(seeds 1 to 6, batches of 8), that took 69 rounds, against 78 with one descent at a time."""
MOST_LANES = 8
"""A round of descents lasts as long as its longest, and more lanes would wait longer for it."""
