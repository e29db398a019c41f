"""Words on an image, in whichever of the system's fonts has their letters."""

import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache

from PIL import Image, ImageDraw, ImageFilter, ImageFont

from hybrid_tui.scene.planes import Pair

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont
Stencils = tuple[Image.Image, Image.Image, tuple[int, int]]
"""Masks of the letters and of their halo, and the offset of their corner from the anchor."""

FONTS = (
    "DejaVuSansMono.ttf", "Menlo.ttc", "NotoSansMono-Regular.ttf", "LiberationMono-Regular.ttf",
    "DejaVuSans.ttf", "NotoSans-Regular.ttf", "NotoSansCJK-Regular.ttc", "Arial Unicode.ttf",
)  # fmt: skip
"""Linux and macOS come with some of these. Those of even width fit the labels' grid best."""
BOLD_FONTS = ("DejaVuSansMono-Bold.ttf", "NotoSansMono-Bold.ttf", "LiberationMono-Bold.ttf", *FONTS)
ADVANCE, LEADING = 0.61, 1.2
"""The width and the height that a character takes, over the font's size."""
HALO_OPACITY = 0.85
_NO_CHARACTER = "\uffff"
_PLAIN = {"−": "-", "↑": "^", "→": "->", "←": "<-", "≤": "<=", "≥": ">=", "×": "x", "′": "'"}


class Lettering:
    def __init__(self, size: int, halo: str) -> None:
        self._size, self._halo = size, halo
        self.advance, self.leading = ADVANCE * size, LEADING * size

    def write(self, image: Image.Image, start: Pair, text: str, ink: str) -> None:
        """`start` is at half the height of the line."""
        self._paste(image, start, _stencils(text, self._size, FONTS, "lm"), ink)

    def stamp(self, image: Image.Image, centre: Pair, letter: str, ink: str) -> None:
        """A letter that serves as a mark."""
        self._paste(image, centre, _stencils(letter, self._size + 2, BOLD_FONTS, "mm"), ink)

    def _paste(self, image: Image.Image, place: Pair, stencils: Stencils, ink: str) -> None:
        letters, halo, (left, top) = stencils
        corner = (round(place[0]) + left, round(place[1]) + top)
        image.paste(self._halo, corner, halo)
        image.paste(ink, corner, letters)


@lru_cache(maxsize=512)
def _stencils(text: str, size: int, names: tuple[str, ...], anchor: str) -> Stencils:
    font, text = _font_for(text, size, names)
    spread = max(round(size / 12), 1)
    left, top, right, bottom = map(int, font.getbbox(text, anchor=anchor))
    left, top = left - 2 * spread, top - 2 * spread
    letters = Image.new("L", (right - left + 2 * spread, bottom - top + 2 * spread))
    ImageDraw.Draw(letters).text((-left, -top), text, 255, font, anchor)
    strengths = [min(8 * level, round(255 * HALO_OPACITY)) for level in range(256)]
    return letters, letters.filter(ImageFilter.BoxBlur(spread + 0.8)).point(strengths), (left, top)


def _font_for(text: str, size: int, names: tuple[str, ...]) -> tuple[Font, str]:
    """The first font that has all of the text; failing that, the text as the best can write it."""
    for font in _fonts(names, size):
        if all(_has(font, each) for each in text):
            return font, text
    font = next(_fonts(names, size))
    return font, "".join(each if _has(font, each) else spelt_out(each) for each in text)


def spelt_out(character: str) -> str:
    """The character written in ASCII: σ is sigma, and ₁ is 1."""
    plain = "".join(_PLAIN.get(each, each) for each in unicodedata.normalize("NFKD", character))
    name = unicodedata.name(plain[0], "")
    if name.startswith("GREEK") and "LETTER" in name:
        word = name.split()[-1].replace("LAMDA", "LAMBDA")
        return word.title() if "CAPITAL" in name else word.lower()
    return plain.encode("ascii", "ignore").decode() or "?"


def _fonts(names: tuple[str, ...], size: int) -> Iterator[Font]:
    """The installed fonts among these, and last Pillow's own, which has little beyond ASCII."""
    return filter(None, (_font(name, size) for name in (*names, None)))


@cache
def _font(name: str | None, size: int) -> Font | None:
    if name is None:
        return ImageFont.load_default(size)
    try:
        return ImageFont.truetype(name, size, layout_engine=ImageFont.Layout.BASIC)
    except (OSError, ImportError):
        return None


@lru_cache(maxsize=4096)
def _has(font: Font, letter: str) -> bool:
    """A font draws every character that it lacks as the same box."""
    return letter.isascii() or bytes(font.getmask(letter)) != bytes(font.getmask(_NO_CHARACTER))
