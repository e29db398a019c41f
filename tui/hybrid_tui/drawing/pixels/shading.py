"""The contour field as an image: bands, contour lines, and hatching where it is infeasible."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from hybrid_tui.drawing.cells import filtered
from hybrid_tui.drawing.colours import Colours, blended
from hybrid_tui.scene.basin_map import BasinMap
from hybrid_tui.scene.planes import Size, Window
from hybrid_tui.scene.roles import BANDS
from hybrid_tui.scene.shapes import Scene

STRENGTHS = 4
"""How much of a pixel a line covers, in steps from none to all."""
LINE_CONTRAST = 1.7
"""The contours' contrast relative to that in cells, whose dots are thicker than these lines."""
HATCH_SPACING, HATCH_STRENGTH = 12, 2
PATCH_HATCH_SPACING = 6
"""The hatch lines are close enough for one to cross the smallest square of a basin map."""
CROWDED = 4.0
"""Contours fewer pixels apart than this fade, or a steep region would be the brightest."""


@lru_cache(maxsize=4)
def field_colours(colours: Colours) -> tuple[str, ...]:
    """Each band under each strength of line, and last the background."""
    contrast = LINE_CONTRAST * colours.contour_contrast / (STRENGTHS - 1)
    shades = (
        blended(band, colours.text, contrast * strength)
        for band in colours.bands
        for strength in range(STRENGTHS)
    )
    return (*shades, colours.background)


def field_image(
    scene: Scene, size: Size, columns: int, scale: float, colours: Colours
) -> Image.Image:
    """`columns` is the picture's width in cells."""
    (width, height), field, window = size, scene.field, scene.window
    if field is None or field.grid.rows < 2 or min(size) < 2:
        return Image.new("RGB", size, colours.background)
    across, up = window.pixel_centres(width, height)
    # Pixels could show ripples of a cell's width, but their contours would hide the move.
    envelope, rippled = filtered(field, window.span[0] / columns)
    shades = field.at(envelope if rippled else field.shades, across, up).astype(np.float32)
    unknown = np.isnan(shades)
    strengths = _contours(shades, len(field.levels), scale)
    shades[unknown] = 0
    tones = np.array(field.tones, np.uint8).take(shades.astype(np.uint8), mode="clip")
    if field.violation is not None:
        infeasible = field.at(field.violation, across, up) > 0
        spacing = round(HATCH_SPACING * scale)
        hatch = np.arange(width) % spacing == (-np.arange(height) % spacing)[:, None]
        tones += infeasible * np.uint8(BANDS)
        hatched = np.maximum(strengths // 2, hatch * np.uint8(HATCH_STRENGTH))
        strengths = np.where(infeasible, hatched, strengths)
    table = field_colours(colours)
    indices = tones * STRENGTHS + strengths
    indices[unknown] = len(table) - 1
    return _coloured(indices, table)


def basin_image(
    basin_map: BasinMap, window: Window, size: Size, scale: float, colours: Colours
) -> Image.Image:
    width, height = size
    fills = [patch.fill for patch in basin_map.patches]
    table = [colours.of_fill(fill, hatch) for fill in fills for hatch in (False, fill.hatched)]
    table += [colours.background] * 2
    spacing = max(round(PATCH_HATCH_SPACING * scale), 2)
    hatch = np.arange(width) % spacing == (np.arange(height) % spacing)[:, None]
    indices = 2 * basin_map.sampled(window, width, height) + hatch
    return _coloured(indices.astype(np.uint8), table)


def _coloured(indices: NDArray[np.uint8], table: Sequence[str]) -> Image.Image:
    image = Image.fromarray(indices)
    image.putpalette([part for colour in table for part in ImageColor.getrgb(colour)])
    return image.convert("RGB")


def _contours(shades: NDArray[np.float32], levels: int, width: float) -> NDArray[np.uint8]:
    """A pixel's distance from a line is its distance in value over the gradient's norm.

    That smooths the lines at a cost that does not grow with their number.
    """
    if not levels:
        return np.zeros(shades.shape, np.uint8)
    down, along = np.gradient(shades)
    slope = np.sqrt(down * down + along * along)
    distance = abs(shades - np.rint(shades).clip(1, levels)) / slope
    cover = np.fmax(0.55 * width + 0.5 - distance, 0).clip(max=1)
    cover *= np.fmin(1 / (CROWDED * width * slope), 1)
    return np.asarray((cover * (STRENGTHS - 1) + 0.5).astype(np.uint8))
