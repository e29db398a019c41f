"""How simulated annealing is shown: its pseudo-code, sentences and pictures."""

from functools import lru_cache

import numpy as np

from hybrid_engine.algorithms.annealing.method import AnnealingState, EpochEnded, RandomTrial
from hybrid_engine.core.point import Vector
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Role
from hybrid_engine.listing import CURRENT, RADIUS, REACH, TEMPERATURE, Listing, Move
from hybrid_engine.parts import annealing_view as shared
from hybrid_engine.parts.walking import HERE, VALUE_HERE, resized, step_arrow
from hybrid_engine.search import Search

LISTING = Listing(
    "annealing",
    "Annealing",
    """
    start  | x ← a starting point; T ← T₀
           | while T > min(0.01, T₀/100):
           |   for each trial at this T:
           |     y ← x + a random step within z
    better |     if y is better: x ← y
    accept |     elif rand < exp(−ΔE/T): x ← y
    reject |     else: keep x
           |     widen z on a gain, else narrow it
    inner  |     x ← refine x (inner slot)
    cool   |   T ← λ·T
    final  | refine the best point (final slot)
    """,
    (CURRENT, TEMPERATURE, RADIUS, REACH),
    (HERE,),
    (shared.ACCEPTANCE, shared.COOLING),
    (
        *shared.WALK_SYMBOLS,
        ("T₀", "the first temperature"),
        ("z", "the trial radius, within limits"),
    ),
)


def trial_moves(*aim: Draw, better: str, level: str, uphill: str, rejected: str) -> list[Move]:
    """A move for each outcome of the Metropolis test. `aim` draws how the trial was chosen."""

    def drawn(role: Role, word: str) -> tuple[Draw, ...]:
        return (*aim, *step_arrow(role, word))

    climb = drawn("uphill", "uphill, kept")
    return [
        Move("improve", "better", better, (), shared.ASK_BETTER, drawn("kept", "downhill")),
        Move("level", "accept", level, draws=drawn("kept", "level")),
        Move("uphill", "accept", uphill, ("uphill",), shared.ASK_ACCEPTED, climb),
        Move("reject", "reject", rejected, (), shared.ASK_REJECTED, drawn("rejected", "refused")),
    ]


_RANGE = Draw("boxes", "range", "current", "within z", size="reach")

START = Move(
    "start",
    "start",
    "Annealing starts at {current.x}, where f = {current}, with temperature {temperature} "
    "and radius {radius}.",
    draws=(_RANGE, VALUE_HERE),
)
WORSE = (
    "is worse by {rise}{on_scale} ({trial} against {before}). At T = {temperature} its chance is "
    "{chance}, and the draw {draw} is"
)
TRIALS = trial_moves(
    Draw("boxes", "range", "before", "within z", size="drawn_within"),
    better="The trial at {trial.x} improves f from {before} to {trial}, so it is accepted, "
    "and the radius {resized} {radius}.",
    level="The trial at {trial.x} is no better and no worse (f = {trial}), so it is accepted, "
    "and the radius {resized} {radius}.",
    uphill=f"Uphill move: the trial {WORSE} below that: accepted.",
    rejected=f"The trial {WORSE} above that: rejected.",
)
COOL = Move(
    "cool",
    "cool",
    "After trial {trials} at this temperature, it falls from {was} to {temperature}, "
    "which makes uphill moves rarer.",
    draws=(_RANGE, shared.COOLED),
)


def describe(action: AnnealingState | RandomTrial | EpochEnded, search: Search) -> Description:
    current, temperature, z, width = action if isinstance(action, AnnealingState) else action.now
    reach = _reach(z, width.tobytes())
    facts = {"current": current, "temperature": temperature, "radius": max(reach.tolist())}
    facts["reach"] = reach
    match action:
        case AnnealingState():
            return START, facts
        case RandomTrial(_, before, trial, decision):
            return shared.move_for(decision, *TRIALS), facts | {
                "before": before.current,
                "trial": trial,
                "drawn_within": _reach(before.z, before.width.tobytes()),
                "resized": resized(before.z, z),
                **shared.decision_facts(decision),
            }
        case EpochEnded(_, old_temperature, trials):
            return COOL, facts | {"was": old_temperature, "trials": trials}


@lru_cache(maxsize=4)
def _reach(z: float, width: bytes) -> Vector:
    """Cached, so that steps share one array while it is unchanged."""
    return z * np.frombuffer(width)
