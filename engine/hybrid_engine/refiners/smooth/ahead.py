"""What the other workers evaluate while a smooth refiner tries its one step."""

from collections.abc import Callable

import numpy as np

from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.refiners.smooth.algebra import algebra, row_lengths
from hybrid_engine.refiners.smooth.differences import Differences
from hybrid_engine.refiners.smooth.surrogate import Plan, Surrogate
from hybrid_engine.search import Search

OTHER_RADII = (2, 0.5, 4)
"""The sizes of region, beside the present one, whose best steps are tried too."""
OTHER_RADII_ON_LATTICE = (2, 1, 4, 1, 0.5)
"""Among whole numbers, the same size again gives the next best point."""
APART = 0.2
"""Of a step's length. A step that ends nearer to another one would teach nothing new."""
NEARBY = 0.5
"""Of a step's length: how far from its end the points lie that the next models will rest on.
From 0.2 to 1 it made no difference to the rounds on 19 small problems."""
FIRST_RUNGS = (2, 1 / 4, 1 / 2, 4, 1 / 8, 1 / 16, 8, 1 / 32)
"""The shares of a full step that a line search is most likely to try after it."""


class Companions:
    """Fills the batch of a model's trial with other steps, and with points round its end."""

    def __init__(self, search: Search, surrogate: Surrogate) -> None:
        self._search, self._surrogate = search, surrogate
        self._spare: list[Point] = []

    def best_plan(self, plan: Plan) -> Plan:
        """Evaluate steps of several lengths, and give the one that gained most."""
        search, surrogate = self._search, self._surrogate
        if not search.looks_ahead:
            return plan
        plans, lattice = [plan], surrogate.integer.any()
        with algebra():
            for radii in (OTHER_RADII_ON_LATTICE if lattice else OTHER_RADII)[: search.batch - 1]:
                other = surrogate.plan_within(radii, [each.x for each in plans])
                if other and other.predicted > 0 and (lattice or _is_apart(other, plans)):
                    plans.append(other)
        points = self._evaluated([each.x for each in plans], plan.x, NEARBY * plan.share)
        with algebra():
            gains = [surrogate.gain_of(point) for point in points[: len(plans)]]
        chosen = int(np.argmax(gains)) if max(gains) > 0 else 0
        self._spare = points[:chosen] + points[chosen + 1 :]
        return plans[chosen]

    def surround(self, plan: Plan) -> None:
        """Evaluate a point that mends the geometry, with others as far from the centre."""
        if self._search.looks_ahead:
            centre = self._surrogate.centre.x
            self._spare = self._evaluated([plan.x], centre, plan.share)[1:]

    def take(self) -> None:
        """Give the models the points that were not the trial."""
        surrogate = self._surrogate
        while self._spare:
            point, centre = self._spare.pop(), surrogate.centre
            with algebra():
                surrogate.fit()
                surrogate.take(point)
            if surrogate.centre is not centre or point < centre:
                self._search.evaluate(point.x)  # At no cost, so that the step's trials show it.

    def _evaluated(self, positions: list[Vector], middle: Vector, distance: float) -> list[Point]:
        search, surrogate = self._search, self._surrogate
        # More than a full quadratic's points would only push each other out of the models.
        count = min(search.batch - len(positions), surrogate.most - 1)
        directions = search.rng.standard_normal((count, len(surrogate.integer)))
        with algebra():
            offsets = directions * (distance / row_lengths(directions))[:, np.newaxis]
            nearby = surrogate.around(middle, offsets)
        distinct = {x.tobytes(): x for x in (*positions, *nearby)}
        return search.evaluate_ahead(distinct.values())


def _is_apart(plan: Plan, others: list[Plan]) -> bool:
    return all(abs(plan.share - other.share) > APART * other.share for other in others)


def line_ahead(
    search: Search,
    differences: Differences,
    axes: Mask,
    path: Callable[[float], Vector],
    alpha: float,
) -> None:
    """With a line search's trial, evaluate what is wanted next, whether it is accepted or not.

    Probing for the slopes there is the speculative gradient of Byrd, Schnabel and Shultz (1988).
    """
    x = search.round(search.clip(path(alpha)))
    if search.has_seen(x) or not search.allows(x):
        return
    onward = [alpha * (2 if alpha > 1 else 0.5) ** k for k in range(1, len(FIRST_RUNGS))]
    rungs = [y for y in map(path, FIRST_RUNGS if alpha == 1 else onward) if not search.has_seen(y)]
    probes = differences.first_probes(x, axes)
    # A full step is usually accepted. Once one was not enough, the next trial is more in doubt.
    wanted = [x, *probes, *rungs] if alpha == 1 else [x, *rungs[:2], *probes, *rungs[2:]]
    search.evaluate_ahead(wanted[: search.batch])
