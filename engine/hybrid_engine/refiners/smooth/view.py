"""What the views of the smooth refiners share: the contours of a model, and a trust-region step."""

from typing import Any

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import Move, Question, Show
from hybrid_engine.parts.walking import ORIGIN, QUESTION_ORIGIN, VALUE_HERE, point_label, resized
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.subproblem import Quadratics
from hybrid_engine.refiners.smooth.trust_region import GOOD, POOR, Tried

MAX_VARIABLES, MAX_PARTS = 10, 4
"""A model has n² numbers for each part, and every step that is kept would hold them all."""
MAX_POINTS = 20
"""Only the newest of a model's points are shown."""

Facts = dict[str, object]

REGION = Draw("ellipses", "range", "current", "trust region", size="region")
NEXT_REGION = Draw("ellipses", "guide", "current", "next region", size="region", focus=False)
_SUBPROBLEM = (
    Draw("contours", "model", "before", "the model", size="quadratics", focus=False),
    Draw("ellipses", "range", "before", "trust region", size="old_region"),
)
ASKED = (
    *_SUBPROBLEM,
    QUESTION_ORIGIN,
    Draw("marks", "asked", "trial", "its minimum", label="{value}"),
)
ENDED = (VALUE_HERE, REGION, point_label("nothing better: it ends"))
NUMBERS = (
    Show("radius", "number", "trust radius"),
    Show("predicted", "number", "predicted reduction"),
    Show("actual", "number", "actual reduction"),
)
SYMBOLS = (
    ("x", "the region's centre"),
    ("y", "the trial"),
    ("ρ", "actual over predicted reduction"),
    ("step", "the distance from x to y"),
)
PLATEAU_TEXT = (
    "Some points had exactly the same value, so it steps across that plateau to look for a lower "
    "one. The best has f = {current}."
)
PLATEAU_DRAWS = (VALUE_HERE, Draw("marks", "tried", "trials", "probes"))

_ASK = "The predicted reduction was {predicted}, and the actual one is {actual}. The step was…"
_ANSWERS = {"good": "good (70% or more)", "fair": "fair", "poor": "poor (under 10%)"}


def reductions(predicted: str, actual: str) -> Instrument:
    labels = ("predicted", "actual")
    return Instrument("comparison", "Reduction", (predicted, actual), labels, log=True)


def step_draws(role: Role, label: str, *regions: Draw) -> tuple[Draw, ...]:
    arrow = Draw("arrows", role, "before", "to its minimum", to="trial")
    return (*_SUBPROBLEM, *regions, ORIGIN, arrow, Draw("marks", role, "trial", label=label))


def _step_move(word: str, role: Role, effect: str) -> Move:
    return Move(
        f"{word}-step",
        word,
        "The models predicted a reduction of {predicted}; the trial (f = {trial}) gave {actual}. "
        f"A ratio of {{ratio}} is {word}{effect}, and the trust radius {{resized}} {{radius}}.",
        question=Question(_ASK, tuple(_ANSWERS.values()), _ANSWERS[word], ASKED),
        draws=step_draws(role, word + " {value}, ρ {ratio}", NEXT_REGION),
    )


GOOD_STEP = _step_move("good", "kept", ": it moves")
FAIR_STEP = _step_move("fair", "kept", ": it moves")
POOR_STEP = _step_move("poor", "rejected", "")


def trial_facts(tried: Tried[Any], reach: Vector) -> Facts:
    """`reach` is that of the region after the trial."""
    return {
        "trial": tried.trial,
        "predicted": tried.step.predicted,
        "actual": tried.actual,
        "before": tried.before.state.point,
        "resized": resized(tried.before.state.scale.max(), reach.max()),
    }


def describe_trial(tried: Tried[Any], reach: Vector, facts: Facts) -> Description:
    move = GOOD_STEP if tried.ratio >= GOOD else FAIR_STEP if tried.ratio >= POOR else POOR_STEP
    return move, facts | trial_facts(tried, reach) | {"ratio": tried.ratio}


def semi_axes(axes: Mask, basis: Matrix) -> Matrix | Vector:
    """A region over some `axes`, as an ellipsoid over all. With many, only its half-widths."""
    whole = np.zeros((len(axes), basis.shape[1]))
    whole[axes] = basis
    return whole if len(axes) <= MAX_VARIABLES else np.linalg.norm(whole, axis=1)


def contours(axes: Mask, models: Quadratics, parts: int, inverse: Matrix) -> Facts:
    """The largest parts' models, which are functions of inverse·offset, as `Draw` takes them."""
    if len(axes) > MAX_VARIABLES:
        return {}
    to_z, shown = np.zeros((len(inverse), len(axes))), []
    to_z[:, axes] = inverse
    with algebra():
        for part in np.argsort(-models.values[:parts])[:MAX_PARTS]:
            value = models.values[part] * np.eye(1, len(axes))
            hessian = to_z.T @ models.hessians[part] @ to_z
            shown.append(np.vstack([value, models.jacobian[part] @ to_z, hessian]))
    return {"quadratics": tuple(shown)}
