"""Paint and encode one map's images. This is the slow part, and runs off the UI thread."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from PIL import Image

from hybrid_tui.background import wait_for_frame
from hybrid_tui.drawing.pixels.painter import Painter
from hybrid_tui.drawing.pixels.palette import reduced
from hybrid_tui.scene.shapes import Scene
from hybrid_tui.terminal import kitty, sixel
from hybrid_tui.terminal.capabilities import ImageFormat

_numbers = itertools.count(2)
"""The capability query's image is number 1."""


class Tile(NamedTuple):
    column: int
    row: int
    commands: str


@dataclass(frozen=True, eq=False)
class EncodedImage:
    scene: Scene
    format: ImageFormat
    tiles: tuple[Tile, ...]
    removal: str = ""
    """The command that removes it. A sixel image needs none: text written over it does that."""


class ImageEncoder:
    def __init__(self, format: ImageFormat) -> None:
        self.format = format
        self._painter = Painter(format.cells, format.graphics.cell, format.colours)

    def encode(self, scene: Scene) -> EncodedImage:
        format = self.format
        wait_for_frame()
        image = self._painter.paint(scene)
        image = image.convert("L") if format.grey else image
        wait_for_frame()
        if format.graphics.protocol == "kitty":
            number = next(_numbers)
            tile = Tile(0, 0, kitty.encoded(image, number, *format.cells))
            return EncodedImage(scene, format, (tile,), kitty.removal(number))
        image = reduced(image, format.colours, format.graphics.registers)
        return EncodedImage(scene, format, tuple(self._tiles(image)))

    def _tiles(self, image: Image.Image) -> Iterator[Tile]:
        """The image as one tile, or as several if the terminal limits an image's size."""
        graphics = self.format.graphics
        (width, height), (widest, tallest) = graphics.cell, graphics.largest or image.size
        across, down = max(widest // width, 1) * width, max(tallest // height, 1) * height
        for top in range(0, image.height, down):
            for left in range(0, image.width, across):
                box = (left, top, min(left + across, image.width), min(top + down, image.height))
                yield Tile(left // width, top // height, sixel.encoded(image.crop(box)))
