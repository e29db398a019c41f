import numpy as np
import pytest
from PIL import Image

from hybrid_tui.drawing.colours import DARK
from hybrid_tui.scene.planes import UNIT_SQUARE
from hybrid_tui.scene.shapes import Primitive, Scene
from hybrid_tui.terminal import kitty, sixel
from hybrid_tui.terminal.capabilities import Graphics, ImageFormat
from hybrid_tui.terminal.encoder import ImageEncoder
from tests.tui.pixels.emulator import from_kitty, from_sixel

LINE = Scene(UNIT_SQUARE, (Primitive("arrow", "kept", np.array([[0.1, 0.1], [0.9, 0.8]]), "σ₁"),))


@pytest.mark.parametrize("size", [(1, 1), (3, 6), (40, 13), (1203, 7)])
@pytest.mark.parametrize(("colours", "run"), [(1, 1), (2, 1), (3, 5), (256, 1), (256, 300)])
def test_sixel_decodes_to_the_image(size, colours, run):
    rng = np.random.default_rng(0)
    indices = rng.integers(colours, size=size[::-1], dtype=np.uint8).repeat(run, 1)[:, : size[0]]
    image = Image.fromarray(np.ascontiguousarray(indices))
    image.putpalette(rng.bytes(768))
    # Sixel's colours are in hundredths.
    assert abs(from_sixel(sixel.encoded(image)) - np.asarray(image.convert("RGB"))).max() <= 1


def test_sixel_counts_a_long_run():
    image = Image.new("P", (600, 600))
    image.putpalette([0, 0, 0])
    assert len(sixel.encoded(image)) < 1000


@pytest.mark.parametrize("side", [2, 90])
def test_kitty_decodes_to_the_image(side):
    image = Image.frombytes("RGB", (side, side), np.random.default_rng(0).bytes(3 * side**2))
    keys, decoded = from_kitty(kitty.encoded(image, 7, 9, 5))
    assert decoded.tobytes() == image.tobytes()
    assert keys.items() >= {"a": "T", "f": "100", "i": "7", "c": "9", "r": "5", "C": "1"}.items()


def printed(grey=False, **graphics):
    format = ImageFormat((20, 7), Graphics("sixel", (8, 20), **graphics), DARK, grey)
    return ImageEncoder(format).encode(LINE).tiles


def test_an_image_too_large_for_the_terminal_goes_in_tiles():
    (whole,), tiles = printed(), printed(largest=(100, 90))
    joined = np.full((140, 160, 3), -1)
    for column, row, commands in tiles:
        height, width, _ = (pixels := from_sixel(commands)).shape
        assert width <= 100
        assert height <= 90
        joined[20 * row : 20 * row + height, 8 * column : 8 * column + width] = pixels
    assert (joined == from_sixel(whole.commands)).all()


def test_no_more_registers_are_used_than_the_terminal_has():
    (tile,) = printed(registers=64)
    assert max(int(each.split(";")[0]) for each in tile.commands.split("#") if ";2;" in each) < 64


def test_no_color_gives_greys():
    pixels = from_sixel(printed(grey=True)[0].commands)
    assert np.ptp(pixels, axis=2).max() == 0
    assert np.ptp(pixels) > 100
