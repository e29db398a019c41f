"""What FSA says about itself on screen."""

from hybrid_engine.listing import CURRENT, REACH, TEMPERATURE, Listing, Move, Question, Show
from hybrid_engine.parts.annealing import CHOICES

LISTING = Listing(
    "fsa",
    "FSA",
    """
    start    | scatter a diverse set; x ← its best
             | until the diverse set is used up:
             |   y ← a step down f, or down violation G
    pass     |   if y passes the filter: x ← y
    accept   |   elif rand < exp(−max(Δf, ΔG)/T): x ← y
    reject   |   else: keep x
    inner    |   each epoch: x ← refine x (inner slot)
    cool     |     T ← γ·T
    reanneal |   if stuck or cold: x ← the farthest
             |     diverse point; reheat; empty filter
    slow     | anneal the best slowly, in short steps
    penalty  | for four rising penalties ρ:
    final    |   minimise f + ρ·G (final slot)
    again    | repeat, if budget and points are left
    """,
    (
        CURRENT,
        TEMPERATURE,
        REACH,
        Show("direction", "arrows", "trial step"),
        Show("filter", "filter", "filter"),
        Show("filter_size", "number", "filter size"),
        Show("diverse", "points", "diverse set", "faint"),
        Show("annealings", "number", "annealings"),
        Show("penalty", "number", "penalty"),
    ),
)

_FILTERED = (
    "The filter blocks the trial: f = {trial}, against {before}. The larger rise, in f or in G, is "
    "{rise}. At T = {temperature}, exp(−rise/T) = {chance}, and the draw is {draw}. What happens?"
)

START = Move(
    "start",
    "start",
    "{size} diverse points are scattered over the box. Annealing starts from the best of them "
    "(f = {current}), at T = {temperature}: hot enough to accept 9 uphill moves in 10.",
)
IMPROVE = Move(
    "improve",
    "pass",
    "The trial at {trial.x} is the best feasible point yet (f = {trial}), so it passes the "
    "filter and is accepted.",
)
ENTER = Move(
    "enter-filter",
    "pass",
    "The trial has f = {trial} and G = {violation}. No entry of the filter beats it in both, so "
    "it joins the filter and is accepted.",
)
DOWNHILL = Move(
    "downhill",
    "accept",
    "The filter blocks the trial (f = {trial}), but it is no worse than the current point "
    "({before}) in f or in G, so it is accepted.",
)
UPHILL = Move(
    "uphill",
    "accept",
    "Uphill move: the filter blocks the trial (f = {trial}), and f or G rises by {rise}. At "
    "T = {temperature} its chance is {chance}; the draw {draw} is below that: accepted.",
    ("uphill",),
    Question(_FILTERED, CHOICES, "accept"),
)
REJECT = Move(
    "reject",
    "reject",
    "The filter blocks the trial (f = {trial}), and f or G rises by {rise}. At T = {temperature} "
    "its chance is {chance}; the draw {draw} is above that: rejected.",
    question=Question(_FILTERED, CHOICES, "reject"),
)
COOL = Move(
    "cool", "cool", "After {trials} trials the temperature falls from {was} to {temperature}."
)
REANNEAL = Move(
    "reanneal",
    "reanneal",
    "Re-annealing: {cause}. The search jumps to the farthest diverse point (f = {current}), "
    "empties the filter and reheats to T = {temperature}. {left} are left.",
    ("restart",),
)
SLOW = Move(
    "intensify",
    "slow",
    "{cause}, so the search returns to its best point (f = {current}) and to the T it "
    "had there, {temperature}. It now cools by {cooling}, in shorter steps.",
)
NEW_PASS = Move(
    "new-pass",
    "again",
    "{unspent} evaluations are unspent, so a new pass anneals from the farthest unused diverse "
    "point (f = {current}), at T = {temperature}. {left} more are left.",
    ("restart",),
)
PENALISE = Move(
    "penalise",
    "penalty",
    "From f = {current}, the final refiner minimises f + ρ·G with ρ = {penalty}. The larger ρ is, "
    "the nearer that minimum lies to the feasible region.",
)
REPEAT = Move(
    "repeat",
    "penalty",
    "The refiner may have stalled in the penalty's narrow valley, so it starts afresh from "
    "f = {current}, with ρ = {penalty} again. Repeats in a row without gain: {failures}.",
    ("restart",),
)
