"""Simulated annealing with heuristic pattern search. Steps are Hedar's (2004), algorithm 4.4.1."""

import math
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.annealing import Decision, Metropolis
from hybrid_engine.parts.descent import position_near, probe_reach, random_direction
from hybrid_engine.parts.tolerance import is_relative
from hybrid_engine.search import Search

COLD = 1e-3
"""The final temperature, as a fraction of the initial one."""


def sahps(search: Search, p: Parameters) -> Steps:
    def now() -> SahpsState:
        return SahpsState(current, search.temperature, r)

    # Step 1. The radii r and ε, and the mesh, have a length for each axis.
    r, mesh = p["radius"] * search.width, p["inner_scale"] * search.width
    least_r, rounds = 0.02 * r, float(p["inner_rounds"])
    epsilon = probe_reach(search, p["probe_radius"], search.width, p["scale_probes"])
    current = search.on_lattice(search.start())
    neighbour = trial_along(search, current, r, random_direction(search.rng, search.n))
    metropolis = Metropolis.heated_by(search, [current, neighbour])
    search.temperature, coldest = metropolis.hottest, metropolis.coldest(COLD)
    yield Heating(now(), neighbour)

    search.phase = "annealing"
    trials, converged = 0, False
    while search.temperature > coldest and trials < p["max_trials"] and not converged:
        search.next_iteration()
        for _ in range(p["batches"]):
            best, batch = search.best, []
            for _ in range(p["trials"]):
                # Step 2.1: towards a nearby probe if that is no worse, and else away from it.
                probe = search.evaluate(position_near(search, current, epsilon))
                trial = trial_along(search, current, r, downhill(search, current, probe, epsilon))
                decision = metropolis.test(current, trial)
                before, current = current, trial if decision.accepted else current
                batch.append(GuidedTrial(now(), before, probe, epsilon, trial, decision))
                yield batch[-1]
            trials += len(batch)
            stuck = sum(each.decision.accepted for each in batch) <= p["few_accepted"]
            yield BatchEnded(now(), batch, p["few_accepted"], stuck, int(rounds))
            if stuck:  # Step 2.2. The pattern search keeps its mesh between calls.
                refined = yield from search.refine("inner", current, mesh, int(rounds))
                current, mesh = refined.point, refined.scale
            if search.best < best:
                converged = rise(search.best, best) < least_improvement(search, p, metropolis)

        # Step 4.
        hotter = search.temperature
        search.temperature *= p["cooling"]
        r = np.maximum(0.95 * r, least_r)
        rounds = min(1.05 * rounds, 5 * p["inner_rounds"])
        yield Cooling(now(), hotter, int(rounds))
    yield from search.finish()  # Step 5.


def downhill(search: Search, base: Point, probe: Point, epsilon: Vector) -> Vector:
    """The unit vector along the line from `base` to `probe`, pointing to the better of the two."""
    offset = (probe.x - base.x) / epsilon
    length = math.hypot(*offset.tolist())
    towards = offset / length if length else random_direction(search.rng, search.n)
    return towards if probe <= base else -towards


def trial_along(search: Search, base: Point, r: Vector, direction: Vector) -> Point:
    offset = search.rng.uniform(0.1, 1) * r * direction
    if search.integer.all():
        # A step shorter than 1 would be rounded away.
        offset /= min(abs(offset).max(), 1)
    return search.evaluate(search.round(base.x + offset))


def least_improvement(search: Search, p: Parameters, metropolis: Metropolis) -> float:
    """Hedar's is `tolerance` itself. Ours is relative to the initial T, or to |f| if less."""
    size = min(metropolis.hottest, 1) if p["scale_tolerance"] else 1.0
    if p["scale_tolerance"] and is_relative(search, p, "tolerance"):
        hottest = metropolis.hottest if metropolis.in_units_of_f else math.inf
        size = min(hottest, abs(search.best.cost)) if search.best.feasible else 0.0
    return float(p["tolerance"] * size)


class SahpsState(NamedTuple):
    current: Point
    temperature: float | None
    reach: Vector


class Heating(NamedTuple):
    now: SahpsState
    neighbour: Point


class GuidedTrial(NamedTuple):
    now: SahpsState
    before: Point
    probe: Point
    epsilon: Vector
    trial: Point
    decision: Decision


class BatchEnded(NamedTuple):
    now: SahpsState
    batch: list[GuidedTrial]
    few_accepted: int
    stuck: bool
    rounds: int


class Cooling(NamedTuple):
    now: SahpsState
    old_temperature: float
    rounds: int
