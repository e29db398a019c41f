"""Simulated annealing with an adaptive radius; with both slots filled it is HSAPS."""

from dataclasses import replace
from functools import lru_cache

from hybrid_engine.core.point import Vector, frozen
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, RADIUS, REACH, TEMPERATURE, Listing, Move
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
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
from hybrid_engine.parts.tolerance import is_relative
from hybrid_engine.parts.walking import HERE, VALUE_HERE, resized, stride
from hybrid_engine.search import Search

POLISHED_RISE = 100.0
"""The paper's T is in the units of f. Unless the user sets T, we count the median rise as 1, or
with an inner refiner as this much, since the paper's runs seldom let a polished point go."""

_RANGE = Draw("boxes", "range", "before", "within z", size="drawn_within")
_NEXT_RANGE = Draw("boxes", "range", "current", "within z", size="reach")

START = Move(
    "start",
    "start",
    "Annealing starts at {current.x}, where f = {current}, with temperature {temperature} "
    "and radius {radius}.",
    draws=(_NEXT_RANGE, VALUE_HERE),
)
IMPROVE = Move(
    "improve",
    "better",
    "The trial at {trial.x} improves f from {before} to {trial}, so it is accepted, "
    "and the radius {resized} {radius}.",
    question=ASK_BETTER,
    draws=(_RANGE, *stride("kept", "downhill")),
)
LEVEL = Move(
    "level",
    "accept",
    "The trial at {trial.x} is no better and no worse (f = {trial}), so it is accepted, "
    "and the radius {resized} {radius}.",
    draws=(_RANGE, *stride("kept", "level")),
)
UPHILL = Move(
    "uphill",
    "accept",
    "Uphill move: the trial is worse by {rise}{on_scale} ({trial} against {before}). At "
    "T = {temperature} its chance is {chance}, and the draw {draw} is below that: accepted.",
    ("uphill",),
    ASK_ACCEPTED,
    (_RANGE, *stride("uphill", "uphill, kept")),
)
REJECT = Move(
    "reject",
    "reject",
    "The trial is worse by {rise}{on_scale} ({trial} against {before}). At T = {temperature} "
    "its chance is {chance}, and the draw {draw} is above that: rejected.",
    question=ASK_REJECTED,
    draws=(_RANGE, *stride("rejected", "refused")),
)
COOL = Move(
    "cool",
    "cool",
    "After trial {trials} at this temperature, it falls from {was} to {temperature}, "
    "which makes uphill moves rarer.",
    draws=(_NEXT_RANGE, COOLED),
)


def annealing(search: Search, p: Parameters) -> Steps:
    widest = float(search.width.max())

    @lru_cache(maxsize=2)
    def share_of_box(share: float) -> Vector:
        return frozen(share * search.width)

    def report(move: Move, **facts: object) -> Step:
        return search.step(
            move,
            current=current,
            temperature=search.temperature,
            radius=radius * widest,
            reach=share_of_box(radius),
            **facts,
        )

    search.temperature = p["temperature"]
    in_units_of_f = not is_relative(search, p, "temperature")
    typical = POLISHED_RISE if search.slots.holds["inner"] else 1.0
    metropolis = Metropolis(search, p["temperature"], typical, in_units_of_f)
    coldest = min(0.01, 0.01 * p["temperature"])
    radius = (p["min_radius"] + p["max_radius"]) / 2
    current = search.start()
    yield report(START)

    search.phase = "annealing"
    while search.temperature > coldest:
        search.next_iteration()
        trials = p["trials"]
        for _ in range(trials):
            before, old_radius = current, radius
            drawn_within = share_of_box(radius) if search.watched else None
            offset = search.rng.uniform(-radius, radius, search.n) * search.width
            trial = search.evaluate(current.x + offset)
            verdict = metropolis.test(current, trial)
            # The paper's text shrinks the radius on any failure to improve; its listing does so
            # only on an accepted one, which at these temperatures is almost never.
            radius *= p["grow"] if verdict.rise < 0 else p["narrow"]
            radius = min(max(radius, p["min_radius"]), p["max_radius"])
            if verdict.accepted:
                current = trial
                move = IMPROVE if verdict.rise < 0 else LEVEL if verdict.rise == 0 else UPHILL
            else:
                move = REJECT
            yield report(
                move,
                before=before,
                trial=trial,
                drawn_within=drawn_within,
                resized=resized(old_radius, radius),
                **verdict.facts(),
            )
            refined = yield from search.refine(
                "inner", current, share_of_box(p["inner_scale"]), p["inner_rounds"]
            )
            current = refined.point
        was = search.temperature
        search.temperature *= p["cooling"]
        yield report(COOL, was=was, trials=trials)
    yield from search.finish()


ANNEALING = Algorithm(
    listing=Listing(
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
        (ACCEPTANCE, COOLING),
        (*WALK_SYMBOLS, ("T₀", "the first temperature"), ("z", "the trial radius, within limits")),
    ),
    summary="Simulated annealing: one point takes random steps, and accepts a worse one with a "
    "chance that falls as the temperature does.",
    source="Ali and Tawhid (2016), HSAPS, algorithms 4 and 5",
    family="Metaheuristics",
    parameters=(
        Parameter(
            "temperature", 0.9, "T₀: the first temperature. Relative unless set.", 1e-12, 1e12
        ),
        Parameter("cooling", 0.9, "λ: what each cooling multiplies T by.", 0.01, 0.9999, live=True),
        Parameter(
            "trials",
            2,
            "Trials at each temperature.",
            1,
            alone=Rule("40n", lambda n: 40 * n),
            live=True,
        ),
        Parameter(
            "min_radius", 0.02, "The least radius z, as a share of the box.", 0, 1, live=True
        ),
        Parameter("max_radius", 0.5, "The largest z, as a share of the box.", 1e-9, 1, live=True),
        Parameter("grow", 1.6, "What a gain multiplies z by.", 1, 100, live=True),
        Parameter("narrow", 0.65, "What a failure to gain multiplies z by.", 0.01, 1, live=True),
        *inner_parameters(Rule("n", lambda n: n)),
    ),
    search=annealing,
)
HSAPS = replace(
    ANNEALING,
    listing=replace(ANNEALING.listing, name="hsaps", title="HSAPS"),
    summary="Simulated annealing that polishes its point with pattern search after every trial, "
    "and hands the best one to Nelder-Mead at the end.",
    source="Ali and Tawhid (2016), Hybrid simulated annealing and pattern search method for "
    "solving minimax and integer programming problems, Pacific Journal of Optimization 12",
    family="Hybrids of Ali and Tawhid",
    inner="hooke-jeeves",
    final="nelder-mead",
)
