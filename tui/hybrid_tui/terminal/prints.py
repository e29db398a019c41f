"""An image that is ready for the terminal, and what it was made for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from hybrid_tui.drawing.colours import Colours
from hybrid_tui.terminal.capabilities import Graphics, Size

if TYPE_CHECKING:
    from hybrid_tui.scene.shapes import Scene


class Format(NamedTuple):
    """All that an image depends on, besides its scene."""

    cells: Size
    graphics: Graphics
    colours: Colours
    grey: bool


class Tile(NamedTuple):
    column: int
    row: int
    commands: str


@dataclass(frozen=True, eq=False)
class Print:
    scene: "Scene"
    format: Format
    tiles: tuple[Tile, ...]
    removal: str = ""
    """What takes it off the screen, unless text written over it does."""
