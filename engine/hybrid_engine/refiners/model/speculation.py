"""Speculative evaluations, which keep the other workers busy while `model` tries its one step."""

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.refiners.model.surrogate import Surrogate
from hybrid_engine.refiners.smooth.algebra import algebra, row_lengths
from hybrid_engine.refiners.smooth.trust_region import TrialStep
from hybrid_engine.search import Search

OTHER_RADII = (2, 0.5, 4)
"""The subproblem is also solved for these multiples of the trust radius."""
OTHER_INTEGER_RADII = (2, 1, 4, 1, 0.5)
"""With integers, the same radius again gives the next best point."""
MIN_DIFFERENCE = 0.2
"""Two steps whose lengths differ by a smaller fraction would tell the models the same."""
NEARBY = 0.5
"""The rest of the batch lies this fraction of the step's length from its end, for the next models.
From 0.2 to 1 it made no difference to the number of batches on 19 small problems."""


class Speculation:
    def __init__(self, search: Search, surrogate: Surrogate) -> None:
        self._search, self._surrogate = search, surrogate
        self._unused: list[Point] = []

    def best_of_batch(self, step: TrialStep) -> TrialStep:
        """Evaluate steps of several lengths, and give the one with the largest actual reduction."""
        search, surrogate = self._search, self._surrogate
        if not search.looks_ahead:
            return step
        steps, integer = [step], surrogate.integer.any()
        with algebra():
            for factor in (OTHER_INTEGER_RADII if integer else OTHER_RADII)[: search.batch - 1]:
                other = surrogate.solve_within(factor, [each.x for each in steps])
                if other and other.predicted > 0:
                    new = (abs(other.length - s.length) > MIN_DIFFERENCE * s.length for s in steps)
                    if integer or all(new):
                        steps.append(other)
        points = self._evaluate([each.x for each in steps], step.x, NEARBY * step.length)
        with algebra():
            reductions = [surrogate.reduction_at(point) for point in points[: len(steps)]]
        chosen = int(np.argmax(reductions)) if max(reductions) > 0 else 0
        self._unused = points[:chosen] + points[chosen + 1 :]
        return steps[chosen]

    def fill_batch(self, step: TrialStep) -> None:
        """Evaluate a geometry step, with random points as far from the centre."""
        if self._search.looks_ahead:
            self._unused = self._evaluate([step.x], self._surrogate.centre.x, step.length)[1:]

    def add_unused_points(self) -> None:
        surrogate = self._surrogate
        while self._unused:
            point, centre = self._unused.pop(), surrogate.centre
            with algebra():
                surrogate.fit()
                surrogate.add(point)
            if surrogate.centre is not centre or point < centre:
                self._search.evaluate(point.x)  # It is cached. This puts it in the step's trials.

    def _evaluate(self, positions: list[Vector], middle: Vector, distance: float) -> list[Point]:
        """These positions, and random ones at this distance from `middle` to fill the batch."""
        search, surrogate = self._search, self._surrogate
        # More points than the models can hold would only displace each other.
        count = min(search.batch - len(positions), surrogate.capacity - 1)
        directions = search.rng.standard_normal((count, len(surrogate.integer)))
        with algebra():
            offsets = directions * (distance / row_lengths(directions))[:, np.newaxis]
            nearby = surrogate.around(middle, offsets)
        distinct = {x.tobytes(): x for x in (*positions, *nearby)}
        return search.evaluate_ahead(distinct.values())
