"""The pseudo-code, the convergence plot, and the words round them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.listing import Listing
from hybrid_problems import Problem, get_problem
from hybrid_tui.drawing.colours import DARK
from hybrid_tui.drawing.plot import PlotAxis, Series, plot
from hybrid_tui.exports import chart
from hybrid_tui.widgets.panel import Moment
from tests.tui.explorer.driver import SMALL, exploring, using
from tests.tui.explorer.test_plot import picture


@pytest.mark.parametrize("height", [6, 9, 12, 17, 30])
@pytest.mark.parametrize("decades", [2, 3, 7, 13, 40])
def test_equal_decades_are_equally_spaced(height, decades):
    rows = picture(plot([], PlotAxis(0, 1), PlotAxis(2 - decades, 2, log=True), (40, height), DARK))
    ticks = [(y, np.log10(float(row.split("┤")[0]))) for y, row in enumerate(rows) if "┤" in row]
    assert len(ticks) >= 2
    assert len(np.unique(np.diff(ticks, axis=0).round(6), axis=0)) == 1


def test_a_tick_at_zero_is_zero():
    assert "0" in PlotAxis(-0.30000000000000004, 0.6000000000000001).ticks(9)[1]


def test_curves_and_letters_in_the_same_cells_all_show():
    x, inks = np.linspace(0, 1, 80), DARK.series[:3]
    series = [Series(x, x * 0 + 0.5, ink, shares_cells=True) for ink in inks]
    series += [Series([1], [0.5], DARK.text, glyph=letter, shares_cells=True) for letter in "ABC"]
    rows = plot(series, PlotAxis(0, 1), PlotAxis(0, 1), (40, 9), DARK)
    assert "CBA" in "".join(picture(rows))
    assert set(inks) <= {segment.style.color.name for row in rows for segment in row}


@pytest.mark.parametrize("span", [(1.5, 80), (30, 700), (0.04, 0.3), (5, 9)])
def test_a_short_log_axis_of_the_report_has_ticks_in_both_halves(span):
    shares = [share for share, _ in chart.SvgAxis.around("f", span, log=True).ticks(7)]
    assert min(shares) < 0.3
    assert max(shares) > 0.7
    assert max(np.diff(shares)) < 0.3


async def test_the_plot_adds_the_current_value_and_a_log_axis():
    async with exploring("branin", "annealing", max_evaluations=300, target=None) as user:
        panel = user.screen.panels["plot"]
        await user.press("e")
        assert "·" not in panel.text
        await user.press("y Y")
        assert "· current" in panel.text
        assert panel.text.count("·") > 5
        assert panel.text.split("\n")[-1].split()[:3] == ["1", "10", "100"]


async def test_a_method_that_gained_nothing_has_no_symbol():
    level = Problem(lambda x: 1.0, [(0, 1)] * 2)
    async with exploring(level, "annealing", max_evaluations=30) as user:
        await user.press("e")
        assert "annealing" in user.screen.panels["plot"].text
        assert not set("●▲") & set(user.screen.panels["plot"].text)


async def test_a_lone_refiner_opens_with_its_own_code_and_the_state_takes_the_rest():
    async with exploring("branin", "gps", size=(80, 30)) as user:
        await user.press("tab tab")
        code, state = (user.screen.panels[name] for name in ("code", "state"))
        first = code.text
        await user.press("n")
        assert "slot" not in first + code.text
        assert first.split() == code.text.replace("▶", "").split()
        assert code.text.count("\n") + 1 == code.size.height
        assert state.region.y == code.region.bottom


async def test_symbols_are_defined_and_long_lines_wrap_where_there_is_room():
    words = "a line that is far too long for the panel to show in one"
    listing = Listing("m", "M", f"one | {words}\ntwo | {words}", symbols=(("σ", "the step"),))
    async with exploring(size=SMALL) as user:
        step = replace(user.step, listing=listing, move=replace(user.step.move, line="two"))
        moment, code = Moment(user.screen.session.branch, step), user.screen.panels["code"]
        roomy, short = (
            " ".join(" ".join(picture(code.rows(moment, 40, h))).split()) for h in (9, 3)
        )
    assert roomy.startswith(f"{words} ▶ {words}")
    assert roomy.endswith("σ: the step")
    assert f"… ▶ {words}" in short


async def test_a_race_says_up_to_once_an_entrant_has_stopped():
    runs = [Run(get_problem("booth"), name, rng=1) for name in ("nelder-mead", "model")]
    async with using(lambda app: app.start_race(runs)) as user:
        assert re.search(r"· \d+ evaluations each", user.text)
        await user.press("y e")
        assert re.search(r"· up to \d+ evaluations each", user.text)


async def test_a_published_figure_names_its_method():
    async with exploring("FI6", "branch-and-bound") as user:
        await user.press("e")
        assert f"Published for {user.record.steps[0].listing.title}: H" in user.prose
