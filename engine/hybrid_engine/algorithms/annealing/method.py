"""Simulated annealing with an adaptive radius.

With Hooke-Jeeves in the inner slot and Nelder-Mead in the final one, it is HSAPS. Lines and
equations are numbered as in algorithm 5 of Ali and Tawhid (2016).
"""

from typing import NamedTuple

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.annealing import Decision, Metropolis
from hybrid_engine.parts.population import refine_inner
from hybrid_engine.parts.tolerance import is_relative
from hybrid_engine.search import Search

TYPICAL_RISE, TYPICAL_RISE_IF_REFINED = 1.0, 100.0
"""The paper's T is in the units of f. Unless the user sets T, ΔE is scaled to have this median.
It is larger with an inner refiner, because the paper's runs seldom leave a refined point."""


def annealing(search: Search, p: Parameters) -> Steps:
    def now() -> AnnealingState:
        return AnnealingState(current, search.temperature, z, search.width)

    # Lines 1 to 4. The radius z is a fraction of the box.
    typical = TYPICAL_RISE_IF_REFINED if search.slots.holds["inner"] else TYPICAL_RISE
    in_units_of_f = not is_relative(search, p, "temperature")
    metropolis = Metropolis(search, p["temperature"], typical, in_units_of_f)
    search.temperature, coldest = p["temperature"], min(0.01, 0.01 * p["temperature"])
    z = (p["min_radius"] + p["max_radius"]) / 2
    current = search.start()
    yield now()

    search.phase = "annealing"
    while search.temperature > coldest:
        search.next_iteration()
        for _ in range(trials := p["trials"]):
            # Lines 7 to 18: a random trial, and the Metropolis test.
            before = now()
            trial = search.evaluate(current.x + search.rng.uniform(-z, z, search.n) * search.width)
            decision = metropolis.test(current, trial)
            if decision.accepted:
                current = trial
            # Equations 4.1 and 4.2. The text narrows z after any failure to improve. Line 16 does
            # so only if the trial is accepted, which at these temperatures is almost never.
            z *= p["grow"] if decision.rise < 0 else p["narrow"]
            z = min(max(z, p["min_radius"]), p["max_radius"])
            yield RandomTrial(now(), before, trial, decision)

            # Lines 19 to 28: pattern search, which returns its start unless it improves on it.
            current = yield from refine_inner(search, p, current)

        hotter = search.temperature
        search.temperature *= p["cooling"]  # Line 31.
        yield EpochEnded(now(), hotter, trials)
    yield from search.finish()  # Line 33: Nelder-Mead from the best point.


class AnnealingState(NamedTuple):
    current: Point
    temperature: float | None
    z: float
    width: Vector


class RandomTrial(NamedTuple):
    now: AnnealingState
    before: AnnealingState
    trial: Point
    decision: Decision


class EpochEnded(NamedTuple):
    now: AnnealingState
    old_temperature: float
    trials: int
