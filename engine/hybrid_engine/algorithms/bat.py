"""The bat algorithm; with both slots filled it is HBDS."""

import math
from dataclasses import replace

import numpy as np

from hybrid_engine.core.point import Mask, Matrix
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    PATIENT_RESTARTS,
    Moves,
    Population,
    arrows,
    head_to_tail,
    index_of_best,
    iterations,
    iterations_parameter,
    refine_inner,
    size_parameter,
    wall_notes,
)
from hybrid_engine.parts.walking import remark
from hybrid_engine.search import Search

WALK = 0.01
"""The reach of the plain algorithm's local walk at full loudness, as a share of the box."""

MOVED, NO_NEW_BEST, TOO_QUIET = "kept", "no new best", "too quiet"
_VERDICTS = (
    arrows("rejected", NO_NEW_BEST),
    arrows("candidate", TOO_QUIET),
    arrows("kept", MOVED),
    Draw("marks", "leader", "to_beat", label="to beat: {value}", picked=True),
    ORIGIN,
    replace(LANDING, label="{value}, {verdict}"),
)
# A flight often aims far beyond the wall that stops it.
_FLIGHT = tuple(
    replace(term, focus=False, where="flies")
    for term in head_to_tail(coast="old v", push="(x − best)·frequency")
)
_FLIERS = ("origins", "landed", "verdict", "flies", "coast", "push", "wall", "volumes", "draws")
_TEST = (
    "{wall}: f = {landed} ({verdict}). To move, it must beat the best ({to_beat}) and have a draw "
    "({draws}) below its loudness ({volumes})."
)

START = Move("start", "start", "{size} bats are scattered over the box. The best has f = {leader}.")
FLY = Move(
    "fly",
    "fly",
    "Each bat tunes a frequency and tries a flight. It moves only if it finds a new best and is "
    "loud enough, and {kept} of {size} did. The best bat has f = {leader}.",
    draws=(
        *_VERDICTS,
        Draw("marks", "rejected", "landed", where=f"verdict = {NO_NEW_BEST}"),
        *_FLIGHT,
    ),
    members=Members(
        (*_FLIERS, "frequencies"),
        "Bat {member}, at frequency {frequencies}, tries a flight" + _TEST,
    ),
)
CALL = Move(
    "local-search",
    "pulse",
    "The draw {draw} is above the best bat's pulse rate {pulse_rate}, so it searches near the "
    "best point (f = {best}).",
    draws=(Draw("boxes", "range", "best", "local search", size="span", label="search here"),),
)
SKIP = Move(
    "no-local-search",
    "pulse",
    "The draw {draw} is not above the best bat's pulse rate {pulse_rate}, so there is no local "
    "search in this iteration.",
    draws=(remark("no local search", "best"),),
)
WALK_OR_FLY = Move(
    "walk-or-fly",
    "walk",
    "With no inner refiner, a bat tries a short walk from the best point ({walkers} of {size}) or "
    "else a flight. {kept} found a new best and moved. The best bat has f = {leader}.",
    draws=(
        Draw("boxes", "range", "to_beat", "walks", size="span"),
        # A walk starts from the best point, so only a bat that moves gets an arrow for it.
        Draw("marks", "rejected", "landed", "walks refused: {count}", where="stays"),
        replace(_VERDICTS[0], legend="flights refused: {count}", where="strays"),
        *_VERDICTS[1:],
        *_FLIGHT,
    ),
    members=Members(
        (*_FLIERS, "manner", "stays", "strays"), "Bat {member} tries a {manner}" + _TEST
    ),
)


def bat(search: Search, p: Parameters) -> Steps:
    rng, size = search.rng, p["population"]

    def report(move: Move, **facts: object) -> Step:
        if search.watched:
            facts |= {"loudnesses": loudness.copy(), "pulse_rates": pulse_rate.copy()}
        return colony.report(
            move,
            loudness=float(loudness.mean()),
            pulse_rate=float(pulse_rate[index_of_best(bats)]),
            **facts,
        )

    colony = Population(search, p)
    bats = colony.members
    velocity = np.zeros((size, search.n))
    if p["first_speed"]:
        # The paper draws the first velocities at random, and gives no range.
        velocity += p["first_speed"] * search.width * rng.uniform(-1, 1, velocity.shape)
    loudness, pulse_rate = np.full(size, p["loudness"]), np.full(size, p["pulse_rate"])
    yield report(START)

    def attempt(
        move: Move, positions: Matrix, walks: Mask, iteration: int, **facts: object
    ) -> Step:
        """Each bat moves if it is loud enough and finds a new best."""
        best, origins, volumes = search.best, tuple(bats), loudness.copy()
        draws = rng.random((size,))
        trials, verdicts = search.evaluate_many(positions), [NO_NEW_BEST] * size
        for i, trial in enumerate(trials):
            if trial.rank < best.rank:
                verdicts[i] = MOVED if draws[i] < loudness[i] else TOO_QUIET
                if verdicts[i] == MOVED:
                    bats[i] = trial
                    loudness[i] *= p["quietening"]
                    growth = 1 - math.exp(-p["pulse_growth"] * iteration)
                    pulse_rate[i] = p["pulse_rate"] * growth
        if search.watched:
            failed = np.array(verdicts) == NO_NEW_BEST
            facts |= Moves(origins, trials).judged(verdicts)
            facts |= {"to_beat": best, "volumes": volumes, "draws": draws, "flies": ~walks}
            facts |= {"coast": coast, "push": push, "frequencies": frequency.ravel()}
            facts["wall"] = wall_notes(search.clip(positions) != positions)
            if move is WALK_OR_FLY:
                facts |= {"stays": failed & walks, "strays": failed & ~walks}
                facts["manner"] = tuple("walk" if walk else "flight" for walk in walks)
        return report(move, kept=verdicts.count(MOVED), **facts)

    for iteration in iterations(search, p, "bat search"):
        x = colony.x
        spread = p["max_frequency"] - p["min_frequency"]
        frequency = p["min_frequency"] + spread * rng.random((size, 1))
        # As printed, though it points away from the best: the local search does the real work.
        coast, push = velocity, (x - search.best.x) * frequency
        velocity = coast + push
        if search.slots.holds["inner"] is None:
            # In Yang's own form, each bat either flies or searches near the best point.
            walks = rng.random(size) > pulse_rate
            reach = np.maximum(WALK * loudness.mean() * search.width, search.integer)
            near = search.best.x + reach * (2 * rng.random(x.shape) - 1)
            aims = np.where(walks[:, np.newaxis], near, x + velocity)
            yield attempt(WALK_OR_FLY, aims, walks, iteration, walkers=int(walks.sum()), span=reach)
            continue
        yield attempt(FLY, x + velocity, np.zeros(size, dtype=bool), iteration)

        leader, draw = index_of_best(bats), rng.random()
        if draw <= pulse_rate[leader]:
            yield report(SKIP, draw=draw)
        else:
            yield report(CALL, draw=draw, span=p["inner_scale"] * search.width)
            bats[leader] = yield from refine_inner(search, p, search.best)
    yield from search.finish()


BAT = Algorithm(
    listing=Listing(
        "bat",
        "Bat algorithm",
        """
        start | scatter the bats over the box
              | for each iteration:
        fly   |   each bat: v ← v + (x − best)·frequency
              |     x ← x + v if loud and a new best
        pulse |   if rand > the best bat's pulse rate:
        inner |     refine the best point (inner slot)
        walk  |   with none, bats may walk near the best
        final | refine the best point (final slot)
        """,
        (
            POPULATION,
            Show("leader", "point", "best bat", "strong"),
            Show("loudness", "number", "loudness"),
            Show("pulse_rate", "number", "pulse rate"),
        ),
        draws=(
            Draw("marks", "member", "population", "bat"),
            Draw("marks", "leader", "leader", "best bat", label="best {value}"),
        ),
        instruments=(
            Instrument("bars", "Each bat's loudness", ("loudnesses",), ("loudness",)),
            Instrument("bars", "Each bat's pulse rate", ("pulse_rates",), ("pulse rate",)),
        ),
        symbols=(
            ("x", "a bat's position"),
            ("v", "its velocity"),
            ("frequency", "drawn afresh for each flight"),
            ("loud", "rand < its loudness"),
            ("rand", "a random number from 0 to 1"),
        ),
    ),
    summary="The bat algorithm: a population flies with random frequencies, growing quieter as "
    "it succeeds, and walks at random near its best point.",
    source="Yang (2010), as in Ali and Tawhid (2018), HBDS, algorithm 4",
    family="Metaheuristics",
    parameters=(
        size_parameter("bats", 1),
        iterations_parameter(Rule("2n", lambda n: 2 * n)),
        Parameter("first_speed", 0.1, "The largest first velocity, as a share of the box.", 0, 1),
        Parameter("min_frequency", 0.0, "The lowest frequency.", -100, 100, live=True),
        Parameter("max_frequency", 5.0, "The highest frequency.", -100, 100, live=True),
        Parameter("loudness", 1.0, "A₀: a bat's first chance to take a good flight.", 0, 1),
        Parameter("quietening", 0.9, "α: what a success multiplies loudness by.", 0, 1, live=True),
        Parameter("pulse_rate", 0.5, "r₀: the chance of skipping the local search.", 0, 1),
        Parameter("pulse_growth", 0.9, "γ: how fast the pulse rate nears r₀.", 0, 100, live=True),
        *inner_parameters(5),
    ),
    search=bat,
    tuning=PATIENT_RESTARTS,
)
HBDS = replace(
    BAT,
    listing=replace(BAT.listing, name="hbds", title="HBDS"),
    summary="The bat algorithm with pattern search as its local search, and Nelder-Mead on the "
    "best point at the end.",
    source="Ali and Tawhid (2018), Solving integer programming problems by hybrid bat algorithm "
    "and direct search method, Trends in Artificial Intelligence 2(1)",
    family="Hybrids of Ali and Tawhid",
    inner="hooke-jeeves",
    final="nelder-mead",
)
