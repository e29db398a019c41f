"""The grey wolf optimiser."""

from dataclasses import replace

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.core.step import Step
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import inner_parameters
from hybrid_engine.parts.population import (
    Population,
    iterations,
    iterations_parameter,
    positions,
    refine_inner,
    size_parameter,
)
from hybrid_engine.search import Search

START = Move(
    "start",
    "start",
    "{size} wolves are scattered over the box. The best three lead the pack, and the alpha has "
    "f = {leader}.",
)
HUNT = Move(
    "hunt",
    "hunt",
    "Each wolf moves to the mean of three points, one round each leader. With a = {spread}, "
    "{manner}. New leaders: {promoted}. The alpha has f = {leader}.",
)


def grey_wolf(search: Search, p: Parameters) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        return pack.report(move, leaders=tuple(leaders), leader=leaders[0], spread=spread, **facts)

    pack, spread = Population(search, p), 2.0
    leaders = best_three(pack.members)
    yield report(START)

    for iteration in iterations(search, p, "hunt"):
        spread = 2 * (1 - (iteration - 1) / p["iterations"])
        pack.move_to(encircled(search.rng, pack.x, positions(leaders), spread))
        before, leaders = leaders, best_three([*leaders, *pack.members])
        manner = "some scatter away from them" if spread > 1 else "all close in"
        yield report(HUNT, manner=manner, promoted=sum(wolf not in before for wolf in leaders))
        leaders[0] = yield from refine_inner(search, p, leaders[0])
    yield from search.finish()


def best_three(wolves: list[Point]) -> list[Point]:
    """Alpha, beta and delta. Wolves that round to the same point count once."""
    distinct: dict[int, Point] = {}
    for wolf in sorted(wolves):
        distinct.setdefault(wolf.number, wolf)
    return list(distinct.values())[:3]


def encircled(rng: np.random.Generator, x: Matrix, leaders: Matrix, spread: float) -> Matrix:
    leaders = leaders[:, np.newaxis]
    shape = (len(leaders), *x.shape)
    # C scales a leader's position, not a difference, so steps are shortest near the origin.
    # That bias belongs to the method, and is kept.
    distances = abs(rng.uniform(0, 2, shape) * leaders - x)
    moved: Matrix = (leaders - rng.uniform(-spread, spread, shape) * distances).mean(axis=0)
    return moved


GREY_WOLF = Algorithm(
    listing=Listing(
        "grey-wolf",
        "Grey wolf",
        """
        start | scatter the wolves; the best three lead
              | for each iteration, as a falls 2 → 0:
              |   for each wolf x, and each leader L:
              |     A ← rand(−a, a); C ← rand(0, 2)
              |     y ← L − A·|C·L − x|
        hunt  |   x ← the mean of its three y
              |   the best three points so far lead
        inner |   refine the alpha (inner slot)
        final | refine the best point (final slot)
        """,
        (
            POPULATION,
            Show("leaders", "points", "leaders", "strong"),
            Show("spread", "number", "spread a"),
        ),
    ),
    summary="Grey wolf optimiser: the pack closes in on its three best points. It does far better "
    "when the optimum is at the origin.",
    source="Mirjalili et al. (2014), a rival in Ali and Tawhid (2016), HCSNM, and (2018), HBDS",
    family="Metaheuristics",
    parameters=(
        size_parameter("wolves", 3),
        replace(iterations_parameter(), meaning="Iterations over which a falls to 0.", alone=1000),
        *inner_parameters(3, scale=0.1),
    ),
    search=grey_wolf,
)
