"""Simulated annealing that turns to heuristic pattern search whenever it is stuck."""

import math

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, RADIUS, REACH, TEMPERATURE, Listing, Move, Question
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts.annealing import (
    ACCEPTANCE,
    ASK_ACCEPTED,
    ASK_BETTER,
    ASK_REJECTED,
    COOLED,
    COOLING,
    WALK_SYMBOLS,
    Metropolis,
)
from hybrid_engine.parts.descent import SCALE_PROBES, probe_near, probe_reach, random_direction
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, is_relative
from hybrid_engine.parts.walking import HERE, VALUE_HERE, enlarged, near_probes, remark, stride
from hybrid_engine.search import Search

COLD = 1e-3
"""The annealing ends at this share of its first temperature."""
PROBE_SHOWN = 0.3
"""A probe is far too short to see, so it is drawn as this share of the trial radius."""
_AIM = (Draw("ellipses", "range", "before", "within r", size="reach"), *near_probes("{slope}"))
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
IMPROVE = Move(
    "improve",
    "better",
    "A probe close by was {slope}, so the trial goes {way} it. That improves f from {before} to "
    "{trial}, and is accepted.",
    question=ASK_BETTER,
    draws=(*_AIM, *stride("kept", "downhill")),
)
LEVEL = Move(
    "level",
    "accept",
    "The trial goes {way} the probe, and is no better and no worse (f = {trial}): accepted.",
    draws=(*_AIM, *stride("kept", "level")),
)
_TEST = (
    "The trial goes {way} the probe, but is worse by {rise}{on_scale} ({trial} against "
    "{before}). At T = {temperature} its chance is {chance}, and the draw {draw} is "
)
UPHILL = Move(
    "uphill",
    "accept",
    _TEST + "below that: accepted.",
    ("uphill",),
    ASK_ACCEPTED,
    (*_AIM, *stride("uphill", "uphill, kept")),
)
REJECT = Move(
    "reject",
    "reject",
    _TEST + "above that: rejected.",
    question=ASK_REJECTED,
    draws=(*_AIM, *stride("rejected", "refused")),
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
    draws=(*_BATCH, remark("so no local search")),
)
STUCK = Move(
    "stuck",
    "count",
    "It accepted only {accepted} of {trials} in this batch, so annealing is stuck. It hands "
    "f = {current} to the inner slot (rounds allowed: {rounds}).",
    question=Question(_PROMPT, _NEXT, _NEXT[1], _BATCH),
    draws=(*_BATCH, remark("stuck, so a local search")),
)
COOL = Move(
    "cool",
    "cool",
    "The temperature falls from {was} to {temperature}, and the trial radius is {radius}. "
    "Rounds allowed to the local search: {rounds}.",
    draws=(_RANGE, COOLED),
)


def sahps(search: Search, p: Parameters) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        return search.step(
            move,
            current=current,
            temperature=search.temperature,
            radius=float(reach.max()),
            reach=reach,
            **facts,
        )

    def trial_along(direction: Vector) -> Point:
        offset = search.rng.uniform(0.1, 1) * reach * direction
        if search.integer.all():
            # Less than a whole step would be rounded away.
            offset /= min(abs(offset).max(), 1)
        return search.evaluate(search.round(current.x + offset))

    reach, mesh = p["radius"] * search.width, p["inner_scale"] * search.width
    least_reach, rounds = 0.02 * reach, float(p["inner_rounds"])
    near = probe_reach(search, p["probe_radius"], search.width, p["scale_probes"])
    current = search.on_lattice(search.start())
    neighbour = trial_along(random_direction(search.rng, search.n))
    metropolis = Metropolis.heated_by(search, [current, neighbour])
    search.temperature, coldest = metropolis.hottest, metropolis.coldest(COLD)
    yield report(START, neighbour=neighbour)

    search.phase = "annealing"
    done, settled = 0, False
    while search.temperature > coldest and done < p["max_trials"] and not settled:
        search.next_iteration()
        for _ in range(p["batches"]):
            accepted, trials, record = 0, p["trials"], search.best
            batch: list[tuple[Point, Point, bool]] = []
            for _ in range(trials):
                before, probe = current, probe_near(search, current, near)
                towards = (probe.x - current.x) / near
                length = math.hypot(*towards.tolist())
                towards = towards / length if length else random_direction(search.rng, search.n)
                lower = probe <= current
                trial = trial_along(towards if lower else -towards)
                verdict = metropolis.test(current, trial)
                move = REJECT
                if verdict.accepted:
                    current, accepted = trial, accepted + 1
                    move = IMPROVE if verdict.rise < 0 else LEVEL if verdict.rise == 0 else UPHILL
                shown = {}
                if search.watched:
                    batch.append((before, trial, verdict.accepted))
                    shown["probe_ways"] = enlarged(before, [probe], near, PROBE_SHOWN * reach)
                yield report(
                    move,
                    before=before,
                    trial=trial,
                    slope="no worse" if lower else "worse",
                    way="towards" if lower else "away from",
                    **verdict.facts(),
                    **shown,
                )
            done += trials
            stuck = accepted <= p["few_accepted"]
            counts = {"accepted": accepted, "trials": trials, "few": p["few_accepted"]}
            if batch:
                counts["batch_from"], counts["batch"], counts["taken"] = zip(*batch, strict=True)
            yield report(STUCK if stuck else MOVING, rounds=int(rounds), **counts)
            if stuck:
                refined = yield from search.refine("inner", current, mesh, int(rounds))
                current, mesh = refined.point, refined.scale
            if search.best < record:
                settled = rise(search.best, record) < _least_gain(search, p, metropolis)
        was = search.temperature
        search.temperature *= p["cooling"]
        reach = np.maximum(0.95 * reach, least_reach)
        rounds = min(1.05 * rounds, 5 * p["inner_rounds"])
        yield report(COOL, was=was, rounds=int(rounds))
    yield from search.finish()


def _least_gain(search: Search, p: Parameters, metropolis: Metropolis) -> float:
    """The thesis's is the tolerance itself. Ours is that share of the first T, or of f if less."""
    size = 1.0
    if p["scale_tolerance"] and is_relative(search, p, "tolerance"):
        hottest = metropolis.hottest if metropolis.in_units_of_f else math.inf
        size = min(hottest, abs(search.best.cost)) if search.best.feasible else 0.0
    elif p["scale_tolerance"]:
        size = min(metropolis.hottest, 1)
    return float(p["tolerance"] * size)


_N = Rule("n", lambda n: n)
SAHPS = Algorithm(
    listing=Listing(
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
        (ACCEPTANCE, COOLING),
        (
            *WALK_SYMBOLS,
            ("r", "the trial radius"),
            ("m₁", "trials in a batch"),
            ("m₂", "the inner refiner's rounds"),
        ),
    ),
    summary="Annealing whose trials follow a probe of the slope. When few are accepted it turns "
    "to heuristic pattern search, and Kelley's Nelder-Mead finishes.",
    source="Hedar (2004), algorithm 4.4.1",
    family="Hybrids of Hedar",
    parameters=(
        Parameter("cooling", 0.9, "λ: what each cooling multiplies T by.", 0.01, 0.9999, live=True),
        Parameter("trials", _N, "m₁: annealing trials in a batch.", 1, live=True),
        Parameter("batches", 2, "M/m₁: batches at each temperature.", 1, live=True),
        Parameter(
            "few_accepted", 1, "Refine after a batch with no more acceptances than this.", live=True
        ),
        Parameter(
            "max_trials", Rule("50n", lambda n: 50 * n), "The most annealing trials.", 1, live=True
        ),
        Parameter(
            "tolerance",
            1e-8,
            "Stop when the best value last improved by less. Relative unless set.",
            high=1,
        ),
        SCALE_TOLERANCE,
        Parameter("radius", 0.2, "r₀: the first trial radius, as a share of the box.", 1e-9, 1),
        Parameter("probe_radius", 1e-3, "ε: the length of a probing step.", 1e-12, 1),
        SCALE_PROBES,
        Parameter("inner_scale", 0.1, "Δ₀: the first mesh, as a share of the box.", 1e-9, 1),
        Parameter("inner_rounds", _N, "m₂: the inner refiner's first allowance, in rounds.", 1),
    ),
    search=sahps,
    inner="hps",
    final="kelley",
    tuning={"hps.shrink": 0.7},
)
