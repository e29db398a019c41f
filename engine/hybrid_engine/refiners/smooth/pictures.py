"""What the model-based refiners draw, and the facts that those pictures need."""

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.parts.walking import ASKED_FROM, HERE, ORIGIN, VALUE_HERE, remark
from hybrid_engine.refiners.smooth.algebra import algebra, length
from hybrid_engine.refiners.smooth.interpolation import Quadratics
from hybrid_engine.refiners.smooth.secant_fit import SecantFit
from hybrid_engine.refiners.smooth.surrogate import Surrogate
from hybrid_engine.search import Search

MOST_VARIABLES, MOST_PARTS = 10, 4
"""A model has n² numbers for each part, and every step that is kept would hold them all."""

Facts = dict[str, object]


def gains(predicted: str, actual: str) -> Instrument:
    labels = ("predicted", "actual")
    return Instrument("comparison", "Gain", (predicted, actual), labels, log=True)


def _contours(centre: str) -> Draw:
    return Draw("contours", "model", centre, "the model", size="quadratics", focus=False)


LOOKED_AROUND = (VALUE_HERE, Draw("marks", "tried", "trials", "probes"))

# The trust-region methods.
_REGION = Draw("ellipses", "range", "current", "trust region", size="region")
_OLD_REGION = Draw("ellipses", "range", "before", "trust region", size="old_region")
_NEXT_REGION = Draw("ellipses", "guide", "current", "next region", size="region", focus=False)
_PLAN = (_contours("before"), _OLD_REGION)
MODEL_STANDING = (Draw("marks", "member", "interpolated", "model points", focus=False), HERE)
MODEL_AT_REST = (VALUE_HERE, _REGION)
MODEL_ENDED = (*MODEL_AT_REST, remark("nothing better: it ends"))
SECANT_SLOPES = (*MODEL_AT_REST, remark("measures the slopes"))
MODEL_GATHERED = (*MODEL_AT_REST, Draw("marks", "tried", "trials", "probes", label="{value}"))
MODEL_ASKED = (*_PLAN, ASKED_FROM, Draw("marks", "asked", "trial", "its minimum", label="{value}"))
MODEL_REPLACED = (
    _REGION,
    Draw("marks", "dropped", "replaced", "dropped", label="too far"),
    Draw("arrows", "tried", "replaced", "replaced by", to="trial"),
    Draw("marks", "tried", "trial", label="{value}"),
)
MODEL_SHRUNK = (
    VALUE_HERE,
    remark("no gain: the region shrinks"),
    Draw("ellipses", "range", "current", "trust region", size="old_region"),
    _NEXT_REGION,
)
MODEL_SYMBOLS = (
    ("x", "the region's centre"),
    ("y", "the trial"),
    ("ρ", "the share of the predicted gain won"),
    ("step", "the distance from x to y"),
)


def model_step(role: Role, word: str) -> tuple[Draw, ...]:
    return (
        *_PLAN,
        _NEXT_REGION,
        ORIGIN,
        Draw("arrows", role, "before", "to its minimum", to="trial"),
        Draw("marks", role, "trial", label=word + " {value}, ρ {ratio}"),
    )


# SQP.
_PROPOSAL = Draw("arrows", "tried", "current", "the step d", to="current + direction")
SQP_SLOPES = (
    VALUE_HERE,
    Draw("arrows", "pull", "current", "downhill", to="current + downhill", label="−slope"),
)
SQP_PROPOSED = (
    _contours("current"),
    VALUE_HERE,
    _PROPOSAL,
    Draw("marks", "model", "current + direction", "its minimum", label="model's best"),
)
SQP_RESTORING = (
    VALUE_HERE,
    _PROPOSAL,
    Draw("marks", "tried", "current + direction", label="less violation"),
)
SQP_BLOCKED = (
    VALUE_HERE,
    Draw("arrows", "rejected", "current", "refused", to="trial"),
    Draw("marks", "rejected", "trial", label="not finite"),
)
SQP_ASKED = (
    ASKED_FROM,
    Draw("arrows", "tried", "before", to="trial"),
    Draw("marks", "asked", "trial", "trial", label="α {alpha}: {value}"),
)
SQP_SYMBOLS = (
    ("x", "the current point"),
    ("B", "the curvature, as estimated"),
    ("d", "the proposed step"),
    ("α", "the share of d that is tried"),
    ("merit", "f plus the weighted violations"),
)


def line_trial(role: Role, where: str = "") -> tuple[Draw, ...]:
    word = "refused" if role == "rejected" else "kept"
    return (
        Draw("marks", "member", "before", label="from {value}", where=where),
        Draw("lines", "guide", "before", "the step d", to="aim", where=where, focus=False),
        Draw("arrows", role, "before", word, to="trial", where=where),
        Draw("marks", role, "trial", label="α {alpha}: {value}", where=where),
    )


def semi_axes(search: Search, axes: Mask, basis: Matrix) -> Matrix | Vector:
    """A region over some `axes`, as an ellipse of all. With many variables, only its radii."""
    whole = np.zeros((search.n, basis.shape[1]))
    whole[axes] = basis
    return whole if search.n <= MOST_VARIABLES else np.linalg.norm(whole, axis=1)


def quadratics(
    search: Search, axes: Mask, models: Quadratics, parts: int, inverse: Matrix
) -> Facts:
    """The highest parts' models as `contours` takes them. Theirs are of z = inverse·offset."""
    if search.n > MOST_VARIABLES:
        return {}
    to_z = np.zeros((len(inverse), search.n))
    to_z[:, axes] = inverse
    shown = []
    with algebra():
        for part in np.argsort(-models.values[:parts])[:MOST_PARTS]:
            level = models.values[part] * np.eye(1, search.n)
            curvature = to_z.T @ models.curvatures[part] @ to_z
            shown.append(np.vstack([level, models.slopes[part] @ to_z, curvature]))
    return {"quadratics": tuple(shown)}


def subproblem(
    search: Search, axes: Mask, values: Vector, slopes: Matrix, parts: int, curvature: Matrix | None
) -> Facts:
    """SQP's model: each part's slope, with the one curvature that it has learnt."""
    if not search.watched or curvature is None or search.n > MOST_VARIABLES:
        return {}
    models = Quadratics(values, slopes, np.broadcast_to(curvature, (len(values), *curvature.shape)))
    return quadratics(search, axes, models, parts, np.diag(1 / search.width[axes]))


def downhill(search: Search, axes: Mask, parts: Vector, slopes: Matrix, reach: Vector) -> Facts:
    """The way down the highest part, about as long as the last step."""
    if not search.watched:
        return {}
    way, width = np.zeros(search.n), search.width[axes]
    with algebra():
        slope = slopes[parts.argmax()]
        way[axes] = -slope / length(slope) * width * (reach[axes] / width).max()
    return {"downhill": way} if np.isfinite(way).all() else {}


def planned(search: Search, axes: Mask, surrogate: Surrogate, parts: int) -> Facts:
    """The models and the region as they are before a step is tried."""
    if not search.watched:
        return {}
    centre, region, models = surrogate.centre, surrogate.region, surrogate.models
    return {
        "before": centre,
        "old_region": semi_axes(search, axes, region.basis),
        **quadratics(search, axes, models, parts, region.inverse),
    }


def secant_plan(search: Search, ground: SecantFit, reach: Vector) -> Facts:
    """The same for the secant refiner, whose region has these radii."""
    shown: Facts = {"before": ground.centre, "old_region": reach}
    if not search.watched or search.n > MOST_VARIABLES:
        return shown
    with algebra():
        models, inverse = ground.quadratics(1), np.diag(1 / ground.scale)
    return shown | quadratics(search, np.ones(search.n, dtype=bool), models, ground.parts, inverse)
