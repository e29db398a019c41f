"""How CMA-ES is shown: its pseudo-code, sentences and pictures."""

from functools import lru_cache
from typing import Any

import numpy as np

from hybrid_engine.algorithms.cma_es.method import CmaBegan, CmaGeneration, UnitFrame
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.cma import Gaussian
from hybrid_engine.parts.walking import point_label
from hybrid_engine.search import Search

LISTING = Listing(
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
        ("spent", "converged, flat or stalled"),
    ),
)

DEVIATIONS_DRAWN = 2
"""The ellipse's radius. In two variables it then holds 86% of the samples."""

_MEAN_MOVES = Draw("arrows", "kept", "old_mean", "mean's move", "mean")
_FIRST_SHAPE = "The ellipse has σ = {sigma} of the box, and each generation has {size} samples."


def _mirroring(samples: str) -> tuple[Draw, Draw]:
    return (
        Draw("marks", "candidate", "drawn", "mirrored at a bound", where="mirrored"),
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
        Draw("ellipses", "earlier", "old_mean", "ellipse before", size="old_ellipse", trail=3),
        Draw("marks", "kept", "better", "better half"),
        point_label("σ {old_sigma} → {sigma}", "mean"),
        _MEAN_MOVES,
    ),
)


def describe(action: CmaBegan | CmaGeneration, search: Search) -> Description:
    if isinstance(action, CmaBegan):
        facts, cause = _shape_facts(action.frame, action.gaussian), action.cause
        if isinstance(cause, Point):
            return START, facts | {"first": cause}
        return RESTART, facts | {"reason": "met a plateau" if cause == "flat" else cause}

    frame, old, samples, points, new, stage = action
    before, after = _shape_facts(frame, old), _shape_facts(frame, new)
    facts = before | {"population": points, "leader": min(points)}
    # The update sees the samples as drawn, so the map shows those too, beside the mean.
    signs = frame.mirrored(old.mean)[1]
    drawn = before["mean"] + signs * (samples - old.mean) * frame.width
    flipped = frame.mirrored(samples)[1] != signs
    mirrored = flipped.any(axis=1)
    if stage == "sample":
        notes = shared.bound_notes(flipped, ", and mirrored back from beyond a bound")
        return SAMPLE, facts | {"drawn": drawn, "mirrored": mirrored, "wall": notes}

    order, half = sorted(range(old.size), key=points.__getitem__), old.size // 2
    ranked = tuple(points[i] for i in order)
    facts |= {"better": ranked[:half], "worse": ranked[half:], "old_mean": before["mean"]}
    if stage == "covariance":
        facts |= {"old_sigma": old.sigma, "old_ellipse": before["ellipse"]}
        return ADAPT, facts | after | {"length": "longer" if new.sigma > old.sigma else "shorter"}

    # The package updates all at once. This step shows the new mean, but still the old ellipse.
    weights, parents = old.weights(), drawn[order[:half]]
    facts |= {"ranked": ranked, "drawn": drawn[order], "mirrored": mirrored[order], "half": half}
    facts |= {"weights": np.pad(weights, (0, old.size - half)), "parents": parents}
    distance = float(np.hypot.reduce(abs(after["mean"] - before["mean"])))
    facts |= {"average": weights @ parents, "mean": after["mean"], "distance": distance}
    return RECOMBINE, facts


@lru_cache(maxsize=16)
def _shape_facts(frame: UnitFrame, gaussian: Gaussian) -> dict[str, Any]:
    """Cached, so that the steps which show one ellipse share it."""
    mean, signs = frame.mirrored(gaussian.mean)
    axes = DEVIATIONS_DRAWN * gaussian.semi_axes()
    scale = frame.width if axes.ndim == 1 else (signs * frame.width)[:, np.newaxis]
    ellipse = {"mean": mean, "centre": mean, "ellipse": scale * axes}
    return ellipse | {"sigma": gaussian.sigma, "size": gaussian.size}
