"""Fit Newton's law of cooling to some made-up readings from a cup of tea.

hybrid-tui run --problem examples/cooling.py:misfit
hybrid-tui --problem examples/cooling.py:worst_reading
"""

import numpy as np

from hybrid_problems import Problem

MINUTES = np.array([0, 2, 5, 10, 15, 20, 30, 45])
DEGREES = np.array([90.2, 82.0, 72.1, 58.3, 48.6, 41.0, 31.9, 25.1])

bounds = [(0, 40), (60, 100), (0.001, 0.5)]


def errors(x):
    room, start, rate = x
    return room + (start - room) * np.exp(-rate * MINUTES) - DEGREES


def misfit(x):
    """The sum of the squared errors."""
    return np.sum(errors(x) ** 2)


worst_reading = Problem(
    lambda x: np.abs(errors(x)),
    bounds,
    name="Cooling tea",
    description="The curve whose worst error is smallest.",
    variables=["room", "start", "rate"],
    minimax=True,
    pure=True,
)
