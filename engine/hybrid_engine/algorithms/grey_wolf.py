"""The grey wolf optimiser."""

from dataclasses import replace

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import inner_parameters
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    Population,
    arrows,
    iterations,
    iterations_parameter,
    positions,
    refine_inner,
    size_parameter,
    wall_notes,
)
from hybrid_engine.parts.walking import remark
from hybrid_engine.search import Search

RANKS = ("alpha", "beta", "delta")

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
    draws=(
        arrows("tried", "no better", trail=1),
        arrows("kept", "better", trail=1),
        Draw("marks", "guide", "followed", "leaders before"),
        replace(remark("new leaders: {promoted}", "leader"), where="promoted"),
        *(
            draw
            for i, rank in enumerate(RANKS)
            for draw in (
                Draw("lines", "guide", f"followed[{i}]", to=rank, picked=True),
                Draw("arrows", "pull", "origins", "to each y", rank, picked=True),
                Draw("marks", "candidate", rank, label=f"{rank}'s y", picked=True),
            )
        ),
        ORIGIN,
        LANDING,
    ),
    members=Members(
        ("origins", "landed", "verdict", "wall", *RANKS),
        "Wolf {member} draws a point y round each leader: {alpha}, {beta} and {delta}. It goes to "
        "their mean{wall}, and is {verdict} there: f = {landed}.",
    ),
)


def grey_wolf(search: Search, p: Parameters) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        return pack.report(move, leaders=tuple(leaders), leader=leaders[0], spread=spread, **facts)

    pack, spread = Population(search, p), 2.0
    leaders = best_three(pack.members)
    yield report(START)

    for iteration in iterations(search, p, "hunt"):
        spread = 2 * (1 - (iteration - 1) / p["iterations"])
        targets = encircled(search.rng, pack.x, positions(leaders), spread)
        aims = targets.mean(axis=0)
        moves, shown = pack.move_to(aims), {}
        if search.watched:
            shown = moves.facts("better", "no better", "no better")
            # On a small lattice there may be fewer than three different leaders.
            shown |= dict(zip(RANKS, targets, strict=False))
            shown |= {"followed": tuple(leaders), "wall": wall_notes(pack.x != aims)}
        before, leaders = leaders, best_three([*leaders, *pack.members])
        manner = "a wolf may land further off" if spread > 1 else "the pack tends to close in"
        promoted = sum(wolf not in before for wolf in leaders)
        yield report(HUNT, manner=manner, promoted=promoted, **shown)
        leaders[0] = yield from refine_inner(search, p, leaders[0])
    yield from search.finish()


def best_three(wolves: list[Point]) -> list[Point]:
    """Alpha, beta and delta. Wolves that round to the same point count once."""
    distinct: dict[int, Point] = {}
    for wolf in sorted(wolves):
        distinct.setdefault(wolf.number, wolf)
    return list(distinct.values())[:3]


def encircled(rng: np.random.Generator, x: Matrix, leaders: Matrix, spread: float) -> Matrix:
    """A layer for each leader, with the point y that each wolf draws round it."""
    leaders = leaders[:, np.newaxis]
    shape = (len(leaders), *x.shape)
    # C scales a leader's position, not a difference, so steps are shortest near the origin.
    # That bias belongs to the method, and is kept.
    distances = abs(rng.uniform(0, 2, shape) * leaders - x)
    targets: Matrix = leaders - rng.uniform(-spread, spread, shape) * distances
    return targets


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
        draws=(
            Draw("marks", "member", "population", "wolf"),
            Draw("marks", "leader", "leaders[1:]", "leaders"),
            Draw("marks", "leader", "leaders[0]", "leaders", label="alpha {value}"),
        ),
        instruments=(
            Instrument("history", "The spread", ("spread",), ("a",)),
            Instrument("bars", "Each wolf's value", ("population",), ("f",)),
        ),
        symbols=(
            ("x", "a wolf"),
            ("L", "a leader: alpha, beta or delta"),
            ("y", "a random point round L"),
            ("a", "the spread"),
            ("A", "how far y is from L, and which way"),
            ("C", "a random weight on L"),
            ("rand", "uniform, afresh on each axis"),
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
