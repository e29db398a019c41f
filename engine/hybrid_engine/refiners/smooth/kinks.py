"""Tells a kink from smooth ground: its modelled curvature keeps growing as the region shrinks."""

import math
import statistics
from collections import deque

SHRINKAGE, GROWTH = 20, 7
"""At a kink the curvature grows about as the radius shrinks. On smooth ground it settles."""


class Kinks:
    def __init__(self, n: int) -> None:
        self.found = False
        self._latest: deque[tuple[float, float]] = deque(maxlen=n + 4)
        self._earlier: list[tuple[float, float]] = []
        """Medians of the latest, with ever smaller radii."""

    def note(self, radius: float, bend: float) -> None:
        """`bend` is the size of the models' curvature, in units of the radius."""
        self._latest.append((radius, bend / radius**2))
        radius, curvature = map(statistics.median, zip(*self._latest, strict=True))
        earlier = self._earlier
        while earlier and earlier[-1][0] <= radius:
            earlier.pop()
        wider = next((c for r, c in reversed(earlier) if r > SHRINKAGE * radius), math.inf)
        self.found = curvature > GROWTH * wider
        earlier.append((radius, curvature))
