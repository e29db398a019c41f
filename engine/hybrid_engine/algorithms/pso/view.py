"""How particle swarm optimisation is shown: its pseudo-code, sentences and pictures."""

from hybrid_engine.algorithms.pso.method import Swarm, SwarmFlew
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.population import Moves
from hybrid_engine.search import Search

LISTING = Listing(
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
    draws=shared.member_marks("particle", "swarm's best"),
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
)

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
        shared.arrows("tried", "no new best", trail=1),
        shared.arrows("kept", "a new best", "new own best", trail=1),
        Draw("lines", "guide", "origins", to="own_bests", picked=True),
        Draw("lines", "guide", "origins", to="guides", picked=True),
        Draw("marks", "visited", "own_bests", "own best", label="own best", picked=True),
        Draw("marks", "leader", "guides", label="g", picked=True),
        *shared.head_to_tail(coast="inertia", own="to own best", social="to g"),
        *shared.PICKED_ENDS,
    ),
    members=Members(
        ("origins", "landed", "verdict", "own_bests", "guides", "coast", "own", "social", "wall"),
        "Particle {member} moves by inertia {coast} + a pull to its own best {own} + a pull to g "
        "{social}{wall}. It finds f = {landed}: {verdict} for it, against {own_bests}.",
    ),
)
GUIDES = {"global": "the swarm's", "ring": "its neighbours'"}


def describe(action: Swarm | SwarmFlew, search: Search) -> Description:
    particles, bests, velocity = action if isinstance(action, Swarm) else action.swarm
    facts = shared.population_facts(particles)
    facts |= {"bests": bests, "leader": min(bests), "speed": float(abs(velocity).mean())}
    if isinstance(action, Swarm):
        return START, facts | {"velocity": velocity}
    before = action.before
    against_bests = Moves(before.bests, particles)
    facts |= against_bests.facts("a new best", "no new best", "no new best")
    return FLY, facts | {
        "gains": against_bests.gains,
        "origins": before.particles,
        "own_bests": before.bests,
        "guide": GUIDES[action.topology],
        "guides": tuple(action.guides),
        "inertia": action.inertia,
        "coast": action.inertia * before.velocity,
        "own": action.own,
        "social": action.social,
        "wall": shared.bound_notes(action.stopped),
    }
