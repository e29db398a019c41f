import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_tui.drawing.colours import DARK
from hybrid_tui.drawing.plot import PlotAxis, Series, plot
from hybrid_tui.drawing.text import fit, sparkline


def picture(rows):
    return ["".join(segment.text for segment in row) for row in rows]


@pytest.mark.slow
@given(st.lists(st.tuples(st.floats(), st.floats()), max_size=8), st.booleans(), st.booleans())
def test_no_numbers_can_break_plotext(points, joined, fitted):
    x, y = [each[0] for each in points], [each[1] for each in points]
    axes = (
        (PlotAxis.spanning(x), PlotAxis.spanning(y))
        if fitted
        else (PlotAxis(0, 1), PlotAxis(-3, 3, log=True))
    )
    lines = [(at, DARK.faint) for at in x]
    assert len(plot([Series(x, y, DARK.text, joined)], *axes, (40, 8), DARK, True, lines)) == 8


def test_a_long_series_keeps_its_spike():
    x = np.arange(20_000.0)
    series = Series(x, np.where(x == 9_999, 1.0, 0.0), DARK.text, joined=True)
    top = picture(plot([series], PlotAxis(0, 20_000), PlotAxis(0, 1), (60, 10), DARK))[0]
    assert any("\u2801" <= character <= "\u28ff" for character in top[25:40])


def test_log_ticks_are_whole_powers():
    assert PlotAxis.spanning([-4.2, 2.5], log=True).ticks(4)[1] == ["1e-4", "0.01", "1", "100"]


def test_text_cannot_reach_the_terminal_as_a_command():
    assert fit("a\x1b[2Jb\nc", 20) == "a [2Jb c"


def test_sparklines_of_positive_values_are_logarithmic():
    assert sparkline([1e5, 1e3, 1]) == "▆▄▁"
    assert sparkline([2, 2, 2]) == ""
