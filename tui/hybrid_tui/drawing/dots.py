"""Lines as braille dots: two across and four down in each cell."""

from collections.abc import Sequence

import numpy as np

from hybrid_problems.arrays import Mask, Matrix
from hybrid_tui.scene.planes import Ints
from hybrid_tui.scene.roles import Dash

BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_QUARTERS = (0x03, 0x18, 0x44, 0xA0)
BRAILLE = np.arange(0x2800, 0x2900)
_FILLED = [sum(1 << i for i, mask in enumerate(_QUARTERS) if bits & mask) for bits in range(256)]
BLOCKS = np.array([ord(" ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"[quarters]) for quarters in _FILLED])
"""The nearest block character to each braille pattern, for a font without braille."""
_DASHES: dict[Dash, tuple[int, int]] = {"solid": (1, 1), "dashed": (4, 7), "dotted": (1, 2)}
"""For each style, the length of a dash and its period, in dots."""


def dots_of(
    lines: Sequence[Matrix], dashes: Sequence[Dash], width: int, height: int
) -> tuple[Ints, Ints, Ints]:
    """The column, the row and the line of every dot. Lines are in dots, with y downwards."""
    if not lines:
        return np.empty(0, int), np.empty(0, int), np.empty(0, int)
    owner = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])
    starts, ends = (np.vstack([line[part] for line in lines]) for part in (np.s_[:-1], np.s_[1:]))
    starts, ends, kept = clipped(starts, ends, np.array([width, height]) - 1e-6)
    first, last, owner = np.floor(starts[kept]), np.floor(ends[kept]), owner[kept]
    counts = abs(last - first).max(axis=1).astype(int)
    # A segment leaves its last dot to the next, so that dashes run on evenly round a curve.
    totals = counts + (np.diff(owner, append=-1) != 0)
    segment = np.repeat(np.arange(len(totals)), totals)
    order = np.arange(len(segment))
    share = (order - (np.cumsum(totals) - totals)[segment]) / np.maximum(counts, 1)[segment]
    dots = np.rint(first[segment] + share[:, None] * (last - first)[segment]).astype(int)
    owner = owner[segment]
    lit, period = np.array([_DASHES[dash] for dash in dashes]).T[:, owner]
    on = (order - np.searchsorted(owner, owner)) % period < lit
    return dots[on, 0], dots[on, 1], owner[on]


def clipped(starts: Matrix, ends: Matrix, size: Matrix) -> tuple[Matrix, Matrix, Mask]:
    """The part of each segment within the picture, and which have one (Liang and Barsky)."""
    with np.errstate(all="ignore"):
        change = ends - starts
        near, far = -starts / change, (size - starts) / change
        level, outside = change == 0, (starts < 0) | (starts > size)
        enter = np.where(level, np.where(outside, 2, 0), np.minimum(near, far)).max(axis=1).clip(0)
        leave = np.where(level, 1, np.maximum(near, far)).min(axis=1).clip(max=1)
        first, last = (np.clip(starts + t[:, None] * change, 0, size) for t in (enter, leave))
        return first, last, (enter <= leave) & np.isfinite(first + last).all(axis=1)
