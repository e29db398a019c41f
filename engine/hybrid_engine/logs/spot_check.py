"""Code cannot be compared, so a resumed run calls its objective once at a logged point."""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.core.record import Record
from hybrid_engine.evaluation.dispatch import Failure
from hybrid_engine.run import Run
from hybrid_problems.errors import EvaluationFailed, InputError
from hybrid_problems.problem import Values

AGREEMENT = 1e-6
"""Relative. Another machine's rounding stays far below it, and another model far above."""
ROUNDING = 1e-12
"""Of a quantity's usual size, for a value that is the small difference of large ones."""
FIRST_POINTS = 9
"""The check is made among these. Later ones near a minimum, where two models may well agree."""
NEIGHBOURS, NEAR = 8, 1e-3
"""So many points within this share of the search's extent show what noise there is."""
NOISE_MARGIN = 4
"""In ranges of the neighbours' values, each of which is about three deviations."""


def spot_check(record: Record, run: Run) -> None:
    """Raise unless the run's objective and constraints give what the record has."""
    points = [p for p in record.tape if math.isfinite(p.f) and p.source != "given"]
    if not points or run.problem.fit:
        return
    noisy = record.problem.noisy or record.settings.options.get("remember") is False
    near, are_close = _neighbours(points)
    first = points[:FIRST_POINTS]
    if noisy and len(near) < NEIGHBOURS:
        return  # Too few to know the noise by.
    # Noise may differ from place to place, so it is checked where it was measured. The middle
    # value is neither a lucky sample nor a penalty that both objectives may share.
    among = sorted(near if noisy else first, key=lambda point: point.f)
    point = among[(len(among) - 1) // 2]
    with run.calling() as call:
        for _ in range(1 + run.settings.retries):
            if not isinstance(result := call(point.at), Failure):
                break
    old, scatter = _quantities(point), near if noisy or are_close else []
    if isinstance(result, Failure):
        found = f"the call now fails ({result.cause.rstrip('.')})"
    elif (new := _quantities(result)).keys() != old.keys():
        found = "there is now another number of constraints"
    else:
        name = next((k for k in old if not _agrees(k, old[k], new[k], first, scatter)), None)
        if name is None:
            return
        found = f"{name} was {old[name]!r} and is now {new[name]!r}"
    raise (EvaluationFailed if isinstance(result, Failure) else InputError)(
        f"{run.problem.name} does not give the values of this log: at x = {list(point.shown)}, "
        f"{found}. The log is kept as it is. If the objective is the same, and only noisy or "
        'unreliable, resume with --no-check, or in Python with resume="unchecked".'
    )


def _quantities(values: Point | Values) -> dict[str, float]:
    constraints = enumerate((*values.ineq, *values.eq), 1)
    return {"f": values.f, **{f"constraint {i}": value for i, value in constraints}}


def _neighbours(points: Sequence[Point]) -> tuple[list[Point], bool]:
    """Those nearest to the best, and whether they are all but the same place."""
    x = np.array([point.x for point in points])
    extent = np.ptp(x, axis=0)
    distances = (abs(x - min(points).x) / np.where(extent > 0, extent, 1)).max(axis=1, initial=0)
    nearest = distances.argsort(kind="stable")[:NEIGHBOURS]
    return [points[i] for i in nearest], len(points) > 1 and bool(distances[nearest[-1]] <= NEAR)


def _agrees(
    name: str, old: float, new: float, first: Sequence[Point], near: Sequence[Point]
) -> bool:
    if not (math.isfinite(old) and math.isfinite(new)):
        return repr(old) == repr(new)
    usual, nearby = (
        [v for p in points if math.isfinite(v := _quantities(p).get(name, math.nan))] or [0.0]
        for points in (first, near)
    )
    rounding = AGREEMENT * abs(old) + ROUNDING * statistics.median(map(abs, usual))
    return abs(new - old) <= rounding + NOISE_MARGIN * (max(nearby) - min(nearby))
