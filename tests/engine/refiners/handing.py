"""Run a simplex refiner from vertices chosen by the test."""

import numpy as np

from hybrid_engine import Run
from hybrid_engine.method import Handover
from hybrid_problems import Problem


def from_simplex(refiner, fun, corners, moves, **options):
    """The refiner's steps, in a box of ±10."""
    search = Run(Problem(fun, [(-10, 10)] * len(corners[0])), refiner, options=options)._search
    vertices = tuple(search.evaluate(np.array(corner, dtype=float)) for corner in corners)
    handover = Handover(vertices, moves)
    return list(search.refine("final", min(vertices), search.width, 1, handover=handover))
