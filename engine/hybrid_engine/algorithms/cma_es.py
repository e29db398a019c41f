"""CMA-ES from the user's start, with restarts that double the population."""

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.cma import MAX_DOUBLINGS, MIN_SPREAD, Distribution, usual_size
from hybrid_engine.parts.population import (
    ENDLESS,
    iterations,
    iterations_parameter,
    positions,
    refine_inner,
)
from hybrid_engine.parts.walking import remark
from hybrid_engine.search import Search

FIRST_SIGMA = 0.15
"""The first ellipse then takes up about half the box, and few samples need mirroring."""
DEVIATIONS_DRAWN = 2
"""The ellipse's radius. In two variables it then holds 86% of the samples."""
MAX_SIGMA = 1e24
"""On an endless slope σ grows for ever, and the package refuses a sample beyond 1e32."""

_MEAN_MOVES = Draw("arrows", "kept", "old_mean", "mean's move", "mean")
_FIRST_SHAPE = "The ellipse has σ = {sigma} of the box, and each generation has {size} samples."


def _mirroring(samples: str) -> tuple[Draw, Draw]:
    return (
        Draw("marks", "candidate", "drawn", "mirrored at a wall", where="mirrored"),
        Draw("lines", "candidate", "drawn", to=samples, where="mirrored"),
    )


START = Move(
    "start", "start", "The mean m is the starting point, with f = {first}. " + _FIRST_SHAPE
)
RESTART = Move(
    "restart",
    "restart",
    "The search has {reason}, so it begins again with the mean at a random point. " + _FIRST_SHAPE,
    ("restart",),
    draws=(Draw("marks", "leader", "best", "best so far", label="best {value}"),),
)
SAMPLE = Move(
    "sample",
    "sample",
    "{size} points are drawn from a normal distribution round the mean, most of them inside its "
    "ellipse. The best of them has f = {leader}.",
    draws=(
        Draw("lines", "guide", "mean", to="drawn"),
        *_mirroring("population"),
        Draw("marks", "tried", "population", "sample"),
        Draw("marks", "tried", "leader", label="{value}"),
        Draw("marks", "tried", "population", label="{value}", picked=True),
    ),
    members=Members(
        ("population", "drawn", "mirrored", "wall"),
        "Sample {member} is drawn round the mean{wall}. At {population.x} it has f = {population}.",
    ),
)
RECOMBINE = Move(
    "recombine",
    "mean",
    "The mean moves by {distance}, to a weighted average of the best {half} of the {size} "
    "samples as they were drawn. The better a sample's rank, the more it weighs.",
    draws=(
        Draw("lines", "guide", "parents", to="average"),
        *_mirroring("ranked"),
        Draw("marks", "rejected", "worse", "worse half"),
        Draw("marks", "kept", "better", "better half", label="#{order}"),
        Draw("marks", "earlier", "old_mean", "old mean"),
        _MEAN_MOVES,
        Draw("marks", "tried", "ranked", label="{value}", picked=True),
    ),
    members=Members(
        ("ranked", "weights", "drawn", "mirrored"),
        "The sample of rank {member} (f = {ranked}) has a weight of {weights} in the new mean. "
        "Only its rank counts, and not its value.",
    ),
)
ADAPT = Move(
    "adapt",
    "adapt",
    "The ellipse stretches along the steps that did well, and narrows along the others. The "
    "mean's recent path is {length} than a random one, so σ goes from {old_sigma} to {sigma}.",
    draws=(
        Draw(
            "ellipses",
            "earlier",
            "old_mean",
            "ellipse before",
            size="old_ellipse",
            trail=3,
        ),
        Draw("marks", "kept", "better", "better half"),
        remark("σ {old_sigma} → {sigma}", "mean"),
        _MEAN_MOVES,
    ),
)


class _Run:
    """One run from `origin`. Samples are offsets from there, mirrored at the bounds.

    Telling the update of clipped, mirrored or redrawn samples misses minima on a face of the box.
    """

    def __init__(self, search: Search, origin: Vector, size: int, sigma: float) -> None:
        # Where a bound is open the width can change, but the covariance is learnt in this one.
        self._search, self._origin, self._width = search, origin, search.width
        self.normal = Distribution(search.rng, search.n, size, sigma, anywhere=False)
        self._shown: dict[str, object] = {}
        self._show_shape()

    def _place(self, shares: Matrix) -> tuple[Matrix, Matrix]:
        return folded(self._origin + shares * self._width, self._search.lower, self._search.upper)

    def _show_shape(self) -> None:
        self.mean, signs = self._place(self.normal.mean)
        self._shown |= {"mean": self.mean, "sigma": self.normal.sigma, "size": self.normal.size}
        if self._search.watched:
            axes = DEVIATIONS_DRAWN * self.normal.semi_axes()
            scale = self._width if axes.ndim == 1 else (signs * self._width)[:, np.newaxis]
            self._shown |= {"centre": self.mean, "ellipse": scale * axes}

    def report(self, move: Move, **facts: object) -> Step:
        return self._search.step(move, **self._shown | facts)

    def generation(self) -> Steps:
        search, normal, before = self._search, self.normal, dict(self._shown)
        shares = normal.ask()
        x, signs = self._place(shares)
        points = search.evaluate_many(x)
        samples = {"population": tuple(points), "leader": min(points)}
        self._shown |= samples
        shown: dict[str, object] = {}
        if search.watched:
            # The update sees the samples as drawn, so the map shows those too, beside the mean.
            own_signs = self._place(normal.mean)[1]
            drawn = self.mean + own_signs * (shares - normal.mean) * self._width
            crossed = (signs != own_signs).any(axis=1)
            shown = {"drawn": drawn, "mirrored": crossed}
            note = ", and mirrored back from beyond a wall"
            shown["wall"] = tuple(note if each else "" for each in crossed)
        yield self.report(SAMPLE, **shown)
        if search.watched:
            order = sorted(range(normal.size), key=points.__getitem__)
            shown = {"drawn": drawn[order], "mirrored": crossed[order]}
            shown["parents"] = parents = drawn[order[: normal.size // 2]]
            shown["average"] = normal.weights @ parents

        old_mean, old_sigma, half = self.mean, normal.sigma, normal.size // 2
        normal.tell(points)
        self._show_shape()
        ranked, weights = normal.ranked, np.zeros(normal.size)
        weights[:half] = normal.weights
        halves: dict[str, object] = {
            "better": ranked[:half],
            "worse": ranked[half:],
            "old_mean": old_mean,
        }
        # The package updates all at once. This step shows the new mean, but still the old ellipse.
        yield self.report(
            RECOMBINE,
            **before | samples | halves | shown | {"mean": self.mean},
            ranked=ranked,
            weights=weights,
            half=half,
            distance=float(np.hypot.reduce(abs(self.mean - old_mean))),
        )
        if "ellipse" in before:
            halves["old_ellipse"] = before["ellipse"]
        yield self.report(
            ADAPT,
            **halves,
            old_sigma=old_sigma,
            length="longer" if normal.sigma > old_sigma else "shorter",
        )

    def ending(self) -> str | None:
        """Why this run is over, if it is."""
        ranked = self.normal.ranked
        if (np.ptp(positions(ranked), axis=0) < MIN_SPREAD * self._width).all():
            return "converged"
        if ranked[0].rank == ranked[-1].rank:
            return "met level ground"
        if self.normal.sigma > MAX_SIGMA:
            return "diverged"
        return "stalled" if self.normal.stalled else None


def cma_es(search: Search, p: Parameters) -> Steps:
    first, restarts = search.start(), 0
    run = _Run(search, first.x, p["population"], p["sigma"])
    yield run.report(START, first=first)

    for _ in iterations(search, p, "evolution"):
        yield from run.generation()
        yield from refine_inner(search, p, run.normal.ranked[0])
        if reason := run.ending():
            if restarts >= p["restarts"]:
                break
            restarts += 1
            size = p["population"] * 2 ** min(restarts, MAX_DOUBLINGS)
            run = _Run(search, search.random_x(), size, p["sigma"])
            yield run.report(RESTART, reason=reason)
    yield from search.finish()


def folded(x: Matrix, lower: Vector, upper: Vector) -> tuple[Matrix, Matrix]:
    """Mirror positions at the bounds until they are inside. The signs say which axes flipped."""
    signs = np.ones_like(x)
    if ((lower <= x) & (x <= upper)).all():
        return x, signs
    with np.errstate(invalid="ignore"):
        period = 2 * (upper - lower)
        far = np.isfinite(period) & ((x < lower) | (x > upper))
        x = np.where(far, lower + (x - lower) % period, x)
    inside = np.clip(x, lower, upper)
    return 2 * inside - x, np.where(inside == x, signs, -signs)


CMA_ES = Algorithm(
    listing=Listing(
        "cma-es",
        "CMA-ES",
        """
        start   | m ← the start; C ← a round shape
                | for each generation:
        sample  |   draw λ points from N(m, σ²·C)
        mean    |   m ← weighted mean of the better half
        adapt   |   stretch C along the good steps; grow σ
                |     if the path of m is long, else shrink
        inner   |   refine the best sample (inner slot)
        restart |   if spent: double λ and begin again
        final   | refine the best point (final slot)
        """,
        (
            POPULATION,
            Show("leader", "point", "best sample", "strong"),
            Show("sigma", "number", "step size σ"),
        ),
        draws=(
            Draw("ellipses", "structure", "centre", "ellipse (2σ)", size="ellipse"),
            Draw("marks", "current", "mean", "mean", label="m"),
        ),
        instruments=(
            Instrument("history", "The step size", ("sigma",), ("σ",), log=True),
            Instrument("bars", "Each sample's value", ("population",), ("f",)),
        ),
        symbols=(
            ("m", "the mean"),
            ("σ", "the step size"),
            ("C", "the covariance: the ellipse's shape"),
            ("λ", "the samples in a generation"),
            ("N", "the normal distribution"),
            ("spent", "converged, level or stalled"),
        ),
    ),
    summary="Covariance matrix adaptation: samples come from an ellipse, which moves to the better "
    "ones and learns the shape of the valley.",
    source="Hansen (2016), The CMA evolution strategy: a tutorial, through the cmaes package",
    family="Metaheuristics",
    parameters=(
        Parameter(
            "population",
            Rule("4 + 3 ln n", usual_size),
            "λ: the samples in a generation, before any restart.",
            4,
            10_000,
        ),
        iterations_parameter(),
        Parameter("sigma", FIRST_SIGMA, "σ: the first step size, as a share of the box.", 1e-9, 1),
        Parameter("restarts", 0, "How often it may begin again.", alone=ENDLESS, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=cma_es,
)
