"""How filter simulated annealing is shown: its pseudo-code, sentences and pictures."""

from functools import lru_cache
from typing import Any

from hybrid_engine.algorithms.fsa import method
from hybrid_engine.algorithms.fsa.annealer import FilterTrial
from hybrid_engine.algorithms.fsa.filter import Filter
from hybrid_engine.algorithms.fsa.penalty import PenaltySearch
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import CURRENT, REACH, TEMPERATURE, Listing, Move, Question, Show
from hybrid_engine.parts import annealing_view as shared
from hybrid_engine.parts.walking import HERE, VALUE_HERE, question_arrow, step_arrow
from hybrid_engine.search import Search

MOST_SHOWN = 24
"""A filter can hold thousands of points. A step carries an even sample of them."""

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
        Show("filter", "filter", "filter"),
        Show("filter_size", "number", "filter size"),
        Show("annealings", "number", "annealings"),
        Show("penalty", "number", "penalty"),
    ),
    (
        Draw("marks", "candidate", "diverse", "diverse set", focus=False),
        Draw("marks", "leader", "filter", "in the filter", focus=False),
        HERE,
    ),
    (
        Instrument(
            "staircase",
            "The filter: f against G",
            ("stairs", "trial_pair", "current_pair", "feasible_pair", "blocker"),
            ("entry", "trial", "current", "best feasible: bars G = 0", "blocks it"),
            log=True,
        ),
        shared.ACCEPTANCE,
        shared.COOLING,
    ),
    (
        ("x", "the current point"),
        ("y", "the trial"),
        ("f", "the objective"),
        ("G", "the sum of squared violations"),
        ("Δf, ΔG", "their rises from x to y"),
        *shared.METROPOLIS_SYMBOLS,
        ("γ", "the cooling ratio"),
        ("ρ", "the weight of the penalty"),
    ),
)


def _trial(role: Role, word: str, note: str = "") -> tuple[Draw, ...]:
    other = Draw("marks", "tried", "passed_over", "other trial")
    return (*step_arrow(role, word, note=note), other)


_WITH_G = ", G {violation}"
_BLOCKED = Draw("marks", "forbidden", "trial", label="the filter blocks it")
_ASKED = question_arrow(note=_WITH_G)

_FILTERED = (
    "The filter blocks the trial: f = {trial}, against {before}. The larger rise, in f or in G, is "
    "{rise}{on_scale}. At T = {temperature}, exp(−rise/T) = {chance}, and the draw is {draw}. "
    "What happens?"
)

START = Move(
    "start",
    "start",
    "{size} diverse points are scattered over the box. Annealing starts from the best of them "
    "(f = {current}), at T = {temperature}: hot enough to accept 9 uphill moves in 10.",
    draws=(Draw("marks", "candidate", "diverse"), VALUE_HERE),
)
IMPROVE = Move(
    "improve",
    "pass",
    "The trial at {trial.x} is the best feasible point yet (f = {trial}), so it passes the "
    "filter and is accepted.",
    draws=_trial("kept", "best feasible"),
)
ENTER = Move(
    "enter-filter",
    "pass",
    "The trial has f = {trial} and G = {violation}. No infeasible entry beats it in both, so "
    "it joins the filter and is accepted.",
    draws=_trial("kept", "enters filter", _WITH_G),
)
DOWNHILL = Move(
    "downhill",
    "accept",
    "The filter blocks the trial (f = {trial}), as {objection}. But it is no worse than the "
    "current point ({before}) in f or in G, so it is accepted.",
    draws=(*_trial("kept", "downhill", _WITH_G), _BLOCKED),
)
UPHILL = Move(
    "uphill",
    "accept",
    "Uphill: the filter blocks the trial, as {objection}. f or G rises by {rise}{on_scale}. At "
    "T = {temperature} its chance is {chance}; the draw {draw} is below that: accepted.",
    ("uphill",),
    Question(_FILTERED, shared.CHOICES, "accept", _ASKED),
    (*_trial("uphill", "uphill, kept", _WITH_G), _BLOCKED),
)
REJECT = Move(
    "reject",
    "reject",
    "The filter blocks the trial, as {objection}. f or G rises by {rise}{on_scale}. At "
    "T = {temperature} its chance is {chance}; the draw {draw} is above that: rejected.",
    question=Question(_FILTERED, shared.CHOICES, "reject", _ASKED),
    draws=(*_trial("rejected", "refused", _WITH_G), _BLOCKED),
)
COOL = Move(
    "cool",
    "cool",
    "After trial {trials} at this temperature, it falls from {was} to {temperature}.",
    draws=(shared.COOLED,),
)
REANNEAL = Move(
    "reanneal",
    "reanneal",
    "Re-annealing: {cause}. The search jumps to the farthest diverse point (f = {current}), "
    "empties the filter and reheats to T = {temperature}. Diverse points left: {left}.",
    ("restart",),
    draws=step_arrow("pull", "restart", "current"),
)
SLOW = Move(
    "intensify",
    "slow",
    "{cause}, so the search returns to its best point (f = {current}) and to the T it "
    "had there, {temperature}. It now cools by {cooling}, in shorter steps.",
    draws=step_arrow("pull", "back to the best", "current"),
)
NEW_PASS = Move(
    "new-pass",
    "again",
    "{unspent} evaluations are unspent, so a new pass anneals from the farthest unused diverse "
    "point (f = {current}), at T = {temperature}. Diverse points left: {left}.",
    ("restart",),
    draws=step_arrow("pull", "restart", "current"),
)
_PENALTY = (Draw("marks", "current", "current", label="penalty ρ = {penalty}"),)
PENALISE = Move(
    "penalise",
    "penalty",
    "From f = {current}, the final refiner minimises f + ρ·G with ρ = {penalty}. The larger ρ is, "
    "the nearer that minimum lies to the feasible region.",
    draws=_PENALTY,
)
REPEAT = Move(
    "repeat",
    "penalty",
    "The refiner may have stalled in the penalty's narrow valley, so it starts afresh from "
    "f = {current}, with ρ = {penalty} again. Repeats in a row without gain: {failures}.",
    ("restart",),
    draws=_PENALTY,
)
_CAUSES = {
    "cold": "T is at its floor",
    "stuck": "{} trials in a row were rejected",
    "budget": "its share of the budget is spent",
}


def describe(action: Any, search: Search) -> Description:
    current, temperature, step, filter_, diverse, annealings = action.now
    points, stairs = sample_of(filter_)
    facts = {"current": current.point, "temperature": temperature, "reach": step, "filter": points}
    entries = len(filter_.infeasible) + (filter_.feasible is not None)
    facts |= {"filter_size": entries, "diverse": diverse, "annealings": annealings}
    if search.shape.constrained:
        facts |= {"stairs": stairs, "current_pair": current.pair}
        if filter_.feasible:
            facts["feasible_pair"] = filter_.feasible.pair
    match action:
        case method.FirstPass(_, size):
            return START, facts | {"size": size}
        case method.FsaCooling(_, old_temperature, trials):
            return COOL, facts | {"was": old_temperature, "trials": trials}
        case method.Reannealing(_, before, end, rejections):
            cause = _CAUSES[end].format(rejections)
            return REANNEAL, facts | {"before": before, "cause": cause, "left": len(diverse)}
        case method.Intensification(_, before, unused, cooling):
            cause = "No time is left to re-anneal" if unused else "No diverse point is left"
            return SLOW, facts | {"before": before, "cause": cause, "cooling": cooling}
        case method.NewPass(_, before, unspent):
            return NEW_PASS, facts | {"before": before, "unspent": unspent, "left": len(diverse)}
        case PenaltySearch(_, weight, repeat, failures):
            return REPEAT if repeat else PENALISE, facts | {"penalty": weight, "failures": failures}
    return _describe_trial(action, facts)


def _describe_trial(action: FilterTrial, facts: dict[str, object]) -> Description:
    now, before, offset, trial, other, decision = action
    facts |= {"before": before, "direction": offset[None], "trial": trial.point}
    facts |= {"violation": trial.violation, "trial_pair": trial.pair}
    if other:
        facts["passed_over"] = other.point
    if decision is None:
        return ENTER if trial.violation else IMPROVE, facts

    if trial.violation == 0:
        facts["objection"] = "the best feasible point is as good"
    elif dominating := now.filter.dominating(trial):
        # The chart must show the entry that blocks the trial, even if the sample lacks it.
        blocker, stairs = dominating[-1].pair, sample_of(now.filter)[1]
        facts["stairs"] = stairs if blocker in stairs else tuple(sorted((*stairs, blocker)))
        facts |= {"objection": "an entry is as good in f and G", "blocker": blocker}
    else:
        facts["objection"] = "its G is over the limit"
    move = shared.move_for(decision, DOWNHILL, DOWNHILL, UPHILL, REJECT)
    return move, facts | shared.decision_facts(decision)


@lru_cache(maxsize=4)
def sample_of(filter_: Filter) -> tuple[tuple[Point, ...], tuple[tuple[float, float], ...]]:
    """The points shown, and the (G, f) of the infeasible ones. Cached, so that steps share them."""
    sample = filter_.infeasible[:: len(filter_.infeasible) // MOST_SHOWN + 1]
    shown = (filter_.feasible, *sample) if filter_.feasible else sample
    return tuple(each.point for each in shown), tuple(each.pair for each in sample)
