"""Annealing on a simplex: SSA, and its quick form DSSA, which polishes a list of best points."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import SIMPLEX, TEMPERATURE, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts import reflection, stops
from hybrid_engine.parts.annealing import (
    ACCEPTANCE,
    ASK_ACCEPTED,
    ASK_BETTER,
    ASK_REJECTED,
    COOLED,
    COOLING,
    METROPOLIS_SYMBOLS,
    Metropolis,
)
from hybrid_engine.parts.reflection import Vertices
from hybrid_engine.parts.simplex import CENTROID, SIMPLEX_DRAWS, Simplex
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, Flatness, size_of, spread_tolerance
from hybrid_engine.parts.walking import remark
from hybrid_engine.search import FINAL_PHASE, Search

SHORTEST_EDGE, LONGEST_EDGE = 0.125, 4.0
"""The range of the thesis's first edges, in the units of its own test problems."""

START = Move(
    "start",
    "start",
    "The first simplex has values from {best_vertex} to {worst}. T starts at {temperature}, where "
    "a rise of that size is accepted nine times in ten.",
)
WIDEN = Move(
    "widen",
    "start",
    "The simplex stands on level ground (f = {best_vertex}) and can tell nothing from it, so its "
    "edges are doubled.",
    draws=(remark("level: edges doubled", "best_vertex"),),
)
IMPROVE = Move(
    "improve",
    "better",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best. That beats the best "
    "vertex ({before}), so it is accepted.",
    question=replace(ASK_BETTER, draws=reflection.ASKED),
    draws=reflection.picture("kept", "downhill"),
)
LEVEL = Move(
    "level",
    "accept",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best, the same as the best "
    "vertex, so it is accepted.",
    draws=reflection.picture("kept", "level"),
)
_TEST = (
    "With k = {k}, the best reflection gives {trial}, which is {rise}{on_scale} above the best "
    "vertex. At T = {temperature} its chance is {chance}, and the draw {draw} is "
)
UPHILL = Move(
    "uphill",
    "accept",
    _TEST + "below that: accepted.",
    ("uphill",),
    replace(ASK_ACCEPTED, draws=reflection.ASKED),
    reflection.picture("uphill", "above the best, kept"),
)
REJECT = Move(
    "reject",
    "reject",
    _TEST + "above that: rejected.",
    question=replace(ASK_REJECTED, draws=reflection.ASKED),
    draws=reflection.picture("rejected", "refused"),
)
BLOCKED = Move(
    "blocked",
    "reject",
    "Reflecting the worst k = {k} of the vertices would leave the box, so it is rejected unseen.",
    draws=(CENTROID, Draw("arrows", "rejected", "flipped", "leaves the box", to="images")),
)
COOL = Move(
    "cool",
    "cool",
    "After trial {trials} at this temperature, it falls from {was} to {temperature}, so the "
    "simplex is less willing to climb.",
    draws=(Draw("marks", "guide", "simplex[1]", to="simplex[0]", share=0.5, label=COOLED.label),),
)
POLISH = Move(
    "polish",
    "final",
    "Point {place} of the {listed} on the best list, with f = {current}, is refined next.",
    draws=(Draw("marks", "current", "current", "refined next", label="next {value}"),),
)


class Walk:
    """A simplex that moves by reflections under the Metropolis test."""

    def __init__(self, search: Search, p: Parameters, shrinks: bool, listed: int) -> None:
        self.search, self.p, self.shrinks, self.listed = search, p, shrinks, listed
        self.vertices: Vertices = ()
        self.best_list: Vertices = ()
        self.edges, self.longest = p["edge"] * search.width, search.width
        if not p["scale_edge"]:
            self.longest = np.minimum(search.width, LONGEST_EDGE)
            self.edges = np.minimum(np.maximum(self.edges, SHORTEST_EDGE), self.longest)

    def report(self, move: Move, **facts: object) -> Step:
        if self.listed:
            facts["best_list"] = self.best_list
        if self.search.temperature is not None:
            facts["temperature"] = self.search.temperature
        return self.search.step(move, simplex=self.vertices, best_vertex=self.vertices[0], **facts)

    def move_to(self, vertices: Vertices) -> None:
        self.vertices = vertices
        distinct = {point.at.tobytes(): point for point in vertices + self.best_list}
        best = tuple(sorted(distinct.values())[: self.listed])
        if best != self.best_list:
            self.best_list = best

    def begin(self) -> Generator[Step, None, Simplex]:
        search, corner = self.search, self.search.start()
        while True:
            simplex = Simplex.right_angled(search, corner, self.edges)
            self.move_to(tuple(simplex.vertices))
            size = size_of(search, simplex.best, simplex.vertices[-1])
            level = simplex.spread <= 1e-12 * size or simplex.spread == 0
            if not level or (2 * self.edges > self.longest).any():
                return simplex
            yield self.report(WIDEN)
            self.edges = 2 * self.edges

    def anneal(self) -> Steps:
        search, p = self.search, self.p
        first = yield from self.begin()
        metropolis = Metropolis.heated_by(search, first.vertices)
        search.temperature = metropolis.hottest
        coldest = p["coldest"] * search.temperature
        flatness = Flatness(search, p)
        flatness.begin(first)
        yield self.report(START, worst=first.vertices[-1])

        search.phase = "annealing"
        done = 0
        while search.temperature >= coldest and done < p["max_trials"]:
            simplex = Simplex(self.vertices)
            stopped = simplex.collapsed(search) or stops.is_level(
                search, simplex, flatness, self.edges
            )
            if stopped and not (yield from self.slide(first.best)):
                break
            search.next_iteration()
            trials = min(p["trials"], p["max_trials"] - done)
            for _ in range(trials):
                yield from self.trial(metropolis)
            done += trials
            refined = yield from search.refine(
                "inner", self.vertices[0], p["inner_scale"] * search.width, p["inner_rounds"]
            )
            self.move_to((refined.point, *self.vertices[1:]))
            was = search.temperature
            search.temperature *= p["cooling"]
            yield self.report(COOL, was=was, trials=trials)

    def slide(self, first: Point) -> Generator[Step, None, bool]:
        """If only a wall has stopped the simplex, build another further on, and say so."""
        check = stops.check_wall(self.search, self.vertices[0], first, since=0)
        if check is None:
            return False
        if check.move is stops.SLIDE:
            self.move_to(
                tuple(Simplex.right_angled(self.search, check.point, check.scale).vertices)
            )
        yield self.report(check.move, **check.facts)
        return check.move is stops.SLIDE

    def trial(self, metropolis: Metropolis) -> Steps:
        """Reflect 1, 2, … n vertices, until the test accepts.

        DSSA as printed goes on after an acceptance, which costs four times its published count.
        """
        search, before = self.search, self.vertices[0]
        for k in range(1, search.n + 1):
            bounce = self.p["walls"] == "bounce"
            flip = reflection.reflect(search, self.vertices, k, self.p["jitter"], bounce)
            reflections = flip.ranked
            if not reflections:
                yield self.report(BLOCKED, k=k, **flip.facts(search))
                continue
            verdict = metropolis.test(before, reflections[0])
            move = REJECT
            if verdict.accepted:
                self.move_to(reflection.replace_worst(self.vertices, reflections))
                move = IMPROVE if verdict.rise < 0 else LEVEL if verdict.rise == 0 else UPHILL
            yield self.report(
                move,
                k=k,
                reflections=reflections,
                trial=reflections[0],
                before=before,
                **verdict.facts(),
                **flip.facts(search),
            )
            if verdict.accepted:
                return
        if self.shrinks:
            old, sigma = self.vertices, self.p["shrink"]
            self.move_to(reflection.shrunk(search, old, sigma))
            yield self.report(
                reflection.SHRINK, k=search.n, before=before, old=old, shrink_at=1 - sigma
            )


def ssa(search: Search, p: Parameters) -> Steps:
    yield from Walk(search, p, shrinks=True, listed=0).anneal()
    yield from search.finish()


def dssa(search: Search, p: Parameters) -> Steps:
    walk = Walk(search, p, shrinks=False, listed=p["best_list"])
    yield from walk.anneal()
    for place, point in enumerate(walk.best_list, 1):
        if search.slots.holds["final"]:
            search.phase = FINAL_PHASE
            yield walk.report(POLISH, current=point, place=place, listed=len(walk.best_list))
        yield from search.refine("final", point, walk.edges / 2)


def _schedule(
    cooling: float, tolerance: float, per_variable: int, walls: str
) -> tuple[Parameter, ...]:
    return (
        Parameter(
            "cooling", cooling, "α: what a cooling multiplies T by.", 0.01, 0.9999, live=True
        ),
        Parameter("coldest", 1e-5, "Stop when T is below this share of its start.", 1e-100, 1),
        Parameter(
            "max_trials",
            Rule(f"{per_variable}n", lambda n: per_variable * n),
            "The most trials at all temperatures together.",
            1,
            live=True,
        ),
        spread_tolerance(tolerance),
        SCALE_TOLERANCE,
        Parameter("edge", 0.25, "The first simplex's edges, as a share of the box.", 1e-9, 1),
        Parameter(
            "scale_edge",
            True,
            "Let the first edges follow the box beyond the thesis's range of 0.125 to 4.",
            added=True,
        ),
        Parameter(
            "walls",
            walls,
            "What becomes of a reflection that leaves the box.",
            choices=("bounce", "reject"),
            live=True,
        ),
        reflection.JITTER,
        *inner_parameters(1, 0.1),
    )


_N = Rule("n", lambda n: n)
_TRIALS = "M: trials at each temperature."
_LOOP = """
    start  | build a simplex; T ← its spread/0.105
           | until cold, or the values are level:
           |   M times, for k = 1 to n:
           |     reflect the k worst vertices
    better |     if one beats the best: keep them
    accept |     elif rand < exp(−ΔE/T): keep them
    reject |     else: try the next k
"""
_COOLING = f"""
    inner  |   refine the best vertex (inner slot)
    cool   |   T ← α·T
    {stops.SLIDE_LINE}
"""
_INSTRUMENTS = (
    ACCEPTANCE,
    replace(COOLING, facts=("best_vertex", "temperature"), labels=("best vertex", "T")),
)
_SYMBOLS = (
    *reflection.SYMBOLS,
    ("ΔE", "best reflection − best vertex"),
    *METROPOLIS_SYMBOLS,
    ("M", "trials at each temperature"),
    ("α", "the cooling ratio"),
)
SSA = Algorithm(
    listing=Listing(
        "ssa",
        "SSA",
        f"""{_LOOP}
        shrink |     if every k failed: shrink
        {_COOLING}
        final  | refine the best point (final slot)
        """,
        (SIMPLEX, TEMPERATURE, *reflection.SHOWS),
        SIMPLEX_DRAWS,
        _INSTRUMENTS,
        _SYMBOLS,
    ),
    summary="Simplex simulated annealing: a simplex reflects one vertex after another, and the "
    "Metropolis test lets it climb while it is warm.",
    source="Hedar (2004), algorithm 2.2.2",
    family="Hybrids of Hedar",
    parameters=(
        Parameter("trials", Rule("10n", lambda n: 10 * n), _TRIALS, 1, live=True),
        reflection.SHRINKAGE,
        # Every bounce flattens the simplex a little, and SSA's long hot spell would ruin it.
        # The thesis's 1000n trials would end its own schedule after 100 of its 110 temperatures.
        *_schedule(0.9, 1e-6, 1100, walls="reject"),
    ),
    search=ssa,
)
DSSA = Algorithm(
    listing=Listing(
        "dssa",
        "DSSA",
        f"""{_LOOP}
               |     put good vertices on the best list
        {_COOLING}
        final  | refine each listed point (final slot)
        """,
        (
            SIMPLEX,
            TEMPERATURE,
            *reflection.SHOWS,
            Show("best_list", "points", "best list", "strong"),
        ),
        (*SIMPLEX_DRAWS, Draw("marks", "leader", "best_list", "best list", focus=False)),
        _INSTRUMENTS,
        _SYMBOLS,
    ),
    summary="Direct search simulated annealing: a large simplex anneals quickly and never "
    "shrinks, and Kelley's Nelder-Mead then polishes the best points that it met.",
    source="Hedar (2004), algorithm 2.2.3",
    family="Hybrids of Hedar",
    parameters=(
        Parameter("trials", _N, _TRIALS, 1, live=True),
        Parameter("best_list", _N, "m: how many of the best points are refined.", 1, 10_000),
        *_schedule(0.5, 1e-8, 50, walls="bounce"),
    ),
    search=dssa,
    final="kelley",
)
