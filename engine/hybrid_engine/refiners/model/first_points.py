"""The first interpolation set: nearby points from the tape, and probes along the axes."""

from itertools import combinations, islice

import numpy as np

from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.refiners.smooth.algebra import algebra, row_lengths
from hybrid_engine.refiners.smooth.plateau import LOOK_BACK
from hybrid_engine.search import Search

PROBE_OFFSETS = (1, -1, 2, -2, 0.5, -0.5)
"""In radii. The first two that fit in the box and have finite values are used."""
NEAREST_RECALLED, FURTHEST_RECALLED = 0.2, 2
"""In radii. A nearer point says little about the region, and a further one misleads."""
MIN_SINGULAR_VALUE = 0.5
"""Recalled points replace the probes only if they spread this far in every direction."""
MIN_BETA = 0.02
"""A point with a smaller β adds too little, and is left out; see `Interpolation.denominators`."""


def probe_axes(search: Search, start: Point, scale: Vector, axes: Mask) -> list[Point]:
    """Two points along each axis, each pair around the best point so far.

    With workers, as many axes as fill a batch share their base.
    """
    probes: list[Point] = []
    order = np.flatnonzero(axes).tolist()
    together = max(search.batch // 2, 1) if search.looks_ahead else 1
    for count, axis in enumerate(order):
        if count % together == 0:
            base = min([start, *probes]).x
            if search.looks_ahead:
                probes += _probe_together(search, base, order[count : count + together], scale)
        finite = 0
        for x in _along(search, base, axis, scale):
            probes.append(search.evaluate(x))
            if (finite := finite + (probes[-1].cost < np.inf)) == 2:
                break
    return probes


def _probe_together(search: Search, base: Vector, axes: list[int], scale: Vector) -> list[Point]:
    """Fills the batch with points off two axes, for the Hessian's cross terms, and returns them."""
    lines = [line[:2] for axis in axes if (line := _along(search, base, axis, scale))]
    along = [x for line in lines for x in line]
    between = (np.where(a[0] == base, b[0], a[0]) for a, b in combinations(lines, 2))
    batch = [*along, *islice(between, search.batch - len(along))]
    search.evaluate_ahead(batch)
    return search.evaluate_many(batch[len(along) :])


def _along(search: Search, base: Vector, axis: int, scale: Vector) -> list[Vector]:
    """The possible probes along one axis, in order of preference."""
    here, low, high = base[axis], search.lower[axis], search.upper[axis]
    values = [here + offset * scale[axis] for offset in PROBE_OFFSETS]
    if search.integer[axis]:
        values = [round(value) for value in values]
    usable = [value for value in dict.fromkeys(values) if low <= value <= high and value != here]
    rows = np.tile(base, (len(usable), 1))
    rows[:, axis] = usable
    return list(rows)


def scale_reached(search: Search, start: Point, scale: Vector) -> Vector:
    """`scale`, or less if the tape shows that the search has already closed in on the start."""
    recent = np.array([point.x for point in search.tape[-LOOK_BACK:]])
    with algebra():
        distances = np.sort(row_lengths((recent - start.x) / scale))
    distances = distances[distances > 0]
    return scale * min(distances[search.n], 1) if len(distances) > search.n else scale


def recall(
    search: Search, start: Point, scale: Vector, axes: Mask, most: int
) -> tuple[list[Point], bool]:
    """Recent, well-poised points near the start, and whether they make probes needless."""
    if not search.options.run["remember"]:
        return [], False
    # A better point would draw the search back to a basin that the caller chose to leave.
    recent = [p.x for p in search.tape[-LOOK_BACK:] if start <= p and p.cost < np.inf]
    x = np.array([start.x, *recent])
    with algebra():
        offsets = ((x - start.x) / scale)[:, axes]
        distances = row_lengths(offsets)
        usable = (distances > NEAREST_RECALLED) & (distances < FURTHEST_RECALLED)
        usable &= ((x == search.round(search.clip(x))) & (axes | (x == start.x))).all(axis=1)
        chosen = np.flatnonzero(usable)[_well_poised(offsets[usable], most)]
        enough = len(chosen) >= 2 * axes.sum() and (
            np.linalg.svd(offsets[chosen], compute_uv=False)[-1] > MIN_SINGULAR_VALUE
        )
    # They are cached. Asking for them again applies any ranking that the caller has set.
    return [search.evaluate(row) for row in x[chosen]], bool(enough)


def _well_poised(offsets: Vector, most: int) -> list[int]:
    """The indices of points chosen greedily by their β, by a pivoted Cholesky factorisation."""
    products = offsets @ offsets.T
    kernel = products + 0.5 * products**2
    sizes = np.sqrt(kernel.diagonal())
    kernel /= np.outer(sizes, sizes)
    chosen: list[int] = []
    while len(chosen) < min(most, len(offsets)):
        index = int(kernel.diagonal().argmax())
        if kernel[index, index] < MIN_BETA:
            break
        chosen.append(index)
        kernel -= np.outer(kernel[index], kernel[index] / kernel[index, index])
    return chosen
