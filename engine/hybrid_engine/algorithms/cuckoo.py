"""Cuckoo search; with Nelder-Mead in the final slot it is HCSNM.

The paper gives no step size, exponent or sampler, so these follow Yang and Deb's usual form.
"""

import math
from dataclasses import replace

import numpy as np

from hybrid_engine.core.point import Matrix
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw, Instrument, Members, Role
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    PATIENT_RESTARTS,
    TIE,
    Moves,
    Population,
    arrows,
    iterations,
    iterations_parameter,
    magnification,
    positions,
    size_parameter,
)
from hybrid_engine.search import Search

LONGEST_DRAWN = 0.5
"""Flights are magnified until the longest is about this share of the nests' extent."""

_EGGS: tuple[tuple[Role, str, str], ...] = (
    ("kept", "kept", "eggs kept"),
    ("tried", TIE, "tied"),
    ("rejected", "refused", "refused"),
)
_WALK = (
    arrows("kept", "kept", "new site kept"),
    arrows("tried", TIE, "tied"),
    arrows("rejected", "refused", "new site refused"),
    Draw("arrows", "guide", "gap_from", "gap", "gap_to", label="gap", picked=True),
    ORIGIN,
    LANDING,
)
_WALKERS = ("origins", "landed", "verdict", "gap_from", "gap_to")

START = Move(
    "start", "start", "{size} nests are scattered over the box. The best has f = {leader}."
)
FLY = Move(
    "levy-flights",
    "fly",
    "Lévy flights: every nest lays an egg, mostly near and now and then far. {kept} of {size} "
    "eggs beat their own nest. The best nest has f = {leader}.",
    draws=(
        *(
            Draw(
                "arrows",
                role,
                "nests",
                legend + ": {count}",
                "eggs",
                "zoom",
                where=f"verdict = {word}",
                focus=False,
            )
            for role, word, legend in _EGGS
        ),
        Draw("marks", "member", "farthest", label="flights drawn ×{zoom}"),
        *(
            replace(arrows(role, word), legend="true length", picked=True)
            for role, word, _ in _EGGS
        ),
        ORIGIN,
        LANDING,
    ),
    members=Members(
        ("origins", "landed", "verdict", "lengths"),
        "Nest {member} (f = {origins}) lays an egg {lengths} away: on each axis, α times a Lévy "
        "step times its distance from the best nest. The egg has f = {landed}, and is {verdict}.",
    ),
)
# Both rules make the move "rebuild", so that a lesson which stops there works with either.
ABANDON = Move(
    "rebuild",
    "rebuild",
    "Each of the worst nests ({abandoned} of {size}) tries a new site, a random step away along "
    "the gap between two nests. {kept} of them gained by it. The best nest has f = {leader}.",
    draws=(
        Draw("marks", "dropped", "origins", "abandoned", where="left"),
        arrows("uphill", "kept though worse"),
        *_WALK,
    ),
    members=Members(
        (*_WALKERS, "shares", "left"),
        "One of the worst nests (f = {origins}) walks {shares} of the gap between two random "
        "nests. The new site has f = {landed}, and is {verdict}.",
    ),
)
REBUILD = Move(
    "rebuild",
    "rebuild",
    "Every nest tries a new site, along the gap between two nests on most axes. {kept} of {size} "
    "new sites beat the old ones. The best nest has f = {leader}.",
    draws=_WALK,
    members=Members(
        _WALKERS,
        "Nest {member} (f = {origins}) walks {share} of the gap between two random nests, but may "
        "skip some axes. The new site has f = {landed}, and is {verdict}.",
    ),
)


def cuckoo(search: Search, p: Parameters) -> Steps:
    rng, nests = search.rng, Population(search, p)
    yield nests.report(START)

    for _ in iterations(search, p, "cuckoo search"):
        x = nests.x
        flights = levy_steps(rng, p["levy_exponent"], x.shape) * rng.standard_normal(x.shape)
        eggs = x + p["step_size"] * flights * (x - min(nests.members).x)
        # The paper has an egg replace a random nest, but plain cuckoo search built that way misses
        # even FM1 and FM5.
        moves = nests.keep_no_worse(search.evaluate_many(eggs))
        yield nests.report(FLY, kept=moves.gains, **_flights(moves) if search.watched else {})

        if p["abandon"] == "worst":
            yield _abandon_worst(search, nests, p["discovery"], p["keep_better"])
        else:
            yield _rebuild_all(search, nests, p["discovery"])
        yield from nests.refine_leader()
    yield from search.finish()


def _flights(moves: Moves) -> dict[str, object]:
    """The usual flight is a thousandth of the box, so the map also shows them magnified."""
    x = positions(moves.origins)
    lengths = np.hypot.reduce(abs(positions(moves.landed) - x), axis=1)
    return moves.facts("kept", TIE, "refused") | {
        "lengths": lengths,
        # Under other names too, since the magnified flights are only context for a picked nest.
        "nests": tuple(moves.origins),
        "eggs": tuple(moves.landed),
        "farthest": moves.origins[lengths.argmax()],
        "zoom": magnification(float(lengths.max()), moves.origins, LONGEST_DRAWN),
    }


def _abandon_worst(search: Search, nests: Population, share: float, keep_better: bool) -> Step:
    """The paper's step 3.3: a local random walk from each of the worst nests replaces it."""
    rng, x, members = search.rng, nests.x, nests.members
    # The paper's second rule is that the best nest always carries over.
    count = min(math.floor(share * nests.size + 0.5), nests.size - 1)
    ranking = sorted(range(nests.size), key=members.__getitem__)
    old, worst = tuple(members), ranking[nests.size - count :]
    aims, gaps, shares = [], [], []
    for i in worst:
        one, other = rng.choice(nests.size, 2, replace=False)
        shares.append(rng.random())
        gaps.append((old[other], old[one]))
        aims.append(x[i] + shares[-1] * (x[one] - x[other]))
    sites = search.evaluate_many(aims)
    for i, new in zip(worst, sites, strict=True):
        if new <= members[i] or not keep_better:
            members[i] = new
    moves, shown = Moves([old[i] for i in worst], sites), {}
    if search.watched:
        shown = moves.facts("kept", TIE, "refused" if keep_better else "kept though worse") | {
            "gap_from": tuple(start for start, _ in gaps),
            "gap_to": tuple(end for _, end in gaps),
            "shares": tuple(shares),
            "left": tuple(members[i] is not old[i] for i in worst),
        }
    return nests.report(ABANDON, abandoned=count, kept=moves.gains, **shown)


def _rebuild_all(search: Search, nests: Population, skipped: float) -> Step:
    """As in Yang and Deb's code: every nest tries a walk on most of its axes."""
    rng, x = search.rng, nests.x
    share, ends, starts = rng.random(), rng.permutation(nests.size), rng.permutation(nests.size)
    rebuilt = x + share * (x[ends] - x[starts]) * (rng.random(x.shape) > skipped)
    moves, shown = nests.keep_no_worse(search.evaluate_many(rebuilt)), {}
    if search.watched:
        shown = moves.facts("kept", TIE, "refused") | {
            "gap_from": tuple(moves.origins[i] for i in starts),
            "gap_to": tuple(moves.origins[i] for i in ends),
        }
    return nests.report(REBUILD, kept=moves.gains, share=share, **shown)


def levy_steps(rng: np.random.Generator, exponent: float, shape: tuple[int, ...]) -> Matrix:
    """Heavy-tailed steps, by Mantegna's method."""
    spread = (
        math.gamma(1 + exponent)
        * math.sin(math.pi * exponent / 2)
        / (math.gamma((1 + exponent) / 2) * exponent * 2 ** ((exponent - 1) / 2))
    ) ** (1 / exponent)
    steps: Matrix = rng.normal(0, spread, shape)
    return steps / abs(rng.standard_normal(shape)) ** (1 / exponent)


CUCKOO = Algorithm(
    listing=Listing(
        "cuckoo",
        "Cuckoo search",
        """
        start   | scatter the nests over the box
                | for each iteration:
        fly     |   lay an egg by a Lévy flight from each
                |     nest; keep it if it is no worse
        rebuild |   rebuild the worst nests (or all) by
                |     a walk along the gap of two others
        inner   |   refine the best nest (inner slot)
        final   | refine the best point (final slot)
        """,
        (POPULATION, Show("leader", "point", "best nest", "strong")),
        draws=(
            Draw("marks", "member", "population", "nest"),
            Draw("marks", "leader", "leader", "best nest", label="best {value}"),
        ),
        instruments=(Instrument("bars", "Lengths of the flights", ("lengths",), ("length",)),),
        symbols=(("Lévy flight", "a random step, now and then very long"),),
    ),
    summary="Cuckoo search: a population of nests improves by Lévy flights, which are mostly "
    "short and sometimes very long.",
    source="Yang and Deb (2009), as in Ali and Tawhid (2016), HCSNM",
    family="Metaheuristics",
    parameters=(
        size_parameter("nests", 2),
        iterations_parameter(Rule("3n", lambda n: 3 * n)),
        Parameter(
            "abandon",
            "worst",
            "Replace the worst nests, as in the paper, or try to rebuild all of them in part.",
            choices=("worst", "all"),
            live=True,
        ),
        Parameter(
            "discovery",
            0.25,
            "pₐ: the share of nests abandoned; with abandon=all, the chance of skipping an axis.",
            0,
            1,
            live=True,
        ),
        # With no refiner to finish the job, nests that may get worse never close in on a minimum.
        Parameter(
            "keep_better",
            False,
            "Keep one of the worst nests if its replacement is worse still.",
            alone=True,
            live=True,
            added=True,
        ),
        Parameter("step_size", 0.01, "α: the scale of a Lévy flight.", 0, 100, live=True),
        Parameter("levy_exponent", 1.5, "β: lower gives more long flights.", 0.3, 1.99, live=True),
        *inner_parameters(Rule("n", lambda n: n)),
    ),
    search=cuckoo,
    tuning=PATIENT_RESTARTS,
)
HCSNM = replace(
    CUCKOO,
    listing=replace(CUCKOO.listing, name="hcsnm", title="HCSNM"),
    summary="A short cuckoo search finds a promising region, and Nelder-Mead finishes the job "
    "from the best nest.",
    source="Ali and Tawhid (2016), A hybrid cuckoo search algorithm with Nelder Mead method for "
    "solving global optimization problems, SpringerPlus 5:473",
    family="Hybrids of Ali and Tawhid",
    final="nelder-mead",
)
