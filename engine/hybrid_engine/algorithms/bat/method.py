"""The bat algorithm. With pattern search and Nelder-Mead in its slots it is HBDS.

Line and equation numbers are those of algorithm 5 in Ali and Tawhid (2018). Its lines 20 and 25,
which are undefined or redundant, are left out. `quietening` is its α, and `pulse_growth` its γ.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import Population, index_of_best, iterations, refine_inner
from hybrid_engine.search import Search

WALK = 0.01
"""The radius of the random walk at full loudness, as a share of the box."""


def bat(search: Search, p: Parameters) -> Steps:
    rng, bats = search.rng, Population(search, p)  # Lines 3 to 9
    velocity = np.zeros((bats.size, search.n))
    if p["first_speed"]:  # The paper gives no range for the first velocities.
        velocity += p["first_speed"] * search.width * rng.uniform(-1, 1, velocity.shape)
    loudness, pulse_rate = np.full(bats.size, p["loudness"]), np.full(bats.size, p["pulse_rate"])
    yield Colony(bats.now, loudness, pulse_rate)

    for t in iterations(search, p, "bat search"):
        # Lines 12 to 14. As printed, (3) points away from the best: the local search does the work.
        x, best, before = bats.x, search.best, Colony(bats.now, loudness, pulse_rate)
        low, high = p["min_frequency"], p["max_frequency"]
        frequency = low + (high - low) * rng.random((bats.size, 1))  # (2)
        old_velocity, velocity = velocity, velocity + (x - best.x) * frequency  # (3)
        aims, walk = x + velocity, None  # (4)
        if search.slots.holds["inner"] is None:
            aims, walk = walk_instead(search, before, aims)
        draws, trials = rng.random(bats.size), search.evaluate_many(aims)

        # Lines 21 to 24. They come before line 16 here, so that they judge the flights.
        accepted = (draws < loudness) & [trial.rank < best.rank for trial in trials]
        for i in np.flatnonzero(accepted):
            bats.members[i] = trials[i]
        loudness = np.where(accepted, p["quietening"] * loudness, loudness)  # (5)
        rate = p["pulse_rate"] * (1 - math.exp(-p["pulse_growth"] * t))  # (6)
        pulse_rate = np.where(accepted, rate, pulse_rate)
        colony = Colony(bats.now, loudness, pulse_rate)
        flight = Flight(best, frequency, old_velocity, aims, walk)
        yield BatsFlew(colony, before, flight, trials, draws, accepted)

        if walk is None:  # Lines 16 to 19, once in an iteration, with the best bat's pulse rate
            leader, draw = index_of_best(bats.members), rng.random()
            refines = draw > pulse_rate[leader]
            yield Pulsed(colony, draw, refines, p["inner_scale"] * search.width)
            if refines:
                bats.members[leader] = yield from refine_inner(search, p, search.best)
    yield from search.finish()  # Line 28


def walk_instead(search: Search, colony: "Colony", aims: Matrix) -> tuple[Matrix, "RandomWalk"]:
    """Yang's local search (algorithm 4): some bats try a point near the best, and do not fly."""
    walkers = search.rng.random(len(aims)) > colony.pulse_rate
    radius = np.maximum(WALK * colony.loudness.mean() * search.width, search.integer)
    near = search.best.x + radius * (2 * search.rng.random(aims.shape) - 1)
    return np.where(walkers[:, np.newaxis], near, aims), RandomWalk(walkers, radius)


class Colony(NamedTuple):
    bats: tuple[Point, ...]
    loudness: Vector
    pulse_rate: Vector


class RandomWalk(NamedTuple):
    walkers: Mask
    radius: Vector


class Flight(NamedTuple):
    best: Point
    frequency: Matrix
    old_velocity: Matrix
    aims: Matrix
    walk: RandomWalk | None


class BatsFlew(NamedTuple):
    colony: Colony
    before: Colony
    flight: Flight
    trials: list[Point]
    draws: Vector
    accepted: Mask


class Pulsed(NamedTuple):
    colony: Colony
    draw: float
    refines: bool
    scale: Vector
