"""Particle swarm optimisation, with Clerc and Kennedy's constants."""

from typing import NamedTuple

from hybrid_engine.core.point import Mask, Matrix, Point
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import (
    Population,
    index_of_best,
    iterations,
    positions,
    refine_inner,
)
from hybrid_engine.search import Search


def pso(search: Search, p: Parameters) -> Steps:
    particles = Population(search, p)
    bests = list(particles.members)
    velocity = (search.from_unit(search.rng.random(particles.x.shape)) - particles.x) / 2
    yield Swarm(particles.now, tuple(bests), velocity)

    for _ in iterations(search, p, "swarm"):
        before = Swarm(particles.now, tuple(bests), velocity)
        x, guides = particles.x, guides_of(bests, p["topology"])
        r1, r2 = search.rng.random((2, *x.shape))
        own = p["own_pull"] * r1 * (positions(bests) - x)
        social = p["social_pull"] * r2 * (positions(guides) - x)
        velocity = p["inertia"] * velocity + own + social
        particles.move_to(x + velocity)
        # A particle that kept its speed at a bound would press against it for many iterations.
        stopped = particles.x != x + velocity
        velocity[stopped] = 0
        bests = list(map(min, bests, particles.members))
        swarm = Swarm(particles.now, tuple(bests), velocity)
        yield SwarmFlew(swarm, before, p["topology"], guides, p["inertia"], own, social, stopped)

        leader = index_of_best(bests)
        bests[leader] = yield from refine_inner(search, p, bests[leader])
    yield from search.finish()


def guides_of(bests: list[Point], topology: str) -> list[Point]:
    """For each particle, the best point known to the swarm, or to itself and its two neighbours."""
    if topology == "global":
        return [min(bests)] * len(bests)
    return [min(bests[i], bests[i - 1], bests[(i + 1) % len(bests)]) for i in range(len(bests))]


class Swarm(NamedTuple):
    particles: tuple[Point, ...]
    bests: tuple[Point, ...]
    velocity: Matrix


class SwarmFlew(NamedTuple):
    swarm: Swarm
    before: Swarm
    topology: str
    guides: list[Point]
    inertia: float
    own: Matrix
    social: Matrix
    stopped: Mask
