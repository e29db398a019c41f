"""Encode an image as DEC sixel graphics, with no loop over its pixels."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from hybrid_tui.scene.planes import Ints

BAND = 6
"""A character stands for a column of so many pixels."""
_BLANK = ord("?")
_REPEAT_FROM = 4
"""A shorter run is no shorter as a count and a character."""
_BITS = (1 << np.arange(BAND, dtype=np.uint8))[:, None]
_UNPAINTED = 256


def encoded(image: Image.Image) -> str:
    """The image must have a palette. The rows that fill up its last band are left unpainted."""
    width, height = image.size
    band, colour, x, length, bits = _runs(np.asarray(image))
    new_band = np.diff(band, prepend=0) != 0
    new_colour = new_band | (np.diff(colour, prepend=-1) != 0)
    gap = x - np.where(new_colour, 0, np.roll(x + length, 1))
    # Each run is a record of fixed size, padded with zeros that are then dropped.
    (counts, ones), selectors = _repeats(width), _selectors()
    records = np.empty((len(x), 3), np.uint64)
    records[:, 0] = selectors[new_colour.astype(int) + new_band, colour]
    records[:, 1] = counts[gap] + ones[gap] * np.uint64(_BLANK)
    records[:, 2] = counts[length] + ones[length] * (bits + _BLANK).astype(np.uint64)
    data = records.tobytes().translate(None, b"\0").decode("ascii").removeprefix("$")
    percents = np.rint(np.reshape(image.getpalette() or (), (-1, 3)) / 2.55).astype(int).tolist()
    used = np.flatnonzero(np.bincount(colour)).tolist()
    registers = "".join("#{};2;{};{};{}".format(each, *percents[each]) for each in used)
    return f'\x1bP0;1;0q"1;1;{width};{height}{registers}{data}\x1b\\'


def _runs(indices: NDArray[np.uint8]) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The band, colour, start, length and bits of each run of one character, in that order."""
    height, width = indices.shape
    padded = np.full((height + -height % BAND, width), _UNPAINTED, np.int16)
    padded[:height] = indices
    columns = padded.reshape(-1, BAND, width).transpose(1, 0, 2).reshape(BAND, -1)
    # Most columns are the same as the one before, and need no further look.
    changes = np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0))
    changes[::width] = True
    starts = np.flatnonzero(changes)
    lengths, columns = np.diff(starts, append=len(changes)), columns.take(starts, axis=1)
    masks = np.array([((columns == row) * _BITS).sum(axis=0, dtype=np.uint8) for row in columns])
    topmost = ((masks & (_BITS - 1)) == 0) & (columns != _UNPAINTED)
    column, row = np.nonzero(topmost.T)
    band, x = np.divmod(starts[column], width)
    colour = columns[row, column].astype(np.int64)
    order = np.argsort(band * _UNPAINTED + colour, kind="stable")
    band, colour, x, length = band[order], colour[order], x[order], lengths[column[order]]
    bits = masks[row, column][order].astype(np.int64)
    same = (np.diff(band) == 0) & (np.diff(colour) == 0) & (np.diff(bits) == 0)
    first = np.flatnonzero(np.append(True, ~same | (np.diff(x) != length[:-1])))
    return band[first], colour[first], x[first], np.add.reduceat(length, first), bits[first]


def _words(texts: list[str]) -> NDArray[np.uint64]:
    return np.array(texts, "S8").view(np.uint64)


@lru_cache(maxsize=8)
def _repeats(longest: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """For each length of run, its count, and a 1 in each byte that its character is to take."""
    counts = [f"!{n}" * (n >= _REPEAT_FROM) for n in range(longest + 1)]
    ones = ["\0" * len(count) + "\1" * (1 if count else n) for n, count in enumerate(counts)]
    return _words(counts), _words(ones)


@lru_cache(maxsize=1)
def _selectors() -> NDArray[np.uint64]:
    """What comes before a run that goes on, one of a new colour, and one of a new band."""
    texts = [[move and f"{move}#{colour}" for colour in range(256)] for move in ("", "$", "-")]
    return np.array(list(map(_words, texts)))
