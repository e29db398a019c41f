"""The few colours to which a picture is reduced for sixel.

They are fixed for a theme. Chosen afresh for each picture, they would make the map flicker.
"""

import itertools
from functools import lru_cache

from PIL import Image, ImageColor

from hybrid_tui.drawing.colours import Colours, blended
from hybrid_tui.drawing.pixels.shading import STRENGTHS, field_colours
from hybrid_tui.drawing.styling import TINT
from hybrid_tui.scene.basin_map import FILLS
from hybrid_tui.scene.roles import BANDS, LOOKS

GREYS = 64
"""Sixel gives a colour in hundredths, so many more could not be told apart."""


def reduced(image: Image.Image, colours: Colours, most: int) -> Image.Image:
    """A colour or grey image, as one with a palette of at most so many colours."""
    if image.mode != "L":
        matched, shown = _palette(colours, most)
        indexed = image.quantize(palette=matched, dither=Image.Dither.NONE)
        indexed.putpalette(shown)
        return indexed
    steps = min(most, GREYS) - 1
    indexed = image.point([round(grey * steps / 255) for grey in range(256)])
    indexed.putpalette([round(255 * step / steps) for step in range(steps + 1) for _ in "rgb"])
    return indexed


@lru_cache(maxsize=4)
def _palette(colours: Colours, most: int) -> tuple[Image.Image, bytes]:
    """The colours to match with, and those to show. The ones that matter most come first."""
    named = [getattr(colours, look.colour) for look in LOOKS.values()]
    inks, shades = dict.fromkeys([*named, *colours.series]), field_colours(colours)
    best, middling, none = colours.bands[0], colours.bands[BANDS // 2], colours.background
    wanted = [
        none,
        *shades[::STRENGTHS],
        *inks,
        *(colours.of_fill(fill) for fill in FILLS),
        *(colours.of_fill(fill, hatch=True) for fill in FILLS if fill.hatched),
        *shades[STRENGTHS - 1 : BANDS * STRENGTHS : STRENGTHS],
        *(blended(ink, middling, 0.5) for ink in inks),
        *shades,
        *(blended(band, colours.text, TINT) for band in colours.bands[:BANDS]),
        *(blended(ink, middling, share) for share in (0.25, 0.7, 0.85) for ink in inks),
        *(blended(ink, on, s) for s in (0.65, 0.35, 0.8) for on in (none, best) for ink in inks),
    ]
    palette = Image.new("P", (1, 1))
    kept = list(dict.fromkeys(map(ImageColor.getrgb, wanted)))[:most]
    palette.putpalette(bytes(itertools.chain(*kept)))
    # Pillow matches colours roughly, and may take white for a near white. So each entry becomes
    # the most important of the colours that are matched to it.
    swatches = Image.frombytes("RGB", (len(kept), 1), bytes(itertools.chain(*kept)))
    matches = swatches.quantize(palette=palette, dither=Image.Dither.NONE).tobytes()
    exact = dict(zip(reversed(matches), reversed(kept), strict=True))
    return palette, bytes(itertools.chain(*(exact.get(*each) for each in enumerate(kept))))
