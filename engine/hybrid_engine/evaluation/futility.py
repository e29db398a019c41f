"""Signs on the tape that more calls would be wasted: f is constant, undefined, or keeps failing."""

import math
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.point import Point
from hybrid_engine.evaluation.record import Record

PATIENCE, PATIENCE_PER_VARIABLE = 300, 4
"""Calls to make before giving up. 300 random points find a region that fills 1% of the box, 19
times in 20; the calls for each variable allow for finite differences."""
LONG_PATIENCE = 2000
"""Enough to find 0.15% of the box, since f may well be defined on only a small part of it."""
LONG_STREAK, LAST_STREAK = 20, 3
"""After LONG_STREAK failures or NaNs in a row the best point is called again, to tell an outage
from a bad region. LAST_STREAK are enough at the end of a search, which they may have caused."""
GAIN_WINDOW, SLIGHT_GAIN = 3, 1e-9
"""A search still gains if its last 3(n + 1) evaluations gave this share of the whole decrease."""


def check(record: Record, best: Point) -> float:
    """Stop the run if it is futile. Otherwise give the length of tape at which to check again."""
    tape, problem = record.tape, record.problem
    # Whoever gives a target or an optimum knows that there is better to be found.
    expects_better = record.settings.target is not None or problem.optimum is not None
    if not any(map(is_defined, tape)):
        # One residual that fails beside others that do not is nearly always a bad datum.
        undefined = undefined_columns([point.parts for point in tape])
        bad_datum = undefined.any() and not undefined.all()
        stop, patience = Stop("undefined"), PATIENCE if problem.open or bad_datum else LONG_PATIENCE
    elif not expects_better and best.feasible and never_changed(tape):
        stop, patience = Stop("constant"), PATIENCE + PATIENCE_PER_VARIABLE * problem.dimension
    else:
        return math.inf
    if len(tape) >= patience:
        raise stop
    return patience


def is_defined(point: Point) -> bool:
    return math.isfinite(point.f) and point.max_violation < math.inf


def never_changed(tape: Sequence[Point]) -> bool:
    """Whether f had one finite value, at several places."""
    finite = (point for point in tape if math.isfinite(point.f))
    first, moved = next(finite, None), False
    for point in finite:
        assert first is not None
        if point.f != first.f:
            return False
        moved = moved or bool((point.at != first.at).any())
    return moved


def undefined_columns(rows: Sequence[Sequence[float]]) -> np.ndarray:
    """Which entries are not finite in any row. A failed call has an empty row, and is left out."""
    rows = [row for row in rows if len(row)]
    undefined = np.ones(len(rows[0]) if rows else 0, dtype=bool)
    for row in rows:
        if len(row) == len(undefined):
            undefined &= ~np.isfinite(row)
    return undefined


def last_failures(tape: Sequence[Point]) -> int:
    """How many calls in a row have failed or given NaN at the end of the tape."""
    return sum(1 for _ in takewhile(lambda point: math.isnan(point.f), reversed(tape)))


def is_still_gaining(tape: Sequence[Point], n: int) -> bool:
    """Whether the latest evaluations have bettered the best by an amount that matters."""
    earlier = tape[: max(len(tape) - GAIN_WINDOW * (n + 1), 0)]
    costs = [point.cost for point in earlier if point.feasible]
    if not costs:
        return True
    best = min(tape).cost
    return min(costs) - best > SLIGHT_GAIN * (max(costs[: n + 1]) - best)
