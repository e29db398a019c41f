"""Textual's updates of the screen, made to leave alone the cells on which an image lies.

Text written there would wipe out the image, and show until it was sent again.
"""

from collections.abc import Iterator, Sequence

from rich.console import Console, ConsoleOptions, RenderResult
from textual._compositor import ChopsUpdate, CompositorUpdate, LayoutUpdate
from textual.geometry import Region
from textual.strip import Strip


def move_to(column: int, row: int) -> str:
    return f"\x1b[{row + 1};{column + 1}H"


def is_whole_screen(update: object) -> bool:
    return isinstance(update, LayoutUpdate)


class UpdateWithHoles(CompositorUpdate):
    def __init__(self, update: object, holes: Sequence[Region], images: str) -> None:
        """`images` is written after the text."""
        self._update, self._images = update, images
        self._holes = sorted(holes)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        """Textual takes an update for a renderable, but only asks it for `render_segments`."""
        return ()

    def render_segments(self, console: Console) -> str:
        pieces = (piece for whole in self._strips() for piece in self._outside_holes(*whole))
        text = "".join(move_to(x, y) + strip.render(console) for x, y, strip in pieces)
        return text + self._images

    def _strips(self) -> Iterator[tuple[int, int, Strip]]:
        update = self._update
        if isinstance(update, LayoutUpdate):
            for y, line in enumerate(update.strips, update.region.y):
                yield update.region.x, y, Strip.join(line)
        elif isinstance(update, ChopsUpdate):
            for y, left, right in update.spans:
                for x, strip in update.chops[y].items():
                    if strip is not None and x < right and x + strip.cell_length > left:
                        yield x, y, strip.crop(0, min(right - x, strip.cell_length))

    def _outside_holes(self, x: int, y: int, strip: Strip) -> Iterator[tuple[int, int, Strip]]:
        start, end = x, x + strip.cell_length
        for hole in self._holes:
            if hole.y <= y < hole.bottom and hole.x < end and hole.right > start:
                if hole.x > start:
                    yield start, y, strip.crop(start - x, hole.x - x)
                start = hole.right
        if start < end:
            yield start, y, strip.crop(start - x, end - x)
