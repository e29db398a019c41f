"""Cuckoo search; with Nelder-Mead in the final slot it is HCSNM.

The paper gives no step size, exponent or sampler, so these follow Yang and Deb's usual form.
"""

import math
from dataclasses import replace

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.core.step import Step
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.population import (
    PATIENT_RESTARTS,
    Population,
    iterations,
    iterations_parameter,
    size_parameter,
)
from hybrid_engine.search import Search

START = Move(
    "start", "start", "{size} nests are scattered over the box. The best has f = {leader}."
)
FLY = Move(
    "levy-flights",
    "fly",
    "Lévy flights: every nest lays an egg, mostly near and now and then far. {kept} of {size} "
    "eggs beat their own nest. The best nest has f = {leader}.",
)
# Both rules make the move "rebuild", so that a lesson which stops there works with either.
ABANDON = Move(
    "rebuild",
    "rebuild",
    "The worst {abandoned} of {size} nests are rebuilt a random step away, along the gap between "
    "two nests. {kept} of the new ones beat the old. The best nest has f = {leader}.",
)
REBUILD = Move(
    "rebuild",
    "rebuild",
    "Every nest is rebuilt in part, along the gap between two others. {kept} of {size} new nests "
    "beat the old ones. The best nest has f = {leader}.",
)


def cuckoo(search: Search, p: Parameters) -> Steps:
    rng, nests = search.rng, Population(search, p)
    yield nests.report(START)

    for _ in iterations(search, p, "cuckoo search"):
        x = nests.x
        flights = levy_steps(rng, p["levy_exponent"], x.shape) * rng.standard_normal(x.shape)
        eggs = x + p["step_size"] * flights * (x - min(nests.members).x)
        yield nests.report(FLY, kept=_lay(search, nests.members, eggs))

        if p["abandon"] == "worst":
            yield _abandon_worst(search, nests, p["discovery"], p["keep_better"])
        else:
            yield _rebuild_all(search, nests, p["discovery"])
        yield from nests.refine_leader()
    yield from search.finish()


def _abandon_worst(search: Search, nests: Population, share: float, keep_better: bool) -> Step:
    """The paper's step 3.3: a local random walk from each of the worst nests replaces it."""
    rng, x, members = search.rng, nests.x, nests.members
    # The paper's second rule is that the best nest always carries over.
    count = min(math.floor(share * nests.size + 0.5), nests.size - 1)
    ranking = sorted(range(nests.size), key=members.__getitem__)
    gains = 0
    for i in ranking[nests.size - count :]:
        one, other = rng.choice(nests.size, 2, replace=False)
        new = search.evaluate(x[i] + rng.random() * (x[one] - x[other]))
        gains += new < members[i]
        if new <= members[i] or not keep_better:
            members[i] = new
    return nests.report(ABANDON, abandoned=count, kept=gains)


def _rebuild_all(search: Search, nests: Population, skipped: float) -> Step:
    """As in Yang and Deb's code: every nest tries a walk on most of its axes."""
    rng, x = search.rng, nests.x
    gaps = rng.random() * (x[rng.permutation(nests.size)] - x[rng.permutation(nests.size)])
    rebuilt = x + gaps * (rng.random(x.shape) > skipped)
    return nests.report(REBUILD, kept=_lay(search, nests.members, rebuilt))


def levy_steps(rng: np.random.Generator, exponent: float, shape: tuple[int, ...]) -> Matrix:
    """Heavy-tailed steps, by Mantegna's method."""
    spread = (
        math.gamma(1 + exponent)
        * math.sin(math.pi * exponent / 2)
        / (math.gamma((1 + exponent) / 2) * exponent * 2 ** ((exponent - 1) / 2))
    ) ** (1 / exponent)
    steps: Matrix = rng.normal(0, spread, shape)
    return steps / abs(rng.standard_normal(shape)) ** (1 / exponent)


def _lay(search: Search, nests: list[Point], positions: Matrix) -> int:
    """Move each nest that is then no worse, and count those that gained.

    The paper has an egg replace a random nest, but plain cuckoo search built that way misses
    even FM1 and FM5.
    """
    gains = 0
    for i, egg in enumerate(map(search.evaluate, positions)):
        if egg <= nests[i]:
            gains += egg < nests[i]
            nests[i] = egg
    return gains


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
