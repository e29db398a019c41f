"""The first temperature of the thesis's annealing methods."""

import math
from collections.abc import Sequence

import numpy as np

from hybrid_engine.point import Point
from hybrid_engine.ranking import heights


def first_temperature(points: Sequence[Point]) -> float:
    """The T at which a rise from the best of these to the worst has a chance of 0.9.

    On level ground, where the thesis would divide by zero, it is 1.
    """
    return -float(np.ptp(heights(points))) / math.log(0.9) or 1.0
