"""What the views of the smooth refiners share: the contours of a model, and a trust-region step."""

from typing import Any

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import Move, Question, Show
from hybrid_engine.parts.walking import ORIGIN, QUESTION_ORIGIN, VALUE_HERE, point_label, resized
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.subproblem import Quadratics
from hybrid_engine.refiners.smooth.trust_region import GOOD, POOR, ModelSnapshot, Tried

MAX_VARIABLES, MAX_PARTS = 10, 4
"""The most for which models are drawn: a stored step holds n² numbers for each part."""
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


def _judged_step(word: str, role: Role, effect: str) -> Move:
    return Move(
        f"{word}-step",
        word,
        "The models predicted a reduction of {predicted}; the trial (f = {trial}) gave {actual}. "
        f"A ratio of {{ratio}} is {word}{effect}, and the trust radius {{resized}} {{radius}}.",
        question=Question(_ASK, tuple(_ANSWERS.values()), _ANSWERS[word], ASKED),
        draws=step_draws(role, word + " {value}, ρ {ratio}", NEXT_REGION),
    )


GOOD_STEP = _judged_step("good", "kept", ": it moves")
FAIR_STEP = _judged_step("fair", "kept", ": it moves")
POOR_STEP = _judged_step("poor", "rejected", "")


def step_move(tried: Tried) -> Move:
    return GOOD_STEP if tried.ratio >= GOOD else FAIR_STEP if tried.ratio >= POOR else POOR_STEP


def radius_facts(action: Any) -> Facts:
    """The trust radius in any method's snapshot, and the outcome of its trial if it has one."""
    tried, radius = action.event, float(action.state.scale.max())
    if not isinstance(tried, Tried):
        return {"radius": radius}
    return {
        "radius": radius,
        "trial": tried.trial,
        "predicted": tried.step.predicted,
        "actual": tried.actual,
        "before": tried.before.state.point,
        "resized": resized(tried.before.state.scale.max(), radius),
    }


def region_facts(action: ModelSnapshot) -> Facts:
    """The `radius_facts` and the region. After a trial, also the region and models that gave it."""
    facts = radius_facts(action) | {"region": semi_axes(action.axes, action.basis)}
    if isinstance(action.event, Tried):
        before = action.event.before
        facts["old_region"] = semi_axes(before.axes, before.basis)
        facts |= contours(before.axes, before.models, before.parts, before.inverse)
    return facts


def semi_axes(axes: Mask, basis: Matrix) -> Matrix | Vector:
    """A region over some `axes`, as an ellipsoid over all. With many axes, its half-widths."""
    whole = np.zeros((len(axes), basis.shape[1]))
    whole[axes] = basis
    return whole if len(axes) <= MAX_VARIABLES else np.linalg.norm(whole, axis=1)


def contours(axes: Mask, models: Quadratics, parts: int, inverse: Matrix) -> Facts:
    """The largest parts' models as functions of the offset from the centre, for `Draw`."""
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
