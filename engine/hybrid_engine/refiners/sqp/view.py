"""How `sqp` is shown: its pseudo-code, sentences and pictures."""

import math

import numpy as np

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Role
from hybrid_engine.listing import CURRENT, Listing, Move, Question, Show
from hybrid_engine.parts.walking import HERE, QUESTION_ORIGIN, VALUE_HERE, step_arrow, stop_marks
from hybrid_engine.refiners.smooth import view as shared
from hybrid_engine.refiners.smooth.algebra import algebra, length
from hybrid_engine.refiners.smooth.subproblem import Quadratics
from hybrid_engine.refiners.sqp.method import ARMIJO, Handled, Linearised, LineTrial, SolvedQp
from hybrid_engine.search import Search

LISTING = Listing(
    "sqp",
    "SQP",
    """
            | repeat:
    slopes  |   gradients ← finite differences at x
            |   update the Hessian B by BFGS
    solve   |   d ← solve the quadratic subproblem
            |   from α = 1, try x + α·d:
    shorten |     if the merit falls too little: cut α
    accept  |     else x ← x + α·d
    extend  |     while it falls steeply: raise α
            |   if x did not move:
    retry   |     try a remedy, if one is left
    stop    |     else stop
    """,
    (
        CURRENT,
        Show("direction", "arrows", "proposed step"),
        Show("reach", "reach", "last step", "faint"),
        Show("alpha", "number", "step length α"),
        Show("promise", "number", "predicted reduction"),
        Show("gain", "number", "actual reduction"),
    ),
    (HERE,),
    (shared.reductions("expected", "gain"),),
    (
        ("x", "the current point"),
        ("B", "the Lagrangian's Hessian, estimated"),
        ("d", "the proposed step"),
        ("α", "the fraction of d that is tried"),
        ("merit", "f plus the weighted violations"),
    ),
)

_ASK = "At α = {alpha} the merit falls by {gain}, and it must fall by {needed}. What now?"
_CHOICES = ("take the step", "try another")
_ASKED = (
    QUESTION_ORIGIN,
    Draw("arrows", "tried", "before", to="trial"),
    Draw("marks", "asked", "trial", "trial", label="α {alpha}: {value}"),
)
_END = "current + direction"
_STEP = (VALUE_HERE, Draw("arrows", "tried", "current", "the step d", to=_END))


def _trial_draws(role: Role, where: str = "") -> tuple[Draw, ...]:
    word = "refused" if role == "rejected" else "kept"
    return (
        Draw("marks", "member", "before", label="from {value}", where=where),
        Draw("lines", "guide", "before", "the step d", to="aim", where=where, focus=False),
        Draw("arrows", role, "before", word, to="trial", where=where),
        Draw("marks", role, "trial", label="α {alpha}: {value}", where=where),
    )


DIFFERENCES = Move(
    "differences",
    "slopes",
    "It estimates the gradient at {current.x}, where f = {current}, by {kind} differences. "
    "Evaluations spent on that: {count}.",
    draws=(
        VALUE_HERE,
        Draw("arrows", "pull", "current", "downhill", to="current + downhill", label="−gradient"),
    ),
)
SUBPROBLEM = Move(
    "subproblem",
    "solve",
    "With this gradient and the BFGS Hessian, the quadratic subproblem gives a step of length "
    "{distance}. The predicted reduction in the merit function is {promise}.",
    draws=(
        Draw("contours", "model", "current", "the model", size="quadratics", focus=False),
        *_STEP,
        Draw("marks", "model", _END, "its minimum", label="model's best"),
    ),
)
RESTORE = Move(
    "restore",
    "solve",
    "No step in the box meets all the linearised constraints, so a step of length {distance} "
    "aims only to lower the worst violation.",
    draws=(*_STEP, Draw("marks", "tried", _END, label="less violation")),
)
BLOCKED = Move(
    "blocked",
    "solve",
    "At {trial.x} the value is not finite, so the subproblem is solved again, with a plane "
    "between such points and the others as one more constraint.",
    draws=(
        VALUE_HERE,
        Draw("arrows", "rejected", "current", "refused", to="trial"),
        Draw("marks", "rejected", "trial", label="not finite"),
    ),
)
ACCEPT = Move(
    "accept",
    "accept",
    "Line search: at α = {alpha} the merit falls by {gain}, at least the {needed} that Armijo's "
    "condition requires, so the search moves to f = {current}.",
    question=Question(_ASK, _CHOICES, "take the step", _ASKED),
    draws=_trial_draws("kept"),
)
BACKTRACK = Move(
    "backtrack",
    "shorten",
    "Line search: at α = {alpha}, f = {trial} and the merit falls by {gain}, short of the "
    "{needed} that Armijo's condition requires, so it tries another step.",
    question=Question(_ASK, _CHOICES, "try another", _ASKED),
    draws=_trial_draws("rejected"),
)
EXTEND = Move(
    "extend",
    "extend",
    "The merit was still falling steeply, so it tries α = {alpha}, where f = {trial}: {verdict}.",
    draws=(*_trial_draws("kept", "verdict = kept"), *_trial_draws("rejected", "verdict = dropped")),
)
NEIGHBOUR = Move(
    "neighbour",
    "retry",
    "The step is no better once it is rounded, but a probe was: the search moves to "
    "{current.x}, where f = {current}.",
    draws=step_arrow("kept", "probe", "current"),
)
RETRY = Move(
    "retry",
    "retry",
    "No step improves on f = {current}, so it {remedy} and goes on.",
    ("restart",),
    draws=stop_marks("no reduction: it restarts"),
)
CONVERGED = Move(
    "converged",
    "stop",
    "No step worth taking improves on f = {current}, so SQP ends.",
    draws=stop_marks("no reduction: it ends"),
)
NO_GRADIENT = Move(
    "no-slope",
    "stop",
    "A value at {current.x} is not finite, so there is no gradient to follow.",
    draws=stop_marks("no gradient to follow"),
)
_REMEDIES = {
    "fixed integers": "fixes the integer variables",
    "central differences": "changes to central differences",
    "crossed plateau": "steps across the plateau",
}


def describe(action: Linearised | SolvedQp | LineTrial | Handled, search: Search) -> Description:
    facts: shared.Facts = {"current": action.state.point, "reach": action.state.scale}
    match action:
        case Linearised(_, probes, central):
            facts |= {"count": probes, "kind": "central" if central else "forward"}
            return DIFFERENCES, facts | _steepest_descent(action)
        case SolvedQp(model, hessian, d, _, (_, merit, predicted)):
            facts |= {"direction": d[np.newaxis], "distance": math.hypot(*d), "promise": predicted}
            hessians = np.broadcast_to(hessian, (len(model.values), *hessian.shape))
            models = Quadratics(model.values, model.jacobian, hessians)
            facts |= shared.contours(model.axes, models, model.parts, np.diag(1 / model.width))
            return RESTORE if merit.restoring else SUBPROBLEM, facts
        case LineTrial(_, outcome, line, alpha, trial, actual):
            facts |= {"alpha": alpha, "trial": trial, "before": line.state.point, "aim": line.end}
            if outcome in ("extended", "overshot"):
                return EXTEND, facts | {"verdict": "kept" if outcome == "extended" else "dropped"}
            full = line.direction.predicted
            facts |= {"gain": actual, "needed": ARMIJO * alpha * full, "expected": alpha * full}
            if outcome == "accepted":
                return ACCEPT, facts
            return BACKTRACK, facts | {"direction": line.d[np.newaxis]}
        case Handled(_, "trial not finite", trial):
            return BLOCKED, facts | {"trial": trial}
        case Handled(_, "better neighbour", before):
            return NEIGHBOUR, facts | {"before": before}
    if action.event in _REMEDIES:
        return RETRY, facts | {"remedy": _REMEDIES[action.event]}
    return CONVERGED if action.event == "converged" else NO_GRADIENT, facts


def _steepest_descent(action: Linearised) -> shared.Facts:
    """An arrow about as long as the last step."""
    axes, width, reach = action.axes, action.width, action.state.scale
    assert reach is not None
    arrow, gradient = np.zeros(len(axes)), action.jacobian[action.values[: action.parts].argmax()]
    with algebra():
        arrow[axes] = -gradient / length(gradient) * width * (reach[axes] / width).max()
    return {"downhill": arrow} if np.isfinite(arrow).all() else {}
