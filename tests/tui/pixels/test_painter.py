from typing import get_args

import numpy as np
import pytest
from PIL import ImageColor

from hybrid_tui.drawing.colours import DARK, GREY_THEMES, LIGHT
from hybrid_tui.drawing.pixels import lettering
from hybrid_tui.drawing.pixels.painter import Painter
from hybrid_tui.drawing.pixels.palette import reduced
from hybrid_tui.scene.contour_field import ContourField, SampleGrid, Samples
from hybrid_tui.scene.planes import UNIT_SQUARE, Plane
from hybrid_tui.scene.roles import LOOKS
from hybrid_tui.scene.shapes import Primitive, Scene, ShapeKind

SIDE = 120
TRIANGLE = np.array([[0.2, 0.2], [0.8, 0.3], [0.5, 0.8], [0.2, 0.2]])


def painter(colours=DARK):
    return Painter((12, 6), (10, 20), colours)


def inked(*shapes):
    pixels = np.asarray(painter().paint(Scene(UNIT_SQUARE, shapes)), dtype=int)
    return abs(pixels - ImageColor.getrgb(DARK.background)).max(axis=2) > 8


def slope():
    """It rises to the right, and its upper half is infeasible."""
    x, y = np.meshgrid(*[np.linspace(0, 1, 12)] * 2)
    plane = Plane((0, 0), (1, 0), (0, 1), (1, 1))
    return ContourField(SampleGrid(plane, UNIT_SQUARE, 12, 12), Samples(x, ineq=[y - 0.5]))


@pytest.mark.parametrize("kind", get_args(ShapeKind))
def test_every_role_of_every_kind_leaves_ink(kind):
    for role in LOOKS.keys() - {"part", "basin"}:  # Which are only ever labels.
        assert inked(Primitive(kind, role, TRIANGLE, "f" * (kind == "label"))).any(), role


def test_a_mark_is_where_its_point_is():
    rows, columns = np.nonzero(inked(Primitive("mark", "current", np.array([[0.25, 0.75]]))))
    assert (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx((30, 30), abs=0.6)


def test_an_arrow_has_a_head_that_stops_short_of_its_point():
    widths = inked(Primitive("arrow", "kept", np.array([[0.1, 0.5], [0.9, 0.5]]))).sum(axis=0)
    assert widths[90] > 2 * widths[40] > 0
    assert not widths[104:].any()


def test_dashes_leave_gaps():
    line = np.array([[0, 0.5], [1, 0.5]])
    assert inked(Primitive("line", "kept", line)).any(axis=0).all()
    assert 0.5 < inked(Primitive("line", "rejected", line)).any(axis=0).mean() < 0.9


def test_far_off_points_keep_their_lines_and_fills():
    assert inked(Primitive("line", "kept", np.array([[-1e12, -1e12], [1e12, 1e12]])))[60, 59]
    around = (TRIANGLE - 0.45) * 1e12
    assert inked(Primitive("polygon", "structure", around)).all()
    assert 0.1 < inked(Primitive("polygon", "forbidden", around)).mean() < 0.6
    assert not inked(Primitive("polygon", "forbidden", TRIANGLE * 1e300)).any()


@pytest.mark.parametrize("colours", [DARK, LIGHT, *GREY_THEMES.values()])
def test_the_field_has_the_scales_colours_even_in_sixel(colours):
    field = slope()
    image = painter(colours).paint(Scene(UNIT_SQUARE, (), field))
    rows = np.asarray(reduced(image, colours, 256).convert("RGB"))
    shades = {ImageColor.getrgb(colours.bands[band]) for band in field.tones[1:]}
    assert shades <= set(map(tuple, rows[100]))
    # Only the infeasible half is hatched, and it is nearer to the background.
    assert (rows[100] == rows[101]).all()
    assert (rows[20] != rows[21]).any()
    strength = abs(rows.astype(int) - ImageColor.getrgb(colours.background)).mean(axis=(1, 2))
    assert strength[20] < strength[100]
    empty = reduced(painter(colours).paint(Scene(UNIT_SQUARE, ())), colours, 256)
    assert empty.convert("RGB").getpixel((0, 0)) == ImageColor.getrgb(colours.background)


def test_the_cached_field_holds_nothing_of_the_last_step():
    used, bare = painter(), Scene(UNIT_SQUARE, (), slope())
    used.paint(Scene(UNIT_SQUARE, (Primitive("polygon", "kept", TRIANGLE, "old"),), bare.field))
    assert used.paint(bare).tobytes() == painter().paint(bare).tobytes()


def test_without_fonts_greek_and_subscripts_are_spelt_out():
    assert lettering._font_for("Δx₁ σ −2 語", 14, ())[1] == "Deltax1 sigma -2 ?"
