"""The firefly algorithm, with a random step that fades."""

from bisect import bisect_left, bisect_right

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    Population,
    arrows,
    head_to_tail,
    iterations,
    iterations_parameter,
    positions,
    size_parameter,
    wall_notes,
)
from hybrid_engine.search import Search

LEAST_RANDOMNESS = 1e-10
"""Far below this the swarm freezes on one point, and asks for it again and again."""

START = Move(
    "start", "start", "{size} fireflies are scattered over the box. The brightest has f = {leader}."
)
FLY = Move(
    "fly",
    "fly",
    "Each firefly moves towards every brighter one, with random steps that span {randomness} of "
    "the box. {gains} of {size} grew brighter. The brightest has f = {leader}.",
    draws=(
        arrows("tried", "no brighter", trail=1),
        arrows("kept", "brighter", trail=1),
        Draw("marks", "guide", "beacon", "brightest before"),
        *head_to_tail(others="to others", last="to brightest", jitter="random"),
        ORIGIN,
        LANDING,
    ),
    members=Members(
        ("origins", "landed", "verdict", "outshone", "others", "last", "jitter", "wall"),
        "Firefly {member}, outshone by {outshone}, moves by its steps to the others {others} + the "
        "brightest's pull {last} + a random step {jitter}{wall}. It is {verdict}: f = {landed}.",
    ),
)


def firefly(search: Search, p: Parameters) -> Steps:
    swarm, randomness = Population(search, p), p["randomness"]
    yield swarm.report(START, randomness=randomness)

    for _ in iterations(search, p, "swarm"):
        nearer, pulled, aims = attracted(search, p, swarm.members, randomness)
        moves, shown = swarm.move_to(aims), {}
        if search.watched:
            ranked = sorted(moves.origins)
            shown = moves.facts("brighter", "no brighter", "no brighter") | {
                "beacon": ranked[0],
                "outshone": tuple(bisect_left(ranked, fly) for fly in moves.origins),
                "others": nearer - positions(moves.origins),
                "last": pulled - nearer,
                "jitter": aims - pulled,
                "wall": wall_notes(swarm.x != aims),
            }
        yield swarm.report(FLY, randomness=randomness, gains=moves.gains, **shown)
        if randomness > LEAST_RANDOMNESS:
            randomness *= p["fading"]
        yield from swarm.refine_leader()
    yield from search.finish()


def attracted(search: Search, p: Parameters, flies: list[Point], randomness: float) -> Matrix:
    """Move each towards every brighter one. Gives three layers of positions: before the pull of
    the brightest, after that pull, and after the last random step."""
    order = sorted(range(len(flies)), key=lambda i: flies[i].rank)
    ranked = [flies[i] for i in order]
    x = positions(ranked)

    def jitter(part: Matrix) -> Matrix:
        steps: Matrix = randomness * search.width * (search.rng.random(part.shape) - 0.5)
        return steps

    def pull(fly: Point) -> Matrix:
        """Draw the dimmer ones to it. Their rows are returned as a view."""
        dimmer = x[bisect_right(ranked, fly) :]
        gaps = fly.x - dimmer
        # The distance is a share of the box's diagonal, so that γ needs no units.
        squared_distance = np.square(gaps / search.width).mean(axis=1, keepdims=True)
        dimmer += p["attraction"] * np.exp(-p["absorption"] * squared_distance) * gaps
        return dimmer

    # The order is left open by the source. The last pull counts most, and this way it is the best.
    for fly in reversed(ranked[1:]):
        dimmer = pull(fly)
        dimmer += jitter(dimmer)
    nearer = x.copy()
    dimmer, brightest = pull(ranked[0]), x[: bisect_right(ranked, ranked[0])]
    pulled = x.copy()
    dimmer += jitter(dimmer)
    brightest += jitter(brightest)
    return np.array([nearer, pulled, x])[:, np.argsort(order)]


FIREFLY = Algorithm(
    listing=Listing(
        "firefly",
        "Firefly",
        """
        start | scatter the fireflies over the box
              | for each iteration:
              |   for each x, and each brighter y:
              |     β ← β₀·exp(−γ·distance²)
        fly   |     x ← x + β·(y − x) + α·random step
              |   the brightest takes a random step only
              |   α ← θ·α
        inner |   refine the brightest (inner slot)
        final | refine the best point (final slot)
        """,
        (
            POPULATION,
            Show("leader", "point", "brightest", "strong"),
            Show("randomness", "number", "randomness"),
        ),
        draws=(
            Draw("marks", "member", "population", "firefly"),
            Draw("marks", "leader", "leader", "brightest", label="brightest {value}"),
        ),
        instruments=(
            Instrument("bars", "Each firefly's value", ("population",), ("f",)),
            Instrument("history", "The random step", ("randomness",), ("α",), log=True),
        ),
        symbols=(
            ("x", "a firefly"),
            ("y", "a brighter one: its f is better"),
            ("β", "the share of the way that x goes"),
            ("β₀", "that share at no distance"),
            ("γ", "how fast distance dims the pull"),
            ("α", "the size of the random step"),
            ("θ", "how fast α fades"),
        ),
    ),
    summary="Firefly algorithm: every firefly is drawn to each better one, the more strongly the "
    "nearer it is.",
    source="Yang (2010), a rival in Ali and Tawhid (2016), HCSNM, and (2018), HBDS",
    family="Metaheuristics",
    parameters=(
        size_parameter("fireflies", 2),
        iterations_parameter(),
        Parameter("attraction", 1.0, "β₀: the pull at no distance.", 0, 2, live=True),
        Parameter("absorption", 1.0, "γ: how fast distance dims the pull.", 0, 1e6, live=True),
        Parameter("randomness", 0.2, "α: the first random step, as a share of the box.", 0, 1),
        Parameter("fading", 0.97, "θ: what each iteration multiplies α by.", 0, 1, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=firefly,
)
