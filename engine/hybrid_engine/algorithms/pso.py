"""Particle swarm optimisation, with Clerc and Kennedy's constants."""

from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    Moves,
    Population,
    arrows,
    head_to_tail,
    index_of_best,
    iterations,
    iterations_parameter,
    positions,
    refine_inner,
    size_parameter,
    wall_notes,
)
from hybrid_engine.search import Search

START = Move(
    "start",
    "start",
    "{size} particles are scattered over the box, each with a random velocity. "
    "The best has f = {leader}.",
    draws=(Draw("arrows", "pull", "population", "velocity", "population + velocity", focus=False),),
)
FLY = Move(
    "fly",
    "fly",
    "Each particle keeps {inertia} of its velocity and is pulled to its own best point and to "
    "{guide}. {gains} of {size} beat their own best. The swarm's best has f = {leader}.",
    draws=(
        arrows("tried", "no new best", trail=1),
        arrows("kept", "a new best", "new own best", trail=1),
        Draw("lines", "guide", "origins", to="own_bests", picked=True),
        Draw("lines", "guide", "origins", to="guides", picked=True),
        Draw("marks", "visited", "own_bests", "own best", label="own best", picked=True),
        Draw("marks", "leader", "guides", label="g", picked=True),
        *head_to_tail(coast="inertia", own="to own best", social="to g"),
        ORIGIN,
        LANDING,
    ),
    members=Members(
        ("origins", "landed", "verdict", "own_bests", "guides", "coast", "own", "social", "wall"),
        "Particle {member} moves by inertia {coast} + a pull to its own best {own} + a pull to g "
        "{social}{wall}. It finds f = {landed}: {verdict} for it, against {own_bests}.",
    ),
)
GUIDES = {"global": "the swarm's", "ring": "its neighbours'"}


def pso(search: Search, p: Parameters) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        speed = float(abs(velocity).mean())
        return swarm.report(move, bests=tuple(bests), leader=min(bests), speed=speed, **facts)

    swarm = Population(search, p)
    bests = list(swarm.members)
    velocity = (search.from_unit(search.rng.random(swarm.x.shape)) - swarm.x) / 2
    yield report(START, velocity=velocity)

    for _ in iterations(search, p, "swarm"):
        x, guides = swarm.x, guides_of(bests, p["topology"])
        own, social = search.rng.random((2, *x.shape))
        coast = p["inertia"] * velocity
        own = p["own_pull"] * own * (positions(bests) - x)
        social = p["social_pull"] * social * (positions(guides) - x)
        velocity = coast + own + social
        moves = swarm.move_to(x + velocity)
        # A particle that kept its speed at a wall would press against it for many iterations.
        stopped = swarm.x != x + velocity
        velocity[stopped] = 0
        records, shown = Moves(bests, swarm.members), {}
        if search.watched:
            shown = records.facts("a new best", "no new best", "no new best")
            shown |= {"origins": tuple(moves.origins), "own_bests": tuple(bests)}
            shown |= {"guides": tuple(guides), "coast": coast, "own": own, "social": social}
            shown["wall"] = wall_notes(stopped)
        bests = list(map(min, bests, swarm.members))
        guide = GUIDES[p["topology"]]
        yield report(FLY, gains=records.gains, inertia=p["inertia"], guide=guide, **shown)
        leader = index_of_best(bests)
        bests[leader] = yield from refine_inner(search, p, bests[leader])
    yield from search.finish()


def guides_of(bests: list[Point], topology: str) -> list[Point]:
    """For each particle, the best point known to the swarm, or to itself and its two neighbours."""
    if topology == "global":
        return [min(bests)] * len(bests)
    return [min(bests[i], bests[i - 1], bests[(i + 1) % len(bests)]) for i in range(len(bests))]


PSO = Algorithm(
    listing=Listing(
        "pso",
        "Particle swarm",
        """
        start | scatter the particles over the box
              | for each iteration, each particle:
              |   g ← the best point its neighbours know
              |   v ← w·v + c₁·rand·(own best − x)
              |           + c₂·rand·(g − x)
        fly   |   x ← x + v; update its own best
        inner |   refine the swarm's best (inner slot)
        final | refine the best point (final slot)
        """,
        (
            Show("bests", "points", "own bests", "faint"),
            POPULATION,
            Show("leader", "point", "leader", "strong"),
            Show("speed", "number", "mean speed"),
        ),
        draws=(
            Draw("marks", "member", "population", "particle"),
            Draw("marks", "leader", "leader", "swarm's best", label="best {value}"),
        ),
        instruments=(
            Instrument("history", "Mean speed", ("speed",), ("speed",), log=True),
            Instrument("bars", "Each particle's own best", ("bests",), ("f",)),
        ),
        symbols=(
            ("x", "a particle's position"),
            ("v", "its velocity"),
            ("g", "the best point that it hears of"),
            ("w", "the inertia"),
            ("c₁", "the pull of its own best"),
            ("c₂", "the pull of g"),
            ("rand", "from 0 to 1, afresh on each axis"),
        ),
    ),
    summary="Particle swarm: each particle flies on, pulled towards the best point that it has "
    "seen and the best that its neighbours have.",
    source="Kennedy and Eberhart (1995), a rival in all three papers of Ali and Tawhid",
    family="Metaheuristics",
    parameters=(
        size_parameter("particles", 2),
        iterations_parameter(),
        Parameter(
            "topology",
            "global",
            "Whom a particle hears: the whole swarm, or one neighbour on each side.",
            choices=tuple(GUIDES),
            live=True,
        ),
        Parameter("inertia", 0.7298, "w: the share of velocity that is kept.", 0, 2, live=True),
        Parameter("own_pull", 1.4962, "c₁: the pull of its own best point.", 0, 10, live=True),
        Parameter("social_pull", 1.4962, "c₂: the pull of its neighbours' best.", 0, 10, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=pso,
)
