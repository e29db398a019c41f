"""Directed tabu search, with Nelder-Mead (NMS) or an adaptive pattern (APS) as its local step."""

import math
from collections.abc import Generator
from functools import partial

import numpy as np

from hybrid_engine.algorithms.dts.regions import TabuList, VisitedRegions
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw, Role
from hybrid_engine.listing import CURRENT, REACH, Listing, Move, Question, Show
from hybrid_engine.method import Algorithm, Handover, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts.descent import descent_direction, random_direction
from hybrid_engine.parts.walking import HERE, PROGRESS, VALUE_HERE, asked_stride, barred, stride
from hybrid_engine.search import Search

_PROMPT = "From f = {before}, the best trial gives {found}. Where does the tabu search go?"
_WHERE = ("to that trial", "nowhere")
_ASK = Question(_PROMPT, _WHERE, _WHERE[0], asked_stride("found"))
_FAILED = (
    Draw("arrows", "rejected", "current", "no gain", to="failed"),
    Draw("marks", "rejected", "failed", label="{value}"),
)
START = Move(
    "start",
    "start",
    "The search starts at {current.x}, where f = {current}. Nothing is tabu yet.",
    draws=(VALUE_HERE,),
)
GAIN = Move(
    "neighbour",
    "gain",
    "It steps along one axis after another, {heading}. Trial {tried} improves f from {before} to "
    "{current}, so it moves at once, and the point it left becomes tabu.",
    draws=(
        Draw("arrows", "rejected", "before", "no gain", to="trials[:-1]"),
        Draw("marks", "rejected", "trials[:-1]", label="{value}"),
        *barred("before"),
        *stride("kept", "better", "current"),
    ),
)
NO_GAIN = Move(
    "no-neighbour",
    "axes",
    "It steps along one axis after another, {heading}. No trial (of {tried}) beats "
    "f = {current} (the best trial gives {found}), so a local search follows.",
    draws=(VALUE_HERE, *_FAILED, *barred("current")),
)
AIM = Move(
    "aim",
    "aim",
    "The failed trials point to a way down, v = {v}. A short and a long step along it give "
    "{short} and {long}, against f = {current}.",
    draws=(
        VALUE_HERE,
        *_FAILED,
        *barred("current"),
        Draw("arrows", "pull", "current", "the way down, v", to="current + descent[1]"),
        Draw("marks", "tried", "short", "steps along v", label="short {value}"),
        Draw("marks", "tried", "long", "steps along v", label="long {value}"),
    ),
)
DOWNHILL = Move(
    "downhill",
    "move",
    "The local search improves f from {before} to {current}. It moves there, and the point it "
    "left becomes tabu.",
    question=_ASK,
    draws=stride("kept", "search found", "current"),
)
UPHILL = Move(
    "uphill",
    "move",
    "Nothing beats f = {before}, but a tabu search must move: it takes the best trial, "
    "f = {current}. The point it left becomes tabu, so it cannot fall back.",
    ("uphill",),
    _ASK,
    stride("uphill", "best, uphill", "current"),
)
BOXED_IN = Move(
    "boxed-in",
    "axes",
    "Every step from {current.x} ends in a tabu region or at a wall, so this exploration is over.",
    draws=(VALUE_HERE, *barred("current")),
)
DIVERSIFY = Move(
    "diversify",
    "diversify",
    "The exploration has run its course. A new one starts at {current.x} (f = {current}), {where} "
    "the visited regions ({regions} so far).",
    ("restart",),
    draws=(Draw("marks", "visited", "visited[0]"), *stride("pull", "fresh start", "current")),
)
_TABU = "no value (tabu, or at a wall)"


class DirectedTabu:
    def __init__(self, search: Search, p: Parameters, adaptive: bool) -> None:
        self.search, self.p, self.adaptive = search, p, adaptive
        self.tabu = TabuList(search.width, p["tabu_size"], p["elite"])
        self.visited = VisitedRegions(search, p["region_radius"], p["avoidance"])
        self.current = search.on_lattice(search.start())
        self.visited.visit(self.current)
        self.v = random_direction(search.rng, search.n)
        tabu_radii = p["tabu_radius"] * search.width
        self._radii = (tabu_radii, 2 * tabu_radii, p["region_radius"] * search.width)
        self._balls: dict[str, tuple[tuple[Point, ...], Vector]] = {}
        self._barred: list[Vector] = []

    def report(self, move: Move, **facts: object) -> Step:
        centres = (self.tabu.points, self.tabu.points, self.visited.latest)
        for name, now, radii in zip(
            ("tabu", "semi_tabu", "visited"), centres, self._radii, strict=True
        ):
            if name not in self._balls or self._balls[name][0] is not now:
                self._balls[name] = (now, radii)
        if self._barred:
            facts["barred"], self._barred = np.array(self._barred), []
        return self.search.step(
            move,
            current=self.current,
            reach=1.25 * self.p["step"] * self.search.width,
            regions=self.visited.opened,
            **self._balls,
            **facts,
        )

    def run(self) -> Steps:
        search, p = self.search, self.p
        yield self.report(START)
        search.phase = "exploration"
        explorations = failures = 0
        while True:
            record = search.best
            yield from self.explore()
            explorations += 1
            failures = 0 if search.best < record else failures + 1
            if explorations >= p["explorations"] or failures >= p["patience"]:
                break
            x, clearance = self.visited.somewhere_new(100 * search.n)
            before = self.current
            self.current = search.evaluate(x)
            self.tabu.add(before)
            self.v = random_direction(search.rng, search.n)
            where = "outside all of" if clearance >= 1 else "in the widest gap found among"
            yield self.report(DIVERSIFY, before=before, where=where)
            # Only now, or its own region would be shown among those that it keeps out of.
            self.visited.visit(self.current)
        yield from search.finish()

    def explore(self) -> Steps:
        search, p = self.search, self.p
        moves = failures = 0
        own_best = self.current
        while moves < p["moves"] and failures < p["move_patience"]:
            search.next_iteration()
            record = search.best if p["progress"] == "run" else own_best
            if not (yield from self.iterate()):
                return
            moves += 1
            failures = 0 if self.current < record else failures + 1
            own_best = min(own_best, self.current)

    def iterate(self) -> Generator[Step, None, bool]:
        """Make one move, and say whether there was one to make."""
        search, p, before = self.search, self.p, self.current
        steps, heading = self.axis_steps()
        trials = []
        for axis, step in enumerate(steps.tolist()):
            offset = np.zeros(search.n)
            offset[axis] = step
            if trial := self.try_step(offset) or self.try_step(-offset):
                trials.append(trial)
                if trial < before:
                    self.move_to(trial)
                    yield self.report(GAIN, before=before, heading=heading, tried=len(trials))
                    return True
        if not trials:
            yield self.report(BOXED_IN)
            return False
        yield self.report(
            NO_GAIN, heading=heading, tried=len(trials), found=min(trials), failed=tuple(trials)
        )

        handover = None
        if self.adaptive:
            trials += yield from self.aim(trials)
        else:
            handover = Handover((before, *trials), p["inner_moves"])
        refined = yield from search.refine(
            "inner", min(before, *trials), abs(steps), p["inner_rounds"], handover=handover
        )
        found = search.on_lattice(refined.point if refined.point < before else min(trials))
        self.move_to(found)
        yield self.report(DOWNHILL if found < before else UPHILL, before=before, found=found)
        return True

    def axis_steps(self) -> tuple[Vector, str]:
        """A signed step for each axis, and what chose the signs."""
        search, p = self.search, self.p
        shares = p["step"] * search.rng.uniform(0.75, 1.25, search.n)
        if near := self.tabu.way_out(self.current.x, 2 * p["tabu_radius"]):
            (signs, distances), heading = near, "out of the semi-tabu region"
            shares = np.maximum(shares, distances.max() + p["tabu_radius"])
        elif self.adaptive:
            signs, heading = self.v, "with the signs of v"
        else:
            signs, heading = search.rng.standard_normal(search.n), "each way at random"
        lengths = np.maximum(shares * search.width, search.integer)
        return np.copysign(lengths, signs), heading

    def aim(self, trials: list[Point]) -> Generator[Step, None, list[Point]]:
        """Try two steps along the direction that the failed trials suggest."""
        search = self.search
        v = descent_direction(
            self.current, trials, search.width, search.options.run["relative_values"]
        )
        self.v = v / math.hypot(*v.tolist()) if v.any() else random_direction(search.rng, search.n)
        shares = self.p["step"] * (1 + np.array([-0.5, 0.5]) * search.rng.random(2))
        offsets = np.outer(shares, self.v * search.width)
        short, long = map(self.try_step, offsets)
        yield self.report(
            AIM,
            failed=tuple(trials),
            v=self.v,
            descent=offsets,
            short=short or _TABU,
            long=long or _TABU,
        )
        return [trial for trial in (short, long) if trial]

    def try_step(self, offset: Vector) -> Point | None:
        """Evaluate a step, unless a wall leaves nothing of it or it ends in a tabu region."""
        search, here = self.search, self.current.x
        x = search.round(search.clip(here + offset))
        if (x == here).all():
            return None
        if (self.tabu.distances(x) < self.p["tabu_radius"]).any():
            self._barred.append(x)
            return None
        return search.evaluate(x)

    def move_to(self, point: Point) -> None:
        self.tabu.add(self.current)
        self.current = point
        self.visited.visit(point)


def directed_tabu(search: Search, p: Parameters, adaptive: bool) -> Steps:
    yield from DirectedTabu(search, p, adaptive).run()


def _regions(role: Role, fact: str, legend: str) -> Draw:
    return Draw("ellipses", role, f"{fact}[0]", legend, size=f"{fact}[1]", focus=False)


def _listing(name: str, local_search: str, *symbols: tuple[str, str]) -> Listing:
    return Listing(
        name,
        name.upper(),
        f"""
        start     | x ← a starting point
                  | while explorations keep gaining:
                  |   while moves keep gaining:
        axes      |     step along each axis, if not tabu
        gain      |     at the first gain: move there
                  |     if there is none:
        {local_search}
        move      |       move to the best, even uphill
                  |     the old x is tabu; count the visit
        diversify |   x ← a point outside visited regions
        final     | refine the best point (final slot)
        """,
        (
            CURRENT,
            REACH,
            Show("visited", "balls", "visited regions", "faint"),
            Show("semi_tabu", "balls", "semi-tabu regions"),
            Show("tabu", "balls", "tabu regions", "strong"),
            Show("descent", "arrows", "steps along v", "strong"),
        ),
        (
            _regions("visited", "visited", "visited"),
            _regions("avoided", "semi_tabu", "semi-tabu"),
            _regions("forbidden", "tabu", "tabu"),
            HERE,
        ),
        (PROGRESS,),
        (("x", "the current point"), *symbols),
    )


_5N, _2N = Rule("5n", lambda n: 5 * n), Rule("2n", lambda n: 2 * n)
_PARAMETERS = (
    Parameter("explorations", _5N, "The most explorations.", 1, live=True),
    Parameter("patience", _2N, "Stop after this many in a row without gain.", 1, live=True),
    Parameter("moves", _5N, "The most moves in an exploration.", 1, live=True),
    Parameter("move_patience", _2N, "End it after this many without gain.", 1, live=True),
    Parameter(
        "progress",
        "run",
        "Whose best value a move must beat to count as a gain.",
        choices=("run", "exploration"),
        live=True,
    ),
    Parameter("step", 0.1, "Δ: the mean step, as a share of the box.", 1e-9, 1, live=True),
    Parameter("tabu_radius", 0.01, "As a share of the box; semi-tabu is twice this.", 0, 1),
    Parameter("tabu_size", _5N, "L: the points on the tabu list.", 1, 100_000),
    Parameter("elite", _2N, "How many of those are also ranked by value.", 1, 100_000),
    Parameter("region_radius", 0.15, "ρ: of a visited region, as a share of the box.", 1e-9, 1),
    Parameter("avoidance", 0.25, "γ: how much visits enlarge a region.", 0, 1),
    Parameter("inner_rounds", 1, "The inner refiner's allowance, in rounds.", 1, live=True),
)
DTS_NMS = Algorithm(
    listing=_listing("dts-nms", "inner | " + "      refine their simplex (inner slot)"),
    summary="Directed tabu search that keeps out of the regions it has seen, and makes a few "
    "Nelder-Mead moves when no step along an axis gains.",
    source="Hedar (2004), algorithm 5.4.1",
    family="Hybrids of Hedar",
    parameters=(
        *_PARAMETERS,
        Parameter(
            "inner_moves",
            Rule("n", lambda n: n),
            "Moves of the trials' simplex, if the inner refiner can use it.",
            1,
            live=True,
        ),
    ),
    search=partial(directed_tabu, adaptive=False),
    inner="nelder-mead",
    final="kelley",
)
DTS_APS = Algorithm(
    listing=_listing(
        "dts-aps",
        """
        aim       |       v ← a way down; try 2 steps on it
        inner     |       refine the best (inner slot)
        """,
        ("v", "the guessed way down"),
    ),
    summary="Directed tabu search that keeps out of the regions it has seen, and turns its "
    "failed steps along the axes into a guess at the way down.",
    source="Hedar (2004), algorithm 5.4.2",
    family="Hybrids of Hedar",
    parameters=_PARAMETERS,
    search=partial(directed_tabu, adaptive=True),
    final="kelley",
)
