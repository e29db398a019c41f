"""Render Textual's updates of the screen, leaving out the regions in which an image lies.

Text written there would wipe out the image, and show until it was sent again.
"""

from collections.abc import Iterator, Sequence

from rich.console import Console
from textual._compositor import ChopsUpdate, LayoutUpdate
from textual.geometry import Region
from textual.strip import Strip


def is_whole_screen(update: object) -> bool:
    return isinstance(update, LayoutUpdate)


def text_outside(
    regions: Sequence[Region], update: object, console: Console
) -> Iterator[tuple[int, int, str]]:
    """The column, the row and the text of each piece of the update that no image covers."""
    regions = sorted(regions)
    for x, y, strip in _strips(update):
        start, end = x, x + strip.cell_length
        for region in regions:
            if region.y <= y < region.bottom and region.x < end and region.right > start:
                if region.x > start:
                    yield start, y, strip.crop(start - x, region.x - x).render(console)
                start = region.right
        if start < end:
            yield start, y, strip.crop(start - x, end - x).render(console)


def _strips(update: object) -> Iterator[tuple[int, int, Strip]]:
    if isinstance(update, LayoutUpdate):
        for y, line in enumerate(update.strips, update.region.y):
            yield update.region.x, y, Strip.join(line)
    elif isinstance(update, ChopsUpdate):
        for y, left, right in update.spans:
            for x, strip in update.chops[y].items():
                if strip is not None and x < right and x + strip.cell_length > left:
                    yield x, y, strip.crop(0, min(right - x, strip.cell_length))
    elif update is not None:
        raise TypeError(f"Textual has a new kind of update, {type(update).__name__}.")
