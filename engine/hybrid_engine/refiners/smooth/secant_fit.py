"""What the secant refiner knows of the ground round its point, and where that sends it next."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Finding
from hybrid_engine.refiners.smooth.algebra import TINY, algebra, length, row_lengths
from hybrid_engine.refiners.smooth.differences import Differences
from hybrid_engine.refiners.smooth.edge import walls_round
from hybrid_engine.refiners.smooth.gauss_newton import squares_step, summed
from hybrid_engine.refiners.smooth.interpolation import Quadratics
from hybrid_engine.refiners.smooth.model_step import TOUCHING
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.penalty import Penalty
from hybrid_engine.refiners.smooth.secants import Secants
from hybrid_engine.search import Search

SPACING = 1e-7
"""Of a variable's scale: a little over √ε, since a formula's rounding error is several ε."""
RESIDUAL_SHARE, STRONGEST_SHARE = 0.3, 0.01
"""In a fit, a parameter near zero takes as its scale the change that would move the residuals by
these shares of their length, or of the strongest parameter's effect."""
WILD = 1e4
"""A sum of squares this many times the centre's lies on a wall that no quadratic could follow."""
FAINT = 1e-6
"""Of the strongest slope. Differences cannot tell a weaker one from none."""


class Plan(NamedTuple):
    x: Vector
    share: float
    """The length of the step, as a share of the radius."""
    predicted: float
    """The fall in merit that the models expect."""


class SecantFit:
    def __init__(self, search: Search, outputs: Outputs, start: Point) -> None:
        values = outputs.of(start)
        assert values is not None
        self.centre, self.values = start, values
        self.parts = outputs.parts
        self.penalty = Penalty(outputs)
        self.secants = Secants(search.n)
        self._search, self._outputs, self._start = search, outputs, start
        self._every = np.ones(search.n, dtype=bool)
        self._differences = Differences(search, outputs)
        self._squares = len(values) > outputs.size
        self.is_plain_fit = self._squares and outputs.size == 1
        self._had_full_rank = False
        self._least_scale = search.width / 2
        if self._squares:
            # A fit's parameters have sizes of their own, however wide their bounds.
            self._least_scale = np.where(start.x == 0, np.minimum(self._least_scale, 1), 0)

    @property
    def scale(self) -> Vector:
        """The unit of each axis. It follows the variable's size, so steps are relative."""
        search = self._search
        size = np.maximum(abs(self.centre.x), np.maximum(self._least_scale, search.integer))
        scale: Vector = np.minimum(size, search.upper - search.lower)
        return scale

    def measure_slopes(self) -> int:
        """Returns the number of probes."""
        centre, differences = self.centre, self._differences
        differences.slopes(centre, self.values, self._every, SPACING * self.scale)
        for probe, values in differences.used:
            self.secants.add(centre.x, probe.x, values - self.values)
        return len(differences.probes)

    def fit(self) -> None:
        self._models = self.secants.fit(self.centre.x, self.values, self.scale)
        if self._squares:
            self._rescale()
            if self.centre is self._start:
                self._had_full_rank = self._has_full_rank()

    def _rescale(self) -> None:
        x, residuals = self.centre.x, self._models.of(np.s_[self._outputs.size :])
        effects = np.maximum(row_lengths(residuals.slopes.T) / self.scale, TINY)
        wanted = RESIDUAL_SHARE * length(residuals.values), STRONGEST_SHARE * max(effects * abs(x))
        least = np.minimum(max(wanted) / effects, self._search.width / 2)
        before, self._least_scale = self.scale, np.where(least > 0, least, self._least_scale)
        self._models = self._models.stretched(self.scale / before)

    def quadratics(self, radius: float) -> Quadratics:
        """Of the parts and constraints, in units of this many scales."""
        models, size = self._models.stretched(np.full(self._search.n, radius)), self._outputs.size
        dense = models.of(np.s_[:size]).quadratics()
        return summed(models.of(np.s_[size:]), dense) if self._squares else dense

    def plan(self, radius: float) -> Plan | None:
        """The models' best point within this many scales; None if they see no gain there."""
        search, size, reach = self._search, self._outputs.size, radius * self.scale
        residuals = self._models.of(np.s_[size:]).stretched(np.full(search.n, radius))
        walls, room = walls_round(search, self.centre.x, self._every, np.diag(reach))
        if self.is_plain_fit:
            step = squares_step(residuals, walls, room)
        else:
            self._dense = self.quadratics(radius)
            step = self.penalty.step(self._dense, walls, room, self.centre.feasible).step
        x = self.centre.x + step * reach
        for bound in (search.lower, search.upper):
            x = np.where(abs(x - bound) < TOUCHING * np.minimum(length(step), 1) * reach, bound, x)
        x = search.round(search.clip(x))
        step = (x - self.centre.x) / reach
        if self.is_plain_fit:
            predicted = length(residuals.values) ** 2 - length(residuals.at(step)) ** 2
        else:
            merit = self.penalty.merit
            predicted = merit(self.values[:size]) - merit(self._dense.at(step))
        worthwhile = self.penalty.is_worth_trying(self.values[:size], predicted, length(step))
        return Plan(x, length(step), predicted) if worthwhile else None

    def take(self, trial: Point) -> float:
        """Learn from a trial, and move there if it gains. Returns the gain."""
        values, size = self._outputs.of(trial), self._outputs.size
        if values is None:
            return -np.inf
        if not (self.is_plain_fit and trial.f > WILD * self.centre.f > 0):
            self.secants.add(self.centre.x, trial.x, values - self.values)
        with algebra():
            gain = (
                self.penalty.gain(self._dense, self.values[:size], values[:size])
                if size > 1
                else float(self.values[0] - values[0])
            )
        if gain > 0:
            self.centre, self.values = trial, values
        return gain

    def _has_full_rank(self) -> bool:
        strengths = np.linalg.svd(self._models.slopes[self._outputs.size :], compute_uv=False)
        return bool(strengths[-1] > FAINT * strengths[0])

    def kind_of_minimum(self) -> Finding:
        """Where some direction has no slope in any output, slopes prove nothing."""
        slopes = self._models.slopes
        if self._squares:
            effects = row_lengths(slopes[self._outputs.size :].T)
            if self._has_full_rank():
                return "minimum"
            lost = self._had_full_rank or effects.min() <= FAINT * effects.max()
            return "dead end" if lost else "degenerate"
        # A variable that has moved came to rest by the curvature. One that never has may be
        # balanced on a ridge, as it is at a symmetric start.
        still = abs(self.centre.x - self._start.x) <= FAINT**0.5 * self.scale
        faint = abs(slopes) <= FAINT * abs(slopes).max(axis=1, keepdims=True)
        binding = self.values + row_lengths(slopes) * FAINT**0.5 >= 0
        binding[: self._outputs.parts] = True
        balanced = still.all() or (still & faint[binding].all(axis=0)).any()
        return "degenerate" if balanced else "minimum"
