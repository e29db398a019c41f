"""How SAHPS is shown: its pseudo-code, sentences and pictures."""

from hybrid_engine.algorithms.annealing.view import WORSE, trial_moves
from hybrid_engine.algorithms.sahps.method import BatchEnded, Cooling, GuidedTrial, Heating
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, RADIUS, REACH, TEMPERATURE, Listing, Move, Question
from hybrid_engine.parts import annealing_view as shared
from hybrid_engine.parts.walking import HERE, VALUE_HERE, enlarged, near_probes, point_label
from hybrid_engine.search import Search

LISTING = Listing(
    "sahps",
    "SAHPS",
    """
    start  | x ← a starting point; T from a neighbour
           | until cold, settled or out of trials:
           |   twice:
           |     m₁ times:
           |       probe near x; y ← a step downhill
    better |       if y is better: x ← y
    accept |       elif rand < exp(−ΔE/T): x ← y
    reject |       else: keep x
    count  |     if at most one was accepted:
    inner  |       refine x, m₂ rounds (inner slot)
    cool   |   T ← λ·T; narrow r; raise m₂
    final  | refine the best point (final slot)
    """,
    (CURRENT, TEMPERATURE, RADIUS, REACH),
    (HERE,),
    (shared.ACCEPTANCE, shared.COOLING),
    (
        *shared.WALK_SYMBOLS,
        ("r", "the trial radius"),
        ("m₁", "trials in a batch"),
        ("m₂", "the inner refiner's rounds"),
    ),
)

PROBE_SHOWN = 0.3
"""A probe is far too short to see, so it is drawn as this fraction of the trial radius."""
_RANGE = Draw("ellipses", "range", "current", "within r", size="reach")
_BATCH = (
    Draw("arrows", "kept", "batch_from", "accepted", to="batch", where="taken"),
    Draw("arrows", "rejected", "batch_from", "refused", to="batch", where="not taken"),
    Draw("marks", "current", "current", label="{accepted} of {trials} accepted"),
)

START = Move(
    "start",
    "start",
    "Annealing starts where f = {current}, and a neighbour gives {neighbour}. T starts at "
    "{temperature}, where a rise of that size is accepted nine times in ten.",
    draws=(_RANGE, VALUE_HERE, Draw("marks", "tried", "neighbour", "neighbour", label="{value}")),
)
TRIALS = trial_moves(
    Draw("ellipses", "range", "before", "within r", size="reach"),
    *near_probes("{slope}"),
    better="A probe close by was {slope}, so the trial goes {way} it. That improves f from "
    "{before} to {trial}, and is accepted.",
    level="The trial goes {way} the probe, and is no better and no worse (f = {trial}): accepted.",
    uphill="The trial goes {way} the probe, but " + WORSE + " below that: accepted.",
    rejected="The trial goes {way} the probe, but " + WORSE + " above that: rejected.",
)
_PROMPT = (
    "It accepted {accepted} of {trials} in this batch, and the limit is {few}. What comes next?"
)
_NEXT = ("more annealing", "the inner refiner")
MOVING = Move(
    "moving",
    "count",
    "It accepted {accepted} of {trials} in this batch, which is more than {few}. Annealing is "
    "still on the move, so it needs no local search.",
    question=Question(_PROMPT, _NEXT, _NEXT[0], _BATCH),
    draws=(*_BATCH, point_label("so no local search")),
)
STUCK = Move(
    "stuck",
    "count",
    "It accepted only {accepted} of {trials} in this batch, so annealing is stuck. It hands "
    "f = {current} to the inner slot (rounds allowed: {rounds}).",
    question=Question(_PROMPT, _NEXT, _NEXT[1], _BATCH),
    draws=(*_BATCH, point_label("stuck, so a local search")),
)
COOL = Move(
    "cool",
    "cool",
    "The temperature falls from {was} to {temperature}, and the trial radius is {radius}. "
    "Rounds allowed to the local search: {rounds}.",
    draws=(_RANGE, shared.COOLED),
)


def describe(action: Heating | GuidedTrial | BatchEnded | Cooling, search: Search) -> Description:
    facts = action.now._asdict() | {"radius": max(action.now.reach.tolist())}
    match action:
        case Heating(_, neighbour):
            return START, facts | {"neighbour": neighbour}
        case GuidedTrial(now, before, probe, epsilon, trial, decision):
            return shared.move_for(decision, *TRIALS), facts | {
                "before": before,
                "trial": trial,
                "slope": "no worse" if probe <= before else "worse",
                "way": "towards" if probe <= before else "away from",
                **shared.decision_facts(decision),
                "probe_ways": enlarged(before, [probe], epsilon, PROBE_SHOWN * now.reach),
            }
        case BatchEnded(_, batch, few, stuck, rounds):
            taken = tuple(each.decision.accepted for each in batch)
            return STUCK if stuck else MOVING, facts | {
                "rounds": rounds,
                "accepted": sum(taken),
                "trials": len(batch),
                "few": few,
                "batch_from": tuple(each.before for each in batch),
                "batch": tuple(each.trial for each in batch),
                "taken": taken,
            }
        case Cooling(_, old_temperature, rounds):
            return COOL, facts | {"was": old_temperature, "rounds": rounds}
